//! A disc's answer to its price: the nearest point of its lens. Only this file knows that shape.

use super::tolerances;
use crate::{Lanes, Scalar, Single};

/// A value for each input of some discs, one disc to a lane. A disc of two has zero for the third.
#[derive(Clone, Copy, Debug)]
pub(super) struct Point<V>(pub [V; 3]);

impl<T: Scalar, V: Lanes<Scalar = T>> Point<V> {
    #[inline(always)]
    pub fn dot(self, other: Self) -> V {
        let ([a, b, c], [x, y, z]) = (self.0, other.0);
        c.mul_add(z, b.mul_add(y, a * x))
    }

    #[inline(always)]
    pub fn times(self, factor: V) -> Self {
        let [a, b, c] = self.0;
        Self([a * factor, b * factor, c * factor])
    }

    /// The sum with a multiple of another.
    #[inline(always)]
    pub fn plus(self, factor: V, other: Self) -> Self {
        let ([a, b, c], [x, y, z]) = (self.0, other.0);
        Self([factor.mul_add(x, a), factor.mul_add(y, b), factor.mul_add(z, c)])
    }

    #[inline(always)]
    pub fn minus(self, other: Self) -> Self {
        let ([a, b, c], [x, y, z]) = (self.0, other.0);
        Self([a - x, b - y, c - z])
    }

    /// What is left without the part along a unit vector, or along none if that is zero.
    #[inline(always)]
    fn across(self, unit: Self) -> Self {
        self.plus(self.0[0].zeros() - self.dot(unit), unit)
    }

    /// One over the length. It is huge, but finite, for zero.
    #[inline(always)]
    pub fn inverse_length(self) -> V {
        inverse_root(self.dot(self))
    }

    #[inline(always)]
    fn length(self) -> V {
        root(self.dot(self))
    }

    /// The length over a radius, however tiny or huge. It is zero if the radius is.
    #[inline(always)]
    pub fn load(self, radius: V) -> V {
        let [a, b, c] = self.0;
        let size = (a.magnitude() + b.magnitude() + c.magnitude())
            .larger(radius.with_all(tolerances::least_square()));
        let length = self.times(radius.with_all(T::of(1.0)) / size).length();
        radius.if_greater(radius.zeros(), length * (size / radius), radius.zeros())
    }

    /// `yes` in the lanes where `left > right`, and `no` in the rest.
    #[inline(always)]
    fn if_greater(left: V, right: V, yes: Self, no: Self) -> Self {
        let ([a, b, c], [x, y, z]) = (yes.0, no.0);
        Self([
            left.if_greater(right, a, x),
            left.if_greater(right, b, y),
            left.if_greater(right, c, z),
        ])
    }
}

/// The load of a disc whose inputs have these values, as the engine measures it.
pub fn disc_load<T: Scalar>(values: [T; 3], radius: T) -> T {
    Point(values.map(Single)).load(Single(radius)).0
}

/// Those values, drawn to just inside the radius if they are beyond it.
pub fn within_disc<T: Scalar>(values: [T; 3], radius: T) -> [T; 3] {
    let load = disc_load(values, radius);
    if load > T::of(1.0) {
        values.map(|value| value * (tolerances::just_inside::<T>() / load))
    } else {
        values
    }
}

#[inline(always)]
fn inverse_root<V: Lanes>(square: V) -> V {
    square.larger(square.with_all(tolerances::least_square())).inverse_root()
}

#[inline(always)]
fn root<V: Lanes>(square: V) -> V {
    square * inverse_root(square)
}

/// The nearest point to some unconstrained values, and how it follows them.
#[derive(Clone, Copy, Debug)]
pub(super) struct Projection<V> {
    pub x: Point<V>,
    /// The share of a move that x follows, where no edge stops it: 1 inside, and less on an edge, which curves away.
    pub share: V,
    /// Unit vectors at right angles, along which the edges stop it: one for each edge that it is on, and else zero.
    pub normals: [Point<V>; 2],
}

impl<T: Scalar, V: Lanes<Scalar = T>> Projection<V> {
    /// That of the centre.
    pub fn blank(zero: V) -> Self {
        let origin = Point([zero; 3]);
        Self { x: origin, share: zero.with_all(T::of(1.0)), normals: [origin; 2] }
    }

    /// Where the second or the third axis goes, in the reflection that takes the first to an edge's normal: a way along
    /// that edge, less what any other edge stops. Inside, it stays as it is.
    #[inline(always)]
    pub fn tangent(&self, axis: usize) -> Point<V> {
        let (zero, one) = (self.share.zeros(), self.share.with_all(T::of(1.0)));
        let [normal, other] = self.normals;
        let [first, second, third] = normal.0;
        let mirror = Point([first + zero.if_greater(first, zero - one, one), second, third]);
        let mut unit = Point([zero; 3]);
        unit.0[axis] = one;
        unit.plus(zero - normal.0[axis] / (one + first.magnitude()), mirror).across(other)
    }

    /// Where x would be after the unconstrained values `moved`, if the edges were straight.
    #[inline(always)]
    pub fn extended(&self, moved: Point<V>) -> Point<V> {
        self.x.plus(self.share, moved.across(self.normals[0]).across(self.normals[1]))
    }

    /// Whether both follow their unconstrained values so alike that one's factors serve the other.
    #[inline(always)]
    pub fn follows_like(&self, other: &Self) -> bool {
        let tolerance = self.share.with_all(tolerances::same_edge());
        let [first, second] =
            [self.normals[0].minus(other.normals[0]), self.normals[1].minus(other.normals[1])];
        (self.share - other.share).magnitude().is_at_most(tolerance * self.share)
            && (first.dot(first) + second.dot(second)).is_at_most(tolerance * tolerance)
    }

    #[inline(always)]
    pub fn is_inside(&self) -> bool {
        self.share.with_all(T::of(1.0)).is_at_most(self.share)
    }

    /// Onto a ball about zero.
    #[inline(always)]
    fn onto_ball(point: Point<V>, radius: V) -> Self {
        let (zero, one) = (radius.zeros(), radius.with_all(T::of(1.0)));
        let inverse_length = point.inverse_length();
        let share = (radius * inverse_length).smaller(one);
        let normal = point.times(one.if_greater(share, inverse_length, zero));
        Self { x: point.times(share), share, normals: [normal, Point([zero; 3])] }
    }

    #[inline(always)]
    fn if_greater(left: V, right: V, yes: Self, no: Self) -> Self {
        Self {
            x: Point::if_greater(left, right, yes.x, no.x),
            share: left.if_greater(right, yes.share, no.share),
            normals: [
                Point::if_greater(left, right, yes.normals[0], no.normals[0]),
                Point::if_greater(left, right, yes.normals[1], no.normals[1]),
            ],
        }
    }
}

/// Where some discs may be in one tick: within their radius and, if they have a window, within a step of its centre.
///
/// The window is kept in radii, as is every value that is squared.
#[derive(Clone, Copy, Debug)]
pub(super) struct Lens<V> {
    radius: V,
    /// Zero where the radius is.
    per_radius: V,
    has_window: bool,
    centre: Point<V>,
    step: V,
}

impl<T: Scalar, V: Lanes<Scalar = T>> Lens<V> {
    /// With no window.
    #[inline(always)]
    pub fn new(radius: V) -> Self {
        let (zero, one) = (radius.zeros(), radius.with_all(T::of(1.0)));
        let radius = radius * zero.with_all(tolerances::just_inside());
        let per_radius =
            radius.if_greater(zero.with_all(tolerances::least_square()), one / radius, zero);
        Self { radius, per_radius, has_window: false, centre: Point([zero; 3]), step: one }
    }

    /// The limit comes before the window: from more than a step outside, x jumps to the edge.
    #[inline(always)]
    pub fn with_window(self, centre: Point<V>, step: V) -> Self {
        let (zero, one) = (step.zeros(), step.with_all(T::of(1.0)));
        let centre = self.in_radii(centre);
        let longest = zero.with_all(tolerances::most_radii());
        let step = step.smaller(longest * self.radius) * self.per_radius;
        let inverse_length = centre.inverse_length();
        let overlap = (one + step) * inverse_length;
        Self {
            has_window: true,
            centre: centre.times(overlap.if_greater(one, one, inverse_length)),
            step: overlap.if_greater(one, step, zero),
            ..self
        }
    }

    /// Values so far out that their squares would overflow are brought in, which turns them a little.
    #[inline(always)]
    fn in_radii(&self, values: Point<V>) -> Point<V> {
        let most = self.radius.with_all(tolerances::most_radii());
        let least = most.zeros() - most;
        let [a, b, c] = values.times(self.per_radius).0;
        Point([a.clamped(least, most), b.clamped(least, most), c.clamped(least, most)])
    }

    #[inline(always)]
    pub fn nearest(&self, values: Point<V>) -> Projection<V> {
        let point = self.in_radii(values);
        let mut found = Projection::onto_ball(point, self.radius.with_all(T::of(1.0)));
        if self.has_window {
            let moved = found.x.minus(self.centre);
            found = Projection::if_greater(
                self.step * self.step,
                moved.dot(moved),
                found,
                self.on_window(point),
            );
        }
        Projection { x: found.x.times(self.radius), ..found }
    }

    /// The nearest point, where the window's edge has a part in it.
    #[inline(always)]
    fn on_window(&self, point: Point<V>) -> Projection<V> {
        let one = self.radius.with_all(T::of(1.0));
        let away = point.minus(self.centre);
        let mut found = Projection::onto_ball(away, self.step);
        found.x = self.centre.plus(one, found.x);
        let square = found.x.dot(found.x);
        if square.is_at_most(one) {
            return found;
        }
        Projection::if_greater(square, one, self.on_both_edges(away), found)
    }

    /// The edges cross in a plane, at right angles to the axis from zero through the window's centre.
    #[inline(always)]
    fn on_both_edges(&self, away: Point<V>) -> Projection<V> {
        let Self { centre, step, .. } = *self;
        let (zero, one) = (step.zeros(), step.with_all(T::of(1.0)));
        let inverse_distance = centre.inverse_length();
        let axis = centre.times(inverse_distance);
        let twice_along = ((one - centre.dot(centre)) - step * step) * inverse_distance;
        let along = (twice_along * zero.with_all(T::of(0.5))).clamped(zero - step, step);
        let width = root((step - along) * (step + along));

        let across = away.across(axis);
        let inverse_length = across.inverse_length();
        // Where the edges only touch, the width is the root of rounding. The nearest point is never further from
        // the axis than the values are.
        let share = (width * inverse_length).smaller(zero.with_all(tolerances::just_inside()));
        let x = centre.plus(along, axis).plus(share, across);
        Projection {
            x: x.times(x.inverse_length().smaller(one)),
            share,
            normals: [axis, across.times(inverse_length)],
        }
    }

    /// The lengths of step between which the nearest point swings round most, for values that move at a speed.
    #[inline(always)]
    pub fn swing(&self, values: Point<V>, speed: Point<V>) -> [V; 2] {
        let away = self.in_radii(values).minus(self.centre);
        let speed = self.in_radii(speed);
        let pace = speed.inverse_length();
        let heading = speed.times(pace);
        let to_nearest = pace.zeros() - away.dot(heading);
        let size = self.step.smaller(pace.with_all(T::of(1.0)));
        let half_width = away.plus(to_nearest, heading).length().larger(size);
        [(to_nearest - half_width) * pace, (to_nearest + half_width) * pace]
    }
}
