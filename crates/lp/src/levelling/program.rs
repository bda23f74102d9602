//! A problem for the engine: hard bounds on every variable, and stages that each level some.
//!
//! The variables are the inputs and then the rows, all [scaled](Scaling) and counted from the trim.

use std::ops::Range;

use minpeak_model::leg::Target;
use minpeak_model::{Interval, Job, Scaling, System, Tier};

/// A scaled demand is cut to this, which leaves room for its products.
const FURTHEST: f64 = 1e200;

/// A floor that rises and a ceiling that falls as the level rises, with a variable between them.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Squeeze {
    pub variable: usize,
    /// The floor and the ceiling at level zero.
    pub origin: Interval,
    pub rise: f64,
    pub fall: f64,
    /// Where they are at the stage's end, free of rounding.
    pub goal: Interval,
}

impl Squeeze {
    pub const NONE: Self =
        Self { variable: 0, origin: Interval::ALL, rise: 0.0, fall: 0.0, goal: Interval::ALL };

    /// Closes on `goal` at level zero. A side with an infinite rate is never pressed.
    #[inline(always)]
    fn onto(variable: usize, mut goal: Interval, mut rise: f64, mut fall: f64) -> Self {
        if rise.is_infinite() {
            goal.low = f64::NEG_INFINITY;
            rise = 0.0;
        }
        if fall.is_infinite() {
            goal.high = f64::INFINITY;
            fall = 0.0;
        }
        Self { variable, origin: goal, rise, fall, goal }
    }

    /// Drives the variable from one value at level 0 to another at level 1.
    #[inline(always)]
    fn along(variable: usize, from: f64, toward: f64) -> Self {
        let goal = Interval::only(toward);
        if toward > from {
            let origin = Interval { low: from, high: toward };
            Self { variable, origin, rise: toward - from, fall: 0.0, goal }
        } else {
            let origin = Interval { low: toward, high: from };
            Self { variable, origin, rise: 0.0, fall: from - toward, goal }
        }
    }

    /// The floor and the ceiling at a level.
    #[inline(always)]
    pub fn at(&self, level: f64) -> Interval {
        Interval {
            low: self.origin.low + self.rise * level,
            high: self.origin.high - self.fall * level,
        }
    }
}

/// Variables that are levelled together: the lowest level among them is made as high as it can be,
/// then the second lowest, and so on.
#[derive(Clone, Debug)]
pub(crate) struct Stage {
    pub squeezes: Range<usize>,
    /// The levels that it starts from at the lowest, and ends at.
    pub levels: Interval,
}

#[derive(Debug)]
pub(crate) struct Program {
    pub bounds: Vec<Interval>,
    pub squeezes: Vec<Squeeze>,
    pub stages: Vec<Stage>,
    inputs: usize,
}

impl Program {
    pub fn new(system: &System) -> Self {
        let count = system.input_count() + system.demand_len();
        Self {
            bounds: vec![Interval::ALL; count],
            squeezes: Vec::with_capacity(2 * count),
            stages: Vec::with_capacity(Self::most_stages(system)),
            inputs: system.input_count(),
        }
    }

    /// One for the hard rows, one for each tier, and two for the inputs.
    pub fn most_stages(system: &System) -> usize {
        system.tiers().len() + 3
    }

    /// Starts again, with no bounds and no stages.
    pub fn clear(&mut self) {
        self.bounds.fill(Interval::ALL);
        self.squeezes.clear();
        self.stages.clear();
    }

    /// Holds a row within some scaled values. The start must be there already.
    #[inline(always)]
    pub fn hold(&mut self, row: usize, values: Interval) {
        self.bounds[self.inputs + row] = values;
    }

    #[inline(always)]
    fn add_stage(&mut self, levels: Interval, squeezes: impl Iterator<Item = Squeeze>) {
        let first = self.squeezes.len();
        self.squeezes.extend(squeezes);
        self.stages.push(Stage { squeezes: first..self.squeezes.len(), levels });
    }

    /// A stage that brings rows within some scaled values.
    pub fn close_in(&mut self, rows: impl Iterator<Item = (usize, Interval)>) {
        let inputs = self.inputs;
        let squeezes = rows.map(|(row, values)| Squeeze::onto(inputs + row, values, 1.0, 1.0));
        self.add_stage(Interval::at_most(0.0), squeezes);
    }

    /// A stage for a tier's outputs, which are yet to be aimed. Returns its place.
    pub fn add_tier(&mut self, tier: &Tier, floats: bool) -> usize {
        let levels = if floats { Interval::at_most(0.0) } else { Interval { low: 0.0, high: 1.0 } };
        self.add_stage(levels, tier.outputs.iter().map(|_| Squeeze::NONE));
        self.stages.len() - 1
    }

    /// Makes a tier's stage level its shortfalls, and holds each output on its way.
    #[inline(always)]
    pub fn aim_along(
        &mut self,
        stage: usize,
        scaling: &Scaling,
        tier: &Tier,
        from: &[f64],
        toward: &[f64],
    ) {
        let squeezes = &mut self.squeezes[self.stages[stage].squeezes.clone()];
        for (squeeze, &row) in squeezes.iter_mut().zip(&tier.outputs) {
            let variable = self.inputs + row;
            *squeeze = Squeeze::along(
                variable,
                scaled_row(scaling, row, from[row]),
                scaled_row(scaling, row, toward[row]),
            );
            self.bounds[variable] = squeeze.origin;
        }
    }

    /// Makes a tier's stage level its misses, each as a share of its span.
    #[inline(always)]
    pub fn aim_at(
        &mut self,
        stage: usize,
        job: &Job<'_>,
        tier: &Tier,
        from: &[f64],
        toward: &[f64],
    ) {
        let squeezes = &mut self.squeezes[self.stages[stage].squeezes.clone()];
        for (squeeze, &row) in squeezes.iter_mut().zip(&tier.outputs) {
            let Target { aim, span } = Target::of(job.system, row, from[row], toward[row]);
            let aim = Interval::only(scaled_row(job.scaling, row, aim));
            let rate = span * job.scaling.row[row];
            *squeeze = Squeeze::onto(self.inputs + row, aim, rate, rate);
        }
    }

    /// A stage that levels the loads, and one for the distances from the trim of unlimited inputs.
    #[inline(always)]
    pub fn balance(&mut self, system: &System, scaling: &Scaling) {
        let trim = Interval::only(0.0);
        let room = |input: usize| {
            let (down, up) = system.room(input);
            let unit = input_unit(scaling, input);
            (down / unit, up / unit)
        };
        let load = |input: usize| {
            let (down, up) = room(input);
            let has_load = |room: f64| room.is_finite() && room != 0.0;
            (has_load(down) || has_load(up)).then(|| Squeeze::onto(input, trim, -down, up))
        };
        self.add_stage(Interval::at_most(0.0), (0..self.inputs).filter_map(load));
        if system.has_unlimited_inputs() {
            let distance = |input: usize| {
                let rate = 1.0 / input_unit(scaling, input);
                system.range(input).is_infinite().then(|| Squeeze::onto(input, trim, rate, rate))
            };
            self.add_stage(Interval::at_most(0.0), (0..self.inputs).filter_map(distance));
        }
    }
}

/// What a scaled input of 1 stands for. An idle input has no column, but may have a window to cross.
#[inline(always)]
pub(crate) fn input_unit(scaling: &Scaling, input: usize) -> f64 {
    if scaling.is_idle(input) { 1.0 } else { scaling.column[input] }
}

#[inline(always)]
pub(crate) fn scaled_input(system: &System, scaling: &Scaling, input: usize, value: f64) -> f64 {
    (value - system.trim()[input]) / input_unit(scaling, input)
}

#[inline(always)]
pub(crate) fn scaled_row(scaling: &Scaling, row: usize, value: f64) -> f64 {
    ((value - scaling.offset[row]) * scaling.row[row]).clamp(-FURTHEST, FURTHEST)
}
