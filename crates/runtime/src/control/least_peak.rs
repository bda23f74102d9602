//! The least peak for the whole demand. C: `least_peak.h`.

use minpeak_core::levelling::{Checked, Goal, Leg};
use minpeak_core::step::Stage;

use super::levellers::Start;
use super::machine::Matrix;
use super::tick::Tick;
use super::tolerances::{SNAP_SETTLED, Tolerances};
use crate::{Float, Verdict};

/// A table: it writes x for a demand on every row and returns the peak, unless that is plainly infeasible.
pub type Lookup<'l, T> = &'l mut dyn FnMut(&[T], &mut [T]) -> Option<T>;

/// What became of the whole demand.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
enum Found {
    /// x meets it.
    Met,
    /// x misses it by no more than the snap explains.
    Near,
    /// x was found, but misses it.
    Missed,
    /// No x meets it, on the matrix that was asked.
    OutOfReach,
    Unfinished,
}

#[derive(Clone, Copy, Eq, PartialEq)]
enum Method {
    Table,
    Leveller(Matrix),
}

impl<T: Float, const WIDTH: usize, const ROWS: usize, const DISCS: usize>
    Tick<'_, '_, T, WIDTH, ROWS, DISCS>
{
    /// Writes x, whatever the limits and the keys.
    pub fn least_peak(&mut self) -> Verdict {
        let found = self.find_whole();
        let is_feasible = match found {
            Found::Met => return Verdict::Optimal,
            Found::Unfinished => return Verdict::Inexact,
            // The stated matrix decides what is infeasible, and the snapped one gives x.
            _ if self.machine.is_snapped => self.is_within_stated_reach(),
            _ => found != Found::OutOfReach,
        };
        match found {
            _ if !is_feasible => Verdict::Infeasible,
            Found::Near => Verdict::Optimal,
            _ => Verdict::Inexact,
        }
    }

    /// Whether x now answers the whole demand within the limits. A fair leg finds that x too, so only a
    /// table or a snap is worth asking.
    pub fn find_whole_within_limits(&mut self) -> bool {
        if self.machine.is_snapped {
            return matches!(self.find_whole(), Found::Met | Found::Near) && self.peak <= T::ONE;
        }
        self.table.is_some()
            && (self.levelled_by.is_some()
                || self.attempt(Method::Table, self.demand) == Found::Met && self.peak <= T::ONE)
    }

    /// Finds the least peak on the stated matrix with no table, and returns whether it meets the demand.
    pub fn meets_by_levelling(&mut self) -> bool {
        self.attempt(Method::Leveller(Matrix::Stated), self.demand) == Found::Met
    }

    /// Asks the stated matrix, and leaves x as it was.
    fn is_within_stated_reach(&mut self) -> bool {
        let mut kept = [T::ZERO; WIDTH];
        let kept = &mut kept[..self.design.inputs];
        kept.copy_from_slice(self.x);
        let (peak, given) = (self.peak, self.given);
        let found = self.attempt(Method::Leveller(Matrix::Stated), self.demand);
        self.x.copy_from_slice(kept);
        (self.peak, self.given) = (peak, given);
        found != Found::OutOfReach
    }

    /// Takes the table's answer if it passes, and else asks the leveller.
    fn find_whole(&mut self) -> Found {
        if self.table.is_some() {
            match self.in_rounds(Method::Table) {
                Found::Missed => (),
                Found::OutOfReach if self.machine.is_snapped => (),
                found => return found,
            }
        }
        self.in_rounds(Method::Leveller(self.machine.while_snapped(Matrix::Snapped)))
    }

    /// With E the snapped matrix less the stated one, an x that meets demand + E x on the first
    /// meets the demand on the second. E is tiny, so a few rounds settle that. Without a snap there is one.
    fn in_rounds(&mut self, method: Method) -> Found {
        let Tolerances { met, snap_rounds, .. } = Tolerances::<T>::get();
        let mut found = self.attempt(method, self.demand);
        if !self.machine.is_snapped {
            return found;
        }
        let mut last_miss = T::INFINITY;
        for round in 1.. {
            if found == Found::Unfinished || (found, method) == (Found::OutOfReach, Method::Table) {
                return found;
            }
            let miss = self.worst_miss(&self.given, true);
            let is_settled = miss <= T::from_f64(SNAP_SETTLED) * met * self.size();
            if is_settled || miss + miss > last_miss || round == snap_rounds {
                break;
            }
            last_miss = miss;
            let moved = self.moved_demand(Matrix::Snapped);
            found = self.attempt(method, &moved[..self.design.rows]);
        }
        let is_near = self.worst_miss(&self.given, true) <= self.allowed_miss() * self.size();
        if found != Found::Met && is_near { Found::Near } else { found }
    }

    /// The demand, plus what a matrix adds to the rows that x gives.
    pub fn moved_demand(&self, matrix: Matrix) -> [T; ROWS] {
        let mut moved = [T::ZERO; ROWS];
        self.multiply(matrix, &mut moved);
        for (row, value) in moved[..self.design.rows].iter_mut().enumerate() {
            *value = self.demand[row] + (*value - self.given[row]);
        }
        moved
    }

    /// Finds x for a demand, and judges it against the tick's own.
    fn attempt(&mut self, method: Method, demand: &[T]) -> Found {
        let mut if_missed = Found::Missed;
        if let Method::Leveller(matrix) = method {
            let leg =
                Leg { goal: Goal::LeastPeak, last_x: &[], from: demand, toward: demand, demand };
            let was_doubtful = self.is_doubtful;
            let checked = self.run_leg(Start::Limits, matrix, &leg, &mut []);
            let leveller = self.levellers.leveller(self.design, Start::Limits);
            match checked {
                Checked::OutOfReach(_) => if_missed = Found::OutOfReach,
                Checked::Doubtful(_) | Checked::Unfinished
                    if leveller.is_plainly_out_of_reach() =>
                {
                    self.is_doubtful = was_doubtful;
                    self.go_to(&self.machine.trim, false);
                    return Found::OutOfReach;
                }
                Checked::Passed(_) | Checked::Doubtful(_) => (),
                Checked::Unfinished => {
                    self.unfinished = Some(Stage::ToDemand);
                    return Found::Unfinished;
                }
            }
        } else {
            match self.table.as_mut().and_then(|look_up| look_up(demand, self.x)) {
                Some(peak) => self.peak = peak,
                None => return Found::OutOfReach,
            }
        }
        self.take_x(self.peak);
        if self.meets_demand() { Found::Met } else { if_missed }
    }
}
