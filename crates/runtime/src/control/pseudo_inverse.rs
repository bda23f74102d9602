//! The least effort with no bounds, which is the quiet answer wherever its peak is within the cap.
//! C: `scaling.h` and `quiet.h`.

use super::design::Design;
use super::machine::{Machine, product};
use super::tick::Tick;
use super::tolerances::Tolerances;
use crate::Float;

impl<T: Float, const WIDTH: usize, const ROWS: usize> Machine<T, WIDTH, ROWS> {
    /// Takes the equations one at a time. Each row of gains moves its own equation by 1, and no other. One
    /// that depends on earlier ones gets none.
    pub(super) fn find_pseudo_inverse(&mut self, design: &Design<'_, T>) {
        let inputs = design.inputs;
        let mut inverse_weights = [T::ZERO; WIDTH];
        for (number, inverse_weight) in inverse_weights[..inputs].iter_mut().enumerate() {
            let input = self.input(number);
            let spread = match self.has_weights {
                true => T::ONE / self.input_weights[number],
                false => input.upper - input.lower,
            };
            *inverse_weight = if input.is_stuck() { T::ZERO } else { spread * spread };
            self.at_zero[number] =
                if input.is_stuck() { input.trim } else { self.preferred[number] };
        }
        let row_of = |row: usize| &self.matrix.as_flattened()[row * inputs..][..inputs];
        for row in 0..design.equations {
            let (earlier, later) = self.gains.split_at_mut(row);
            let own = &mut later[0][..inputs];
            for number in 0..inputs {
                own[number] = inverse_weights[number] * row_of(row)[number];
            }
            let square = product(row_of(row), own);
            for (other, gains) in earlier.iter().enumerate() {
                subtract(own, product(row_of(other), own), gains);
            }
            let pivot = product(row_of(row), own);
            let is_independent = pivot > Tolerances::<T>::get().dependence * square;
            for gain in own.iter_mut() {
                *gain = if is_independent { *gain / pivot } else { T::ZERO };
            }
            for gains in earlier {
                let multiple = product(row_of(row), gains);
                subtract(&mut gains[..inputs], multiple, own);
            }
            let multiple = product(row_of(row), &self.at_zero);
            subtract(&mut self.at_zero[..inputs], multiple, own);
        }
    }
}

fn subtract<T: Float>(values: &mut [T], multiple: T, others: &[T]) {
    for (value, &other) in values.iter_mut().zip(others) {
        *value = *value - multiple * other;
    }
}

impl<T: Float, const WIDTH: usize, const ROWS: usize, const DISCS: usize>
    Tick<'_, '_, T, WIDTH, ROWS, DISCS>
{
    /// A peak that the cap is at least. No x in the window has a lower peak than its point nearest the trim,
    /// which this writes.
    fn least_cap(&mut self) -> T {
        let (design, machine) = (self.design, self.machine);
        if self.window().is_empty() {
            return design.free_peak;
        }
        for (number, value) in self.x.iter_mut().enumerate() {
            let (last, step) = (self.last_x[number], machine.max_step[number]);
            *value = machine.trim[number].or_greater(last - step).or_less(last + step);
        }
        let peak = machine.peak_of(self.x);
        (peak + design.margin * peak).or_greater(design.free_peak)
    }

    /// Writes the pseudo-inverse's x, and returns whether it is the answer.
    pub fn try_pseudo_inverse(&mut self) -> bool {
        let (design, machine) = (self.design, self.machine);
        let cap = self.least_cap();
        for (number, value) in self.x.iter_mut().enumerate() {
            *value = machine.at_zero[number];
            for (gains, &demand) in machine.gains.iter().zip(&self.demand[..design.equations]) {
                *value = *value + gains[number] * demand;
            }
        }
        let peak = machine.peak_of(self.x);
        if peak > cap || (design.is_fair() && peak > T::ONE) {
            return false;
        }
        self.take_x(peak);
        self.is_within_window() && self.meets_demand()
    }
}
