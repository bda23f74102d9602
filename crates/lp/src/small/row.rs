//! A number for each column of a small tableau, in vector registers.

use minpeak_model::System;
use minpeak_runtime::quad::Quad;

/// The quads in the widest row.
pub(super) const MOST_QUADS: usize = 8;
pub(super) const MOST_COLUMNS: usize = 4 * MOST_QUADS;

/// The same numbers in memory, where one can be picked out.
pub(super) type Stored = [f64; MOST_COLUMNS];

/// Each column's number.
const NUMBERS: Stored = {
    let mut numbers = [0.0; MOST_COLUMNS];
    let mut column = 0;
    while column < MOST_COLUMNS {
        numbers[column] = column as f64;
        column += 1;
    }
    numbers
};

#[derive(Clone, Copy)]
pub(super) struct Row<Q: Quad, const W: usize> {
    token: Q::Token,
    quads: [Q; W],
}

/// Some of the columns.
#[derive(Clone, Copy)]
pub(super) struct Columns<Q: Quad, const W: usize>([Q::Mask; W]);

macro_rules! lane_by_lane {
    ($($name:ident),*) => {$(
        #[inline(always)]
        pub fn $name(mut self, other: Self) -> Self {
            for quad in 0..W {
                self.quads[quad] = self.quads[quad].$name(other.quads[quad]);
            }
            self
        }
    )*};
}

impl<Q: Quad<Float = f64>, const W: usize> Row<Q, W> {
    #[inline(always)]
    pub fn splat(token: Q::Token, value: f64) -> Self {
        Self { token, quads: [Q::splat(token, value); W] }
    }

    /// The first of some values, which are enough.
    #[inline(always)]
    pub fn load(token: Q::Token, values: &[f64]) -> Self {
        let mut row = Self::splat(token, 0.0);
        for (quad, values) in row.quads.iter_mut().zip(&values.as_chunks().0[..W]) {
            *quad = Q::load(token, values);
        }
        row
    }

    /// A row of the matrix. Whatever is read beyond its end must meet zeros.
    #[inline(always)]
    pub fn of_matrix(token: Q::Token, system: &System, row: usize) -> Self {
        let values = &system.matrix().values()[row * system.input_count()..];
        if values.len() >= 4 * W {
            return Self::load(token, values);
        }
        let mut row = Self::splat(token, 0.0);
        for (first, quad) in (0..).step_by(4).zip(&mut row.quads) {
            let value = |lane: usize| values.get(first + lane).copied().unwrap_or(0.0);
            *quad = Q::load(token, &[value(0), value(1), value(2), value(3)]);
        }
        row
    }

    #[inline(always)]
    pub fn store(self, values: &mut Stored) {
        for (values, quad) in values.as_chunks_mut().0.iter_mut().zip(self.quads) {
            *values = quad.to_array();
        }
    }

    lane_by_lane!(sub, mul, div, max);

    #[inline(always)]
    pub fn abs(mut self) -> Self {
        for quad in &mut self.quads {
            *quad = quad.abs();
        }
        self
    }

    #[inline(always)]
    pub fn times(self, factor: f64) -> Self {
        self.mul(Self::splat(self.token, factor))
    }

    /// This plus a multiple of another.
    #[inline(always)]
    pub fn plus(mut self, factor: f64, other: Self) -> Self {
        let factor = Q::splat(self.token, factor);
        for quad in 0..W {
            self.quads[quad] = other.quads[quad].mul_add(factor, self.quads[quad]);
        }
        self
    }

    #[inline(always)]
    pub fn dot(self, other: Self) -> f64 {
        let mut sums = self.quads[0].mul(other.quads[0]);
        for quad in 1..W {
            sums = self.quads[quad].mul_add(other.quads[quad], sums);
        }
        sums.sum()
    }

    /// The largest value, in every lane.
    #[inline(always)]
    fn spread_max(self) -> Q {
        let mut most = self.quads[0];
        for quad in 1..W {
            most = most.max(self.quads[quad]);
        }
        most.spread_max()
    }

    #[inline(always)]
    pub fn largest(self) -> f64 {
        self.spread_max().to_array()[0]
    }

    /// The first column with the largest value, if that exceeds `least`.
    #[inline(always)]
    pub fn best_above(self, least: f64) -> Option<usize> {
        let most = self.spread_max();
        let mut bits = 0;
        for quad in 0..W {
            bits |= most.at_most(self.quads[quad]) << (4 * quad);
        }
        (most.to_array()[0] > least).then_some(bits.trailing_zeros() as usize % MOST_COLUMNS)
    }

    /// The columns where this exceeds `other`.
    #[inline(always)]
    pub fn exceeds(self, other: Self) -> Columns<Q, W> {
        let mut masks = [self.quads[0].is_greater(other.quads[0]); W];
        for (quad, mask) in masks.iter_mut().enumerate() {
            *mask = self.quads[quad].is_greater(other.quads[quad]);
        }
        Columns(masks)
    }

    #[inline(always)]
    pub fn positive(self) -> Columns<Q, W> {
        self.exceeds(Self::splat(self.token, 0.0))
    }

    /// This in some columns, and `other` in the rest.
    #[inline(always)]
    pub fn only_in(mut self, columns: Columns<Q, W>, other: Self) -> Self {
        for quad in 0..W {
            self.quads[quad] = Q::select(columns.0[quad], self.quads[quad], other.quads[quad]);
        }
        self
    }

    /// This, with a new value in one column.
    #[inline(always)]
    pub fn with(self, column: usize, value: f64) -> Self {
        let token = self.token;
        let distances = Self::load(token, &NUMBERS).sub(Self::splat(token, NUMBERS[column]));
        self.only_in(distances.abs().positive(), Self::splat(token, value))
    }
}
