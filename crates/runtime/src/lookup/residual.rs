//! Whether an x meets the demand.

use crate::Float;
use crate::layout::{Limits, TableLayout};
use crate::quad::Quad;

/// A bit for each lane of a quad.
const ALL_FOUR: u32 = 0b1111;

/// The bits of those among four rows that are inequalities, and so may fall short.
#[inline(always)]
fn inequality_bits<T>(layout: &TableLayout<'_, T>, first_row: usize) -> u32 {
    let equations = (layout.shape.outputs as usize).saturating_sub(first_row).min(4);
    ALL_FOUR << equations
}

/// Whether every row is met, relative to the size of its terms.
///
/// The quick test weighs each entry by its own input. That is stricter than needed, and fails on
/// rows whose inputs are all near zero; those get the full measure.
#[inline(always)]
pub(super) fn holds<Q: Quad>(
    token: Q::Token,
    layout: &TableLayout<'_, Q::Float>,
    demand: &[Q::Float],
    x: &[Q::Float],
    peak: Q::Float,
) -> bool {
    let zero = Q::splat(token, Q::Float::ZERO);
    let mut columns = layout.matrix.as_chunks::<4>().0;
    let mut first_row = 0;
    while let Some((quads, later)) = columns.split_at_checked(x.len()) {
        let mut sums = zero;
        let mut sizes = zero;
        for (quad, &value) in quads.iter().zip(x) {
            let terms = Q::load(token, quad).mul(Q::splat(token, value));
            sums = sums.add(terms);
            sizes = sizes.add(terms.abs());
        }
        let target = |lane: usize| demand.get(first_row + lane).copied().unwrap_or_default();
        let misses = sums.sub(Q::load(token, &[target(0), target(1), target(2), target(3)]));
        let allowed = sizes.mul(Q::splat(token, Q::Float::ACCEPTED_RESIDUAL));
        let not_over = misses.at_most(allowed);
        let not_under = zero.sub(misses).at_most(allowed) | inequality_bits(layout, first_row);
        if not_over & not_under != ALL_FOUR {
            let mut rows = first_row..demand.len().min(first_row + 4);
            if !rows.all(|row| is_met(layout, row, demand, x, peak, Q::Float::ACCEPTED_RESIDUAL)) {
                return false;
            }
        }
        columns = later;
        first_row += 4;
    }
    true
}

/// Whether x meets the independent rows and clearly misses another, so that no x meets them all.
#[cold]
pub(super) fn breaks_a_dependence<T: Float>(
    layout: &TableLayout<'_, T>,
    demand: &[T],
    x: &[T],
    peak: T,
) -> bool {
    let is_met = |row: usize, tolerance: T| is_met(layout, row, demand, x, peak, tolerance);
    layout.pivot_rows.iter().all(|&row| is_met(row as usize, T::ACCEPTED_RESIDUAL))
        && !(0..demand.len()).all(|row| is_met(row, T::CLEAR_MARGIN))
}

fn entries<T: Float>(
    layout: &TableLayout<'_, T>,
    row: usize,
    inputs: usize,
) -> impl Iterator<Item = T> {
    layout.matrix.as_chunks::<4>().0[row / 4 * inputs..][..inputs]
        .iter()
        .map(move |quad| quad[row % 4])
}

/// A row's value at x, less its demand.
pub(super) fn miss<T: Float>(layout: &TableLayout<'_, T>, row: usize, demand: &[T], x: &[T]) -> T {
    entries(layout, row, x.len())
        .zip(x)
        .fold(-demand[row], |sum, (entry, &value)| sum + entry * value)
}

/// The certificate's measure: each input counts with its trim, plus the smaller of the largest
/// value in x or the trim, and its own reach at this peak.
#[cold]
fn is_met<T: Float>(
    layout: &TableLayout<'_, T>,
    row: usize,
    demand: &[T],
    x: &[T],
    peak: T,
    tolerance: T,
) -> bool {
    let values = x.iter().copied().chain(layout.all_limits().map(|limits| limits.trim));
    let largest = values.fold(T::ZERO, |most, value| value.abs().or_greater(most));
    let mut size = demand[row].abs();
    for (entry, Limits { range, trim, .. }) in
        entries(layout, row, x.len()).zip(layout.all_limits())
    {
        size = size + entry.abs() * (trim.abs() + largest.or_less(peak * range));
    }
    let miss = miss(layout, row, demand, x);
    (if row < layout.shape.outputs as usize { miss.abs() } else { miss }) <= tolerance * size
}
