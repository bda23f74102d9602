//! The quiet answer: the least effort among the x whose peak is near enough to the least. C: `quiet.h`.

use minpeak_core::InputData;
use minpeak_core::least_squares::Tick as Problem;

use super::levellers::Start;
use super::tick::Tick;
use super::tolerances::{AFTER_QUIETING, QUIET_TRIM_FACTOR, Tolerances, WEIGHTLESS_ROUNDS};
use crate::{Float, Verdict};

impl<T: Float, const WIDTH: usize, const ROWS: usize, const DISCS: usize>
    Tick<'_, '_, T, WIDTH, ROWS, DISCS>
{
    /// Turns x, which has the least peak for its outputs, into the quiet answer. If that fails, x stays and
    /// is doubtful.
    pub fn quieten(&mut self) {
        let design = self.design;
        if design.is_fair() {
            self.verdict = self.fair_verdict();
        }
        let cap = self.cap();
        let fair_leg = self.levelled_by.filter(|_| design.is_fair());
        let has_no_room =
            fair_leg.is_some_and(|start| self.leaves_no_room(start, cap.or_less(T::ONE)));
        if has_no_room || cap == T::ZERO && !design.has_unlimited() {
            return;
        }
        if !design.is_fair() && self.size() > Tolerances::<T>::get().largest_quiet {
            self.is_doubtful = true;
            return;
        }
        // At the edge of reach, the demand itself may be outside by its tolerance.
        let mut aim = self.given;
        for (aim, &demand) in aim.iter_mut().zip(self.demand).skip(design.equations) {
            *aim = aim.or_greater(demand);
        }
        let mut pins = [None; WIDTH];
        let problem = Problem {
            demand: &aim,
            last_x: self.window(),
            cap: Some(cap),
            keeps_limits: design.is_fair() || cap <= T::ONE,
            size: self.machine.size_of(self.x, self.peak),
            pins: self.pins(&mut pins[..design.inputs]),
        };
        let of_trim = T::from_f64(QUIET_TRIM_FACTOR) * self.machine.least_size;
        let least_size = self.size().or_greater(of_trim).or_less(T::ONE);
        let is_found = match design.has_weightless() {
            true => self.solve_in_rounds(problem),
            false => {
                self.run_least_squares(&problem, &self.machine.input_data(design), self.size())
            }
        };
        if !is_found {
            let is_quiet_enough = self.is_quiet_enough(cap);
            self.is_doubtful |= !is_quiet_enough;
            return;
        }
        let engine = self.newton.engine(design);
        engine.write_x(self.x);
        let peak = engine.peak();
        self.take_x(peak);
        // Where the least peak is steep, the quiet x can have a much lower one.
        let size = self.size().or_greater(least_size);
        let allowed = T::from_f64(AFTER_QUIETING) * self.allowed_miss() * size;
        self.is_doubtful |=
            self.verdict == Verdict::Optimal && self.worst_miss(&self.given, true) > allowed;
    }

    /// Whether x is the quiet answer as it is. Least squares can fail where the cap leaves next to no room:
    /// because it is tiny, or is a least peak that only one x has.
    fn is_quiet_enough(&mut self, cap: T) -> bool {
        if !self.design.has_unlimited() && cap <= Tolerances::<T>::get().met {
            return true;
        }
        if self.design.is_fair() || self.machine.is_snapped {
            return false;
        }
        self.meets_by_levelling() && self.leaves_no_room(Start::Limits, cap)
    }

    /// Whether a leg's x is the only one within a cap, but for the room that rounding is given.
    fn leaves_no_room(&mut self, start: Start, cap: T) -> bool {
        let room = Tolerances::<T>::get().cap_room;
        self.levellers.leveller(self.design, start).is_unique_below(cap * (T::ONE - (room + room)))
    }

    /// The highest peak that the quiet answer may have.
    fn cap(&self) -> T {
        let least = self.peak + self.design.margin * self.peak;
        let with_room = least + Tolerances::<T>::get().cap_room * least;
        let cap = if least <= T::ONE { with_room.or_less(T::ONE) } else { with_room };
        cap.or_greater(self.design.free_peak)
    }

    /// The inputs that saturation leaves no room, or nothing if the demand is met.
    fn pins<'p>(&mut self, pins: &'p mut [Option<T>]) -> &'p [Option<T>] {
        let Some(start) = self.levelled_by.filter(|_| self.verdict != Verdict::Optimal) else {
            return &[];
        };
        for (pin, &value) in pins.iter_mut().zip(&*self.x) {
            *pin = Some(value);
        }
        self.levellers.leveller(self.design, start).unpin_free_inputs(pins);
        pins
    }

    /// Unlimited inputs with no weights cost no effort. They have small ones here, and their preferred values
    /// follow them from round to round until they stop: the proximal point method.
    fn solve_in_rounds(&mut self, problem: Problem<'_, T>) -> bool {
        let (design, machine) = (self.design, self.machine);
        let Tolerances { weightless_range, settled, .. } = Tolerances::<T>::get();
        let settled = settled * self.size();
        // The stand-in range must not widen the tolerances.
        let problem = Problem { size: problem.size / weightless_range, ..problem };
        let mut preferred = machine.preferred;
        let mut x = [T::ZERO; WIDTH];
        for _ in 0..WEIGHTLESS_ROUNDS {
            self.newton.preferred_changed();
            let inputs = InputData { preferred: &preferred, ..machine.input_data(design) };
            if !self.run_least_squares(&problem, &inputs, self.size()) {
                return false;
            }
            self.newton.engine(design).write_x(&mut x);
            let mut is_settled = true;
            for number in (0..design.inputs).filter(|&j| machine.input(j).is_unlimited()) {
                let moved = (x[number] - preferred[number]).abs();
                is_settled &= moved <= settled * machine.units[number];
                preferred[number] = x[number];
            }
            if is_settled {
                return true;
            }
        }
        false
    }
}
