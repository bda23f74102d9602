//! One move of all variables, as far as the first bound. C: `advance.c`.

use super::engine::{Block, Engine};
use super::variable::{Bound, Place, Variable};
use crate::Float;

/// The first bound that is met, of those seen so far.
struct Soonest<T> {
    block: Option<Block>,
    /// The rise of the level that meets it, and the one that passes it by the excess.
    step: T,
    passing: T,
}

impl<T: Float, const WIDTH: usize, const ROWS: usize> Engine<T, WIDTH, ROWS> {
    /// Raises the level to `end`, or to the first bound that is met. Each may be passed by a hair, so
    /// that of several at once the one met most squarely is chosen.
    pub fn advance(&mut self, end: T) -> Option<Block> {
        let count = self.count();
        let remaining = end - self.level;
        let mut soonest = Soonest { block: None, step: remaining, passing: remaining };
        for (number, variable) in self.variables[..count].iter_mut().enumerate() {
            if variable.place == Place::Retired {
                variable.speed = T::ZERO;
            }
            if variable.speed == T::ZERO && !variable.is_squeezed {
                continue;
            }
            let Variable { value, speed, bounds, rise, fall, .. } = *variable;
            let mut consider = |bound: Bound, slack: T, closing: T| {
                let slack = slack.or_greater(T::ZERO);
                if closing > T::ZERO && slack + self.excess < soonest.passing * closing {
                    let block = Some(Block { variable: number, bound });
                    let passing = (slack + self.excess) / closing;
                    soonest = Soonest { block, step: slack / closing, passing };
                }
            };
            consider(Bound::Low, value - bounds.low, -speed);
            consider(Bound::High, bounds.high - value, speed);
            // One that moves with its floor or its ceiling meets the other only at the end.
            if variable.is_squeezed && !variable.is_pressed() {
                consider(Bound::Floor, value - variable.floor_at(self.level), rise - speed);
                consider(Bound::Ceiling, variable.ceiling_at(self.level) - value, fall + speed);
            }
        }
        self.level = self.level + soonest.step;
        for variable in &mut self.variables[..count] {
            variable.value = variable.value + soonest.step * variable.speed;
        }
        soonest.block
    }
}
