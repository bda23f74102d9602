//! The range-weighted pseudo-inverse. Wherever its x fits `free_peak` it is the quiet answer, and the
//! least peak need not be known.

use minpeak_linalg::{Matrix, dot, max_abs, pseudo_inverse};
use minpeak_runtime::linear::{self, Inputs, Linear, MOST_OUTPUTS};

use crate::problem::Problem;

/// These keep an answer's residual far below the certificate's: the most that the scaled inverse may
/// miss the identity by, and the most that it may magnify rounding by.
const MOST_MISS: f64 = 1e-13;
const MOST_GAIN: f64 = 1e3;

pub(crate) type PseudoInverse = Linear<f64, Vec<Inputs<f64>>>;

/// The one that answers up to this peak, for a small system of plain equations that is well
/// conditioned, and has the default effort.
pub(crate) fn up_to(Problem { system, scaling, .. }: &Problem, peak: f64) -> Option<PseudoInverse> {
    let (outputs, count) = (system.demand_len(), system.input_count());
    let is_plain = system.inequality_count() == 0 && !system.has_unlimited_inputs();
    if !is_plain || system.keys().has_effort() || peak == 0.0 || outputs > MOST_OUTPUTS.min(count) {
        return None;
    }
    let factor = |row: usize, input: usize| system.span(input) * scaling.row[row];
    let scaled =
        Matrix::from_fn(outputs, count, |row, j| system.matrix()[(row, j)] * factor(row, j));
    let inverse = pseudo_inverse(&scaled);
    let spans = (0..count).map(|input| system.span(input)).filter(|&span| span > 0.0);
    let spread = spans.clone().fold(0.0, f64::max) / spans.fold(f64::INFINITY, f64::min);
    if !(max_abs(inverse.values()) * spread <= MOST_GAIN && is_right_inverse(&scaled, &inverse)) {
        return None;
    }
    let load = |room: f64| 1.0 / room.abs();
    let gain =
        |row: usize, j: usize| if row < outputs { inverse[(j, row)] * factor(row, j) } else { 0.0 };
    let inputs = |members: [usize; 4]| Inputs {
        trim: members.map(|input| system.trim()[input]),
        down_load: members.map(|input| -load(system.room(input).0)),
        up_load: members.map(|input| load(system.room(input).1)),
        gains: std::array::from_fn(|row| members.map(|input| gain(row, input))),
    };
    Linear::new(linear::members(count).map(inputs).collect(), count, &scaling.offset, peak)
}

fn is_right_inverse(matrix: &Matrix, inverse: &Matrix) -> bool {
    let columns = inverse.transposed();
    matrix.iter_rows().enumerate().all(|(row, entries)| {
        let miss = |(place, column)| (dot(entries, column) - f64::from(place == row)).abs();
        columns.iter_rows().enumerate().map(miss).all(|miss| miss <= MOST_MISS)
    })
}
