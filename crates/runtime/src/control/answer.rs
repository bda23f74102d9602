//! From a demand to a verdict. C: `answer.c`.

use super::tick::{Fence, Start, Tick};
use super::whole::{Found, Lookup};
use crate::{Answer, Float, Verdict};

/// An answer that only just met its demand must still do so with the rounding of quieting it.
const AFTER_QUIETING: f64 = 1.25;

/// What a call asks for.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Goal {
    /// The least peak for the whole demand, whatever the keys. The last x plays no part.
    LeastPeak,
    /// The answer that the keys ask for.
    Step,
}

impl<T: Float, const WIDTH: usize, const ROWS: usize> Tick<'_, T, WIDTH, ROWS> {
    /// Writes x. Where there is no answer it is the trim, or for a step the last x.
    pub fn answer(&mut self, goal: Goal, table: Option<Lookup<'_, T>>) -> Answer<T> {
        let is_step = goal == Goal::Step;
        let fallback = if is_step { Start::LastX } else { Start::Trim };
        let is_finite = self.demand.iter().all(|value| value.abs() <= self.design.largest);
        self.go_to(fallback);
        let verdict = match goal {
            _ if !is_finite => Verdict::NonFinite,
            Goal::LeastPeak => self.least_peak(table),
            Goal::Step => self.follow_keys(table),
        };
        let verdict = if self.engine.steps_left < 0 { Verdict::Inexact } else { verdict };
        match verdict {
            Verdict::Infeasible | Verdict::NonFinite => {
                self.go_to(fallback);
                self.hold(Fence::Sides);
            }
            Verdict::Inexact => self.hold(if is_step { Fence::Window } else { Fence::Limits }),
            // Rounding can hide that an input is just beyond its limit.
            _ if self.peak == T::ONE && !(is_step && self.design.is_fair()) => {
                self.hold(Fence::Limits)
            }
            _ => (),
        }
        Answer { verdict, peak: self.peak }
    }

    fn least_peak(&mut self, table: Option<Lookup<'_, T>>) -> Verdict {
        let found = self.solve_whole(Fence::Sides, table);
        match found {
            Found::Met => Verdict::Optimal,
            // The stated matrix decides what is infeasible, and the snapped one gives x.
            _ if self.machine.is_snapped && !self.is_feasible() => Verdict::Infeasible,
            Found::OutOfReach if !self.machine.is_snapped => Verdict::Infeasible,
            Found::Missed if self.is_near_demand() => Verdict::Optimal,
            _ => Verdict::Inexact,
        }
    }

    fn follow_keys(&mut self, table: Option<Lookup<'_, T>>) -> Verdict {
        let fence = if self.design.is_fair() { Fence::Window } else { Fence::Sides };
        let verdict = if !self.design.is_fair() {
            self.least_peak(table)
        } else if self.solve_whole(fence, table) == Found::Met {
            Verdict::Optimal
        } else {
            self.give_way()
        };
        if self.design.is_quiet() && matches!(verdict, Verdict::Optimal | Verdict::Saturated) {
            // Where the least peak is steep, the quiet x can have a much lower one.
            let size = self.size.or_less(T::ONE);
            self.quieten(fence);
            let allowed =
                T::from_f64(AFTER_QUIETING) * self.allowed_miss() * self.size.or_greater(size);
            if verdict == Verdict::Optimal && self.worst_miss(true) > allowed {
                return Verdict::Inexact;
            }
        }
        verdict
    }
}
