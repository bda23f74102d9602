//! One variable of the engine, between its bounds.

use minpeak_linalg::Scalar;
use minpeak_model::Interval;

use super::plan::Term;
use super::program::Squeeze;

/// The two hard bounds, and the two that move with the level.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(super) enum Bound {
    Low,
    High,
    Floor,
    Ceiling,
}

impl Bound {
    pub const ALL: [Self; 4] = [Self::Low, Self::High, Self::Floor, Self::Ceiling];

    #[inline(always)]
    pub fn is_below(self) -> bool {
        matches!(self, Self::Low | Self::Floor)
    }

    /// The direction that leads away from it.
    #[inline(always)]
    pub fn sign(self) -> f64 {
        SIGNS[self as usize]
    }
}

/// Where a nonbasic variable is held. Of a basic one it only tells whether it is fixed.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(super) enum Place {
    Inside,
    At(Bound),
    Fixed,
}

/// A value for each bound, in the order of [`Bound::ALL`].
type PerBound<T> = [T; 4];

const SIGNS: PerBound<f64> = [1.0, -1.0, 1.0, -1.0];

#[derive(Clone, Copy, Debug)]
pub(super) struct Variable<T> {
    pub value: T,
    /// How fast the value changes with the level.
    pub speed: T,
    pub place: Place,
    /// Each bound at level zero.
    origins: PerBound<f64>,
    /// How fast each moves inward with the level.
    rates: PerBound<f64>,
    /// Its squeeze's place in the program, while it has one.
    squeeze: Option<usize>,
    /// Whether a stage that levels it has ended.
    pub is_settled: bool,
}

impl<T: Scalar> Variable<T> {
    #[inline(always)]
    pub fn new(value: T, bounds: Interval) -> Self {
        let place = match value.rounded() {
            _ if bounds.low == bounds.high => Place::Fixed,
            value if value <= bounds.low => Place::At(Bound::Low),
            value if value >= bounds.high => Place::At(Bound::High),
            _ => Place::Inside,
        };
        let origins = [bounds.low, bounds.high, f64::NEG_INFINITY, f64::INFINITY];
        Self {
            value,
            speed: T::of(0.0),
            place,
            origins,
            rates: [0.0; 4],
            squeeze: None,
            is_settled: false,
        }
    }

    /// Puts it between a floor and a ceiling, which have this `place` in the program.
    #[inline(always)]
    pub fn begin(&mut self, squeeze: &Squeeze, place: usize) {
        let [low, high, ..] = self.origins;
        self.origins = [low, high, squeeze.origin.low, squeeze.origin.high];
        self.rates = [0.0, 0.0, squeeze.rise, squeeze.fall];
        self.squeeze = Some(place);
    }

    #[inline(always)]
    pub fn rate(&self, bound: Bound) -> f64 {
        self.rates[bound as usize]
    }

    /// The distance to a bound at this level. In double-double it is NaN if there is no such bound.
    #[inline(always)]
    pub fn slack(&self, bound: Bound, level: T) -> T {
        let lane = bound as usize;
        T::of(SIGNS[lane]) * (self.value - T::of(self.origins[lane]))
            - T::of(self.rates[lane]) * level
    }

    /// How fast that distance shrinks.
    #[inline(always)]
    pub fn closing(&self, bound: Bound) -> T {
        T::of(self.rate(bound)) - T::of(SIGNS[bound as usize]) * self.speed
    }

    /// How far the level can rise before each bound is passed by `excess`: infinite or NaN if never.
    #[inline(always)]
    pub fn rooms(&self, level: T, excess: f64) -> PerBound<f64> {
        let mut rooms = [0.0; 4];
        for bound in Bound::ALL {
            let slack = self.slack(bound, level).rounded();
            let closing = self.closing(bound).rounded();
            let slack = if 0.0 > slack { 0.0 } else { slack };
            let closing = if closing > 0.0 { closing } else { 0.0 };
            rooms[bound as usize] = (slack + excess) / closing;
        }
        rooms
    }

    /// The speed of a nonbasic variable.
    #[inline(always)]
    pub fn pressed_speed(&self) -> f64 {
        self.bound().map_or(0.0, |bound| SIGNS[bound as usize] * self.rate(bound))
    }

    /// Whether a nonbasic variable can move in this direction.
    #[inline(always)]
    pub fn can_move(&self, direction: f64) -> bool {
        match self.place {
            Place::Inside => true,
            Place::At(bound) => bound.is_below() == (direction > 0.0),
            Place::Fixed => false,
        }
    }

    /// The bound that a nonbasic variable is held at.
    #[inline(always)]
    pub fn bound(&self) -> Option<Bound> {
        match self.place {
            Place::At(bound) => Some(bound),
            Place::Inside | Place::Fixed => None,
        }
    }

    /// This variable, which has that `number`, as a term of a stop.
    #[inline(always)]
    pub fn term(&self, number: usize, weight: f64, bound: Option<Bound>) -> Term {
        Term { variable: number, weight, bound, squeeze: self.squeeze }
    }

    /// Keeps it where it is.
    #[inline(always)]
    pub fn fix(&mut self) {
        let is_settled = self.is_settled;
        *self = Self { is_settled, ..Self::new(self.value, Interval::only(self.value.rounded())) };
    }

    /// Ends its squeeze, whose goal becomes a hard bound if it got there.
    #[inline(always)]
    pub fn settle(&mut self, goal: Interval) {
        let [low, high, ..] = self.origins;
        let mut bounds = Interval { low, high }.and(goal);
        if bounds.low > bounds.high {
            bounds = Interval::only(self.value.rounded());
        }
        *self = Self { is_settled: true, ..Self::new(self.value, bounds) };
    }
}
