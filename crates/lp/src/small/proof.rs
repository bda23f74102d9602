//! A check of an answer against the matrix itself, in registers. It is stricter than the certificate, and
//! takes a fraction of its time.

use minpeak_model::System;
use minpeak_runtime::quad::Quad;

use super::Boxes;
use super::row::Row;

/// The relative error that each side of the proof may have.
const PLAIN_ERROR: f64 = 1e-12;
/// Terms up to this many times their sum leave it with far less rounding than the certificate allows.
const MOST_CANCELLATION: f64 = 1e3;

/// An optimum, whose loads are at most its peak by the way that x was made.
pub(super) struct Answer<Q: Quad, const W: usize> {
    pub x: Row<Q, W>,
    pub peak: f64,
    /// The size of the dual point, in the scaled problem.
    pub dual_size: f64,
}

impl<Q: Quad<Float = f64>, const W: usize> Answer<Q, W> {
    /// Whether x meets the demand, and the dual point is on its polytope's boundary and gives the peak.
    #[inline(always)]
    pub fn is_plainly_proved(
        &self,
        token: Q::Token,
        system: &System,
        boxes: &Boxes,
        demand: &[f64],
        dual: &[f64],
    ) -> bool {
        let mut pushes = Row::splat(token, 0.0);
        let (mut value, mut value_size) = (0.0, 0.0);
        let mut is_met = true;
        for (row, (&wanted, &weight)) in demand.iter().zip(dual).enumerate() {
            let entries = Row::<Q, W>::of_matrix(token, system, row);
            let size = entries.abs().dot(self.x.abs());
            is_met &= (entries.dot(self.x) - wanted).abs() <= PLAIN_ERROR * size;
            pushes = pushes.plus(weight, entries);
            value += weight * wanted;
            value_size += weight.abs() * size;
        }
        let sides =
            Row::load(token, &boxes.up).only_in(pushes.positive(), Row::load(token, &boxes.down));
        let support = pushes.dot(sides.mul(Row::load(token, &boxes.range)));
        let bound = value - pushes.dot(Row::load(token, &boxes.trim));
        is_met
            && (support - 1.0).abs() <= PLAIN_ERROR
            && (bound / self.peak - 1.0).abs() <= PLAIN_ERROR
            && self.dual_size <= MOST_CANCELLATION
            && value_size / self.peak <= MOST_CANCELLATION
    }
}
