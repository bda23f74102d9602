//! A system as the engine sees it: each input counted from its trim in spans, so that the effort is a
//! plain sum of squares, and each row [scaled](Scaling).

use std::array::from_fn;

use minpeak_linalg::Real;
use minpeak_model::quiet::Fence;
use minpeak_model::{Interval, Scaling, System};

use super::blocks::{Blocks, Quad, larger, largest_lane, quads};
use super::held::Constraint;

/// An unlimited input costs no effort. It is given a span of this many times the one that would make
/// it count as the others do, and its centre is then moved to take the last of the cost away.
pub(super) const UNLIMITED_SPAN: f64 = (1 << 20) as f64;
/// Where no room is more than this many times another, a small scaled miss is a small miss.
const TAME_SPREAD: f64 = 100.0;

/// Four inputs. All but `trim`, `span` and the fence's ends are in spans.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Inputs {
    trim: Quad<f64>,
    span: Quad<f64>,
    fence_low: Quad<f64>,
    fence_high: Quad<f64>,
    /// The room at a peak of 1.
    down: Quad<f64>,
    up: Quad<f64>,
    /// The load of one span on each side.
    down_load: Quad<f64>,
    up_load: Quad<f64>,
    /// The fence.
    least: Quad<f64>,
    most: Quad<f64>,
    /// What the cap and the fence allow.
    pub low: Quad<f64>,
    pub high: Quad<f64>,
    /// Its largest scaled entry, or 1 if that is more: what a miss of its bound is worth.
    pub strength: Quad<f64>,
}

#[derive(Debug)]
pub(super) struct Task {
    pub matrix: Blocks<f64>,
    pub inputs: Vec<Inputs>,
    pub input_count: usize,
    /// The rows before this one are equations.
    pub outputs: usize,
    /// The size of the answer, which tolerances are relative to.
    pub size: f64,
    /// The inputs that have no limit on some side.
    pub unlimited: Vec<usize>,
    /// Whether the engine's own test of an answer implies the certificate.
    pub is_tame: bool,
    pub row_scales: Vec<f64>,
    offsets: Vec<f64>,
    /// x, padded.
    x: Vec<Quad<f64>>,
}

impl Task {
    pub fn new(system: &System) -> Self {
        let (rows, inputs) = (system.demand_len(), system.input_count());
        Self {
            matrix: Blocks::zeros(rows, inputs),
            inputs: vec![Inputs::default(); inputs.div_ceil(4)],
            input_count: inputs,
            outputs: system.output_count(),
            size: 0.0,
            unlimited: Vec::with_capacity(if system.has_unlimited_inputs() { inputs } else { 0 }),
            is_tame: false,
            row_scales: vec![0.0; rows],
            offsets: vec![0.0; rows],
            x: quads(inputs),
        }
    }

    /// Takes the matrix and the limits of a system of the same shape.
    pub fn load(&mut self, system: &System, scaling: &Scaling) {
        self.row_scales.copy_from_slice(&scaling.row);
        self.offsets.copy_from_slice(&scaling.offset);
        self.unlimited.clear();
        self.unlimited
            .extend((0..self.input_count).filter(|&input| system.span(input).is_infinite()));
        let widest = self.unlimited.iter().map(|&input| scaling.column[input]).fold(0.0, f64::max);
        let unlimited_span = UNLIMITED_SPAN * if widest > 0.0 { widest } else { 1.0 };
        let mut rooms = Interval { low: f64::INFINITY, high: 0.0 };
        for input in 0..self.input_count {
            let span = system.span(input);
            self.load_input(system, input, if span.is_finite() { span } else { unlimited_span });
            let (down, up) = system.room(input);
            for room in [-down, up].into_iter().filter(|&room| room > 0.0) {
                rooms = Interval { low: rooms.low.min(room), high: rooms.high.max(room) };
            }
        }
        self.is_tame = !self.has_unlimited() && rooms.high <= TAME_SPREAD * rooms.low;
    }

    fn load_input(&mut self, system: &System, input: usize, span: f64) {
        let mut strength: f64 = 1.0;
        for (row, (entries, scale)) in system.rows().zip(&self.row_scales).enumerate() {
            let entry = entries[input] * span * scale;
            self.matrix.set(row, input, entry);
            strength = strength.max(entry.abs());
        }
        let (down, up) = system.room(input);
        let load = |room: f64| if room == 0.0 { 0.0 } else { span / room };
        let (inputs, lane) = (&mut self.inputs[input / 4], input % 4);
        inputs.trim[lane] = system.trim()[input];
        inputs.span[lane] = span;
        inputs.down[lane] = in_spans(down, span);
        inputs.up[lane] = in_spans(up, span);
        inputs.down_load[lane] = load(down);
        inputs.up_load[lane] = load(up);
        inputs.strength[lane] = strength;
    }

    pub fn set_fence(&mut self, system: &System, fence: Fence<'_>) {
        for input in 0..self.input_count {
            let Interval { low, high } = fence.about(system, input);
            let (inputs, lane) = (&mut self.inputs[input / 4], input % 4);
            inputs.fence_low[lane] = low;
            inputs.fence_high[lane] = high;
            inputs.least[lane] = in_spans(low - inputs.trim[lane], inputs.span[lane]);
            inputs.most[lane] = in_spans(high - inputs.trim[lane], inputs.span[lane]);
        }
    }

    /// A demand, scaled.
    #[inline(always)]
    pub fn targets(&self, demand: &[f64]) -> impl Iterator<Item = f64> {
        let rows = demand.iter().zip(&self.offsets).zip(&self.row_scales);
        rows.map(|((value, offset), scale)| (value - offset) * scale)
    }

    /// Takes a demand's least peak and its cap.
    #[inline(always)]
    pub fn set_cap(&mut self, demand: &[f64], least_peak: f64, cap: f64) {
        self.size = least_peak;
        if self.has_unlimited() {
            let need = |(row, target): (usize, f64)| {
                if row < self.outputs { target.abs() } else { -target }
            };
            self.size = self.targets(demand).enumerate().map(need).fold(least_peak, f64::max);
        }
        // Not zero, so that an unlimited side stays so.
        let cap = if cap > f64::MIN_POSITIVE { cap } else { f64::MIN_POSITIVE };
        for inputs in &mut self.inputs {
            let fenced = |room: Quad<f64>| {
                from_fn(|lane| {
                    Interval { low: inputs.least[lane], high: inputs.most[lane] }
                        .nearest(cap * room[lane])
                })
            };
            (inputs.low, inputs.high) = (fenced(inputs.down), fenced(inputs.up));
        }
    }

    #[inline(always)]
    pub fn has_unlimited(&self) -> bool {
        !self.unlimited.is_empty()
    }

    /// What a miss of this constraint is worth.
    #[inline(always)]
    pub fn strength(&self, constraint: Constraint) -> f64 {
        match constraint {
            Constraint::Input(input) => self.inputs[input / 4].strength[input % 4],
            Constraint::Row(_) => 1.0,
        }
    }

    /// The side at which a value in spans is beyond an input's bounds.
    pub fn side(&self, input: usize, value: f64) -> f64 {
        let (inputs, lane) = (&self.inputs[input / 4], input % 4);
        f64::from(value > inputs.high[lane]) - f64::from(value < inputs.low[lane])
    }

    /// An input's value in spans.
    pub fn scaled(&self, input: usize, value: f64) -> f64 {
        let (inputs, lane) = (&self.inputs[input / 4], input % 4);
        in_spans(value - inputs.trim[lane], inputs.span[lane])
    }

    /// Writes x from values in spans, and returns its peak.
    #[inline(always)]
    pub fn write_x<T: Real>(&mut self, values: &[Quad<T>], x: &mut [f64]) -> f64 {
        let mut loads = [0.0; 4];
        for ((padded, inputs), values) in self.x.iter_mut().zip(&self.inputs).zip(values) {
            let values = values.map(T::rounded);
            *padded = from_fn(|lane| {
                Interval { low: inputs.fence_low[lane], high: inputs.fence_high[lane] }
                    .nearest(inputs.trim[lane] + inputs.span[lane] * values[lane])
            });
            loads = larger(from_fn(|lane| values[lane] * inputs.down_load[lane]), loads);
            loads = larger(from_fn(|lane| values[lane] * inputs.up_load[lane]), loads);
        }
        x.copy_from_slice(&self.x.as_flattened()[..x.len()]);
        largest_lane(loads)
    }
}

/// A stuck input has no span, and never moves.
fn in_spans(distance: f64, span: f64) -> f64 {
    if span == 0.0 { 0.0 } else { distance / span }
}
