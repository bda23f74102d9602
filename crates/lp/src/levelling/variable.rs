//! One variable of the engine, between its bounds.

use minpeak_linalg::Real;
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
        if self.is_below() { 1.0 } else { -1.0 }
    }
}

/// Where a nonbasic variable is held. Of a basic one it only tells whether it is fixed.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(super) enum Place {
    Inside,
    At(Bound),
    Fixed,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Variable<T> {
    pub value: T,
    /// How fast the value changes with the level.
    pub speed: T,
    pub place: Place,
    bounds: Interval,
    pub squeeze: Squeeze,
    /// The squeeze's place in the program, while there is one.
    pub squeeze_place: Option<usize>,
    /// Whether a stage that levels it has ended.
    pub is_settled: bool,
}

impl<T: Real> Variable<T> {
    #[inline(always)]
    pub fn new(value: T, bounds: Interval) -> Self {
        let place = match value.rounded() {
            _ if bounds.low == bounds.high => Place::Fixed,
            value if value <= bounds.low => Place::At(Bound::Low),
            value if value >= bounds.high => Place::At(Bound::High),
            _ => Place::Inside,
        };
        let squeeze = Squeeze::NONE;
        Self {
            value,
            speed: T::ZERO,
            place,
            bounds,
            squeeze,
            squeeze_place: None,
            is_settled: false,
        }
    }

    /// How fast a bound moves inward with the level.
    #[inline(always)]
    pub fn rate(&self, bound: Bound) -> f64 {
        match bound {
            Bound::Floor => self.squeeze.rise,
            Bound::Ceiling => self.squeeze.fall,
            Bound::Low | Bound::High => 0.0,
        }
    }

    /// The distance to a bound at this level.
    #[inline(always)]
    pub fn slack(&self, bound: Bound, level: T) -> T {
        let origin = match bound {
            Bound::Low => self.bounds.low,
            Bound::High => self.bounds.high,
            Bound::Floor => self.squeeze.origin.low,
            Bound::Ceiling => self.squeeze.origin.high,
        };
        // Double-double sums turn an infinity into NaN.
        if T::ROUNDING < f64::ROUNDING && origin.is_infinite() {
            return T::from(f64::INFINITY);
        }
        let apart = if bound.is_below() {
            self.value - T::from(origin)
        } else {
            T::from(origin) - self.value
        };
        match bound {
            Bound::Low | Bound::High => apart,
            Bound::Floor | Bound::Ceiling => apart - T::from(self.rate(bound)) * level,
        }
    }

    /// How fast that distance shrinks.
    #[inline(always)]
    pub fn closing(&self, bound: Bound) -> T {
        let rate = T::from(self.rate(bound));
        if bound.is_below() { rate - self.speed } else { rate + self.speed }
    }

    /// The speed of a nonbasic variable.
    #[inline(always)]
    pub fn pressed_speed(&self) -> f64 {
        match self.place {
            Place::At(Bound::Floor) => self.squeeze.rise,
            Place::At(Bound::Ceiling) => -self.squeeze.fall,
            _ => 0.0,
        }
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
        Term { variable: number, weight, bound, squeeze: self.squeeze_place }
    }

    /// Keeps it where it is.
    #[inline(always)]
    pub fn fix(&mut self) {
        let is_settled = self.is_settled;
        *self = Self { is_settled, ..Self::new(self.value, Interval::only(self.value.rounded())) };
    }

    /// Ends its squeeze, whose goal becomes a hard bound if it got there.
    #[inline(always)]
    pub fn settle(&mut self) {
        let mut bounds = self.bounds.and(self.squeeze.goal);
        if bounds.low > bounds.high {
            bounds = Interval::only(self.value.rounded());
        }
        *self = Self { is_settled: true, ..Self::new(self.value, bounds) };
    }
}
