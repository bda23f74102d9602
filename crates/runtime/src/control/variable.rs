//! One variable of the engine, between its bounds. C: `variable.c`.

use super::interval::Interval;
use super::tolerances::is_limit;
use crate::Float;

/// The two hard bounds, and the two that close in as the level rises.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(super) enum Bound {
    Low,
    High,
    Floor,
    Ceiling,
}

impl Bound {
    pub fn is_below(self) -> bool {
        matches!(self, Self::Low | Self::Floor)
    }
}

/// Where a variable is held.
#[derive(Clone, Copy, Debug, Default, Eq, PartialEq)]
pub(super) enum Place {
    #[default]
    Inside,
    At(Bound),
    Fixed,
    /// Basic, with a row in which nothing can move any more.
    Retired,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Variable<T> {
    pub value: T,
    /// How fast the value changes with the level.
    pub speed: T,
    pub bounds: Interval<T>,
    /// The floor and the ceiling at level zero, while it is squeezed.
    pub origin: Interval<T>,
    /// How fast the floor rises, and the ceiling falls.
    pub rise: T,
    pub fall: T,
    pub place: Place,
    pub is_squeezed: bool,
}

impl<T: Float> Variable<T> {
    /// Gives it hard bounds, which are widened to its value if rounding has left that outside.
    pub fn bound(&mut self, bounds: Interval<T>) {
        if bounds.low == bounds.high {
            return self.fix();
        }
        let value = self.value;
        self.bounds =
            Interval { low: bounds.low.or_less(value), high: bounds.high.or_greater(value) };
        self.is_squeezed = false;
        self.place = if value <= bounds.low {
            Place::At(Bound::Low)
        } else if value >= bounds.high {
            Place::At(Bound::High)
        } else {
            Place::Inside
        };
    }

    /// Keeps it where it is.
    pub fn fix(&mut self) {
        self.bounds = Interval::only(self.value);
        self.is_squeezed = false;
        self.place = Place::Fixed;
    }

    pub fn is_fixed(&self) -> bool {
        matches!(self.place, Place::Fixed | Place::Retired)
    }

    /// Whether it is nonbasic, and moves with its floor or its ceiling.
    pub fn is_pressed(&self) -> bool {
        matches!(self.place, Place::At(Bound::Floor | Bound::Ceiling))
    }

    /// Puts it between a floor and a ceiling, unless it is fixed.
    pub fn squeeze(&mut self, origin: Interval<T>, rise: T, fall: T) {
        self.origin = origin;
        self.rise = rise;
        self.fall = fall;
        self.is_squeezed = !self.is_fixed();
    }

    /// Ends its squeeze. A floor or a ceiling becomes a hard bound, and the two together fix it.
    pub fn settle(&mut self) {
        let has_both = is_limit(self.origin.low) && is_limit(self.origin.high);
        self.bound(if has_both {
            Interval::only(self.value)
        } else {
            self.bounds.cut(self.origin)
        });
    }

    pub fn floor_at(&self, level: T) -> T {
        self.origin.low + self.rise * level
    }

    pub fn ceiling_at(&self, level: T) -> T {
        self.origin.high - self.fall * level
    }

    /// The speed that keeps it at this place.
    pub fn speed_at(&self, place: Place) -> T {
        match place {
            Place::At(Bound::Floor) => self.rise,
            Place::At(Bound::Ceiling) => -self.fall,
            _ => T::ZERO,
        }
    }

    /// Whether a nonbasic variable can go up, or else down.
    pub fn can_move(&self, is_up: bool) -> bool {
        match self.place {
            Place::Inside => true,
            Place::At(bound) => bound.is_below() == is_up,
            Place::Fixed | Place::Retired => false,
        }
    }
}
