//! The least peak for the whole demand. C: `whole.c`.

use super::design::Design;
use super::tick::{Fence, Start, Tick};
use super::tolerances::{Tolerances, no_limit};
use crate::Float;

/// A miss counts against the peak, which is not known yet when the engine falls short. It is seldom
/// more than this many times the demand's size.
const PEAK_OVER_SIZE: f64 = 4.0;

/// An x that misses has been through tiny pivots. With so many times the excess, it takes another way.
const BOLDER: f64 = 8.0;

/// A table: it writes x for a demand on every row, or returns false if that is plainly infeasible.
pub type Lookup<'l, T> = &'l mut dyn FnMut(&[T], &mut [T]) -> bool;

/// What became of the whole demand.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(super) enum Found {
    /// x meets it.
    Met,
    /// x was found, but misses it.
    Missed,
    /// No x within the fence meets it.
    OutOfReach,
}

impl<T: Float, const WIDTH: usize, const ROWS: usize> Tick<'_, T, WIDTH, ROWS> {
    /// Takes the table's answer if it meets the demand within the fence, and else asks the engine.
    pub fn solve_whole(&mut self, fence: Fence, table: Option<Lookup<'_, T>>) -> Found {
        if table.is_some() {
            match self.in_rounds(Fence::Sides, table) {
                Found::Met if self.is_within(fence) => return Found::Met,
                Found::Met if self.peak > self.design.plainly_beyond => return Found::OutOfReach,
                Found::Met => {
                    self.hold(fence);
                    if self.meets_demand() {
                        return Found::Met;
                    }
                }
                // At the edge of a snapped matrix's reach, the table's x is the gentle one.
                Found::Missed if self.machine.is_snapped && self.is_near_demand() => {
                    return Found::Missed;
                }
                Found::OutOfReach if !self.machine.is_snapped => return Found::OutOfReach,
                _ => (),
            }
        }
        let found = self.in_rounds(fence, None);
        if found != Found::Missed || self.machine.is_snapped {
            return found;
        }
        self.excess = T::from_f64(BOLDER) * self.excess;
        self.in_rounds(fence, None)
    }

    /// With E the snapped matrix less the stated one, an x that meets demand + E x on the first
    /// meets the demand on the second. E is tiny, so a few rounds settle that. Without a snap there is one.
    fn in_rounds(&mut self, fence: Fence, mut table: Option<Lookup<'_, T>>) -> Found {
        let met = Tolerances::<T>::get().met;
        let mut moved = self.demand;
        let mut last_miss = no_limit();
        let mut shortfall = T::ZERO;
        for _ in 0..Design::<T>::SNAP_ROUNDS {
            if let Some(look_up) = &mut table {
                if !look_up(&moved[..self.design.rows], self.x) {
                    return Found::OutOfReach;
                }
                self.hold(fence);
            } else {
                let most = T::from_f64(PEAK_OVER_SIZE) * self.allowed_miss();
                shortfall = self.reach(self.deciding_matrix(), &moved, fence, most);
                if shortfall > most {
                    return Found::OutOfReach;
                }
                self.balance();
                self.unload(fence);
            }
            let miss = self.worst_miss(true);
            let is_settled =
                miss <= T::from_f64(0.125) * met * self.size || miss + miss > last_miss;
            last_miss = miss;
            if is_settled || !self.machine.is_snapped {
                break;
            }
            self.move_demand(&mut moved);
        }
        if last_miss <= met * self.size {
            Found::Met
        } else if shortfall + shortfall > met && !self.machine.is_snapped {
            Found::OutOfReach
        } else {
            Found::Missed
        }
    }

    fn move_demand(&self, moved: &mut [T; ROWS]) {
        let snapped_rows = self.design.snapped.chunks(self.design.inputs);
        for (row, snapped) in snapped_rows.enumerate() {
            let mut change = T::ZERO;
            for (number, &stated) in self.machine.row(self.design, row).iter().enumerate() {
                change = change + (snapped[number] - stated) * self.x[number];
            }
            moved[row] = self.demand[row] + change;
        }
    }

    /// Takes the engine from the trim toward the demand, and leaves x as it was. Returns the largest
    /// miss as a share of the demand's size; beyond `most`, the engine stops there.
    fn reach(&mut self, matrix: &[T], demand: &[T; ROWS], fence: Fence, most: T) -> T {
        self.load(matrix, Start::Trim, fence);
        let mut size = self.machine.least_size;
        for (row, &value) in demand[..self.design.rows].iter().enumerate() {
            let goal = self.goal(row, value);
            self.close_in(row, goal);
            size = goal.nearest(T::ZERO).abs().or_greater(size);
        }
        for variable in &self.engine.variables[..self.design.inputs] {
            size = variable.value.abs().or_greater(size);
        }
        self.engine.excess = self.engine.excess * size;
        self.raise_to_zero(-most * size);
        -self.engine.lowest / size
    }

    /// Whether some x meets the demand on the stated matrix, at any peak.
    pub fn is_feasible(&mut self) -> bool {
        let demand = self.demand;
        let met = Tolerances::get().met;
        self.reach(self.stated_matrix(), &demand, Fence::Sides, met) <= met
    }
}
