//! The range-weighted pseudo-inverse. Wherever its x fits `free_peak` it is the quiet answer, and the
//! least peak need not be known.

use std::array::from_fn;

use minpeak_linalg::{Matrix, dot, max_abs, pseudo_inverse, vectorised};

use crate::problem::Problem;

/// A larger rank has no kernel, since the lookup has none either.
const MOST_OUTPUTS: usize = 8;
/// These keep a residual a hundred times below the certificate's: the most that the scaled inverse may
/// miss the identity by, and the most that it may magnify rounding by.
const MOST_MISS: f64 = 1e-13;
const MOST_GAIN: f64 = 1e3;
/// Below this peak, products may have underflowed.
const SMALLEST_PEAK: f64 = 1e-100;
/// The load of a unit step to a side with no room. It is finite, so that a step of zero has none.
const NO_ROOM: f64 = f64::MAX;

type Quad = [f64; 4];

/// Four inputs. If there are fewer, the last is repeated.
#[derive(Debug)]
struct Inputs {
    /// The first of them. The last four overlap those before, so that none is past the end of x.
    first: usize,
    trim: Quad,
    down_load: Quad,
    up_load: Quad,
    /// How they move with each output.
    gains: [Quad; MOST_OUTPUTS],
}

#[derive(Debug)]
pub(crate) struct PseudoInverse {
    inputs: Vec<Inputs>,
    input_count: usize,
    offsets: Vec<f64>,
    /// The largest peak that it answers with.
    ceiling: f64,
}

impl PseudoInverse {
    /// There is one for a small system of plain equations, if rounding cannot spoil its answers.
    pub fn of(Problem { system, scaling, .. }: &Problem, ceiling: f64) -> Option<Self> {
        let (outputs, count) = (system.demand_len(), system.input_count());
        let is_plain = system.inequality_count() == 0 && !system.has_unlimited_inputs();
        if !is_plain || ceiling == 0.0 || outputs > MOST_OUTPUTS.min(count) {
            return None;
        }
        let entry = |row: usize, input: usize| {
            system.matrix()[(row, input)] * system.span(input) * scaling.row[row]
        };
        let scaled = Matrix::from_fn(outputs, count, entry);
        let inverse = pseudo_inverse(&scaled);
        let spans = (0..count).map(|input| system.span(input)).filter(|&span| span > 0.0);
        let spread = spans.clone().fold(0.0, f64::max) / spans.fold(f64::INFINITY, f64::min);
        let is_tame = max_abs(inverse.values()) * spread <= MOST_GAIN;
        if !(is_tame && is_right_inverse(&scaled, &inverse)) {
            return None;
        }
        let load = |room: f64, side: f64| if room == 0.0 { side * NO_ROOM } else { 1.0 / room };
        let gain = |input: usize, row: usize| match row < outputs {
            true => inverse[(input, row)] * system.span(input) * scaling.row[row],
            false => 0.0,
        };
        let inputs = |first: usize| {
            let members: [usize; 4] = from_fn(|lane| (first + lane).min(count - 1));
            Inputs {
                first,
                trim: members.map(|input| system.trim()[input]),
                down_load: members.map(|input| load(system.room(input).0, -1.0)),
                up_load: members.map(|input| load(system.room(input).1, 1.0)),
                gains: from_fn(|row| members.map(|input| gain(input, row))),
            }
        };
        Some(Self {
            inputs: (0..count)
                .step_by(4)
                .map(|first| inputs(first.min(count.saturating_sub(4))))
                .collect(),
            input_count: count,
            offsets: scaling.offset.clone(),
            ceiling,
        })
    }

    /// Writes its x and returns the peak, if that is low enough. Otherwise x may be spoilt, but not
    /// if a length is wrong.
    #[inline(always)]
    pub fn solve(&self, demand: &[f64], x: &mut [f64]) -> Option<f64> {
        if demand.len() != self.offsets.len() || x.len() != self.input_count {
            return None;
        }
        vectorised(
            #[inline(always)]
            || match demand.len() {
                1 => self.apply::<1>(demand, x),
                2 => self.apply::<2>(demand, x),
                3 => self.apply::<3>(demand, x),
                4 => self.apply::<4>(demand, x),
                5 => self.apply::<5>(demand, x),
                6 => self.apply::<6>(demand, x),
                7 => self.apply::<7>(demand, x),
                _ => self.apply::<8>(demand, x),
            },
        )
    }

    #[inline(always)]
    fn apply<const OUTPUTS: usize>(&self, demand: &[f64], x: &mut [f64]) -> Option<f64> {
        let demand = demand.first_chunk::<OUTPUTS>()?;
        let offsets = self.offsets.first_chunk::<OUTPUTS>()?;
        let shifted: [f64; OUTPUTS] = from_fn(|row| demand[row] - offsets[row]);
        let mut loads = [0.0; 4];
        let mut is_number = [true; 4];
        for inputs in &self.inputs {
            let mut moved = inputs.gains[0].map(|gain| gain * shifted[0]);
            for (gains, value) in inputs.gains.iter().zip(shifted).skip(1) {
                moved = from_fn(|lane| moved[lane] + gains[lane] * value);
            }
            let values: Quad = from_fn(|lane| inputs.trim[lane] + moved[lane]);
            match x[inputs.first..].first_chunk_mut() {
                Some(four) => *four = values,
                None => x.iter_mut().zip(values).for_each(|(place, value)| *place = value),
            }
            is_number = from_fn(|lane| is_number[lane] & !moved[lane].is_nan());
            loads = from_fn(|lane| {
                let own = larger(
                    moved[lane] * inputs.down_load[lane],
                    moved[lane] * inputs.up_load[lane],
                );
                larger(own, loads[lane])
            });
        }
        let peak = larger(larger(loads[0], loads[2]), larger(loads[1], loads[3]));
        (is_number == [true; 4] && (SMALLEST_PEAK..=self.ceiling).contains(&peak)).then_some(peak)
    }
}

#[inline(always)]
fn larger(first: f64, second: f64) -> f64 {
    if first > second { first } else { second }
}

fn is_right_inverse(matrix: &Matrix, inverse: &Matrix) -> bool {
    let columns = inverse.transposed();
    matrix.iter_rows().enumerate().all(|(row, entries)| {
        let miss = |(place, column)| (dot(entries, column) - f64::from(place == row)).abs();
        columns.iter_rows().enumerate().map(miss).all(|miss| miss <= MOST_MISS)
    })
}
