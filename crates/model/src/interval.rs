/// The values from `low` to `high`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[allow(missing_docs, reason = "the names say it all")]
pub struct Interval {
    pub low: f64,
    pub high: f64,
}

impl Interval {
    /// Every number.
    pub const ALL: Self = Self { low: f64::NEG_INFINITY, high: f64::INFINITY };

    /// The values between two, whichever is the larger.
    #[inline]
    pub fn between(a: f64, b: f64) -> Self {
        if a < b { Self { low: a, high: b } } else { Self { low: b, high: a } }
    }

    /// One value.
    #[inline]
    pub fn only(value: f64) -> Self {
        Self { low: value, high: value }
    }

    /// The values up to one.
    #[inline]
    pub fn at_most(high: f64) -> Self {
        Self { high, ..Self::ALL }
    }

    /// The values that are in both. It is empty if its `low` is above its `high`.
    #[inline]
    pub fn and(self, other: Self) -> Self {
        Self { low: self.low.max(other.low), high: self.high.min(other.high) }
    }

    /// The nearest of its values.
    #[inline]
    pub fn nearest(self, value: f64) -> f64 {
        let raised = if value > self.low { value } else { self.low };
        if raised < self.high { raised } else { self.high }
    }

    /// How far a value lies outside: zero or less if it is inside, and NaN for NaN.
    #[inline]
    pub fn excess(self, value: f64) -> f64 {
        if value < self.low { self.low - value } else { value - self.high }
    }

    /// The end that has the larger product with `weight`.
    #[inline]
    pub fn end(self, weight: f64) -> f64 {
        if weight > 0.0 { self.high } else { self.low }
    }
}
