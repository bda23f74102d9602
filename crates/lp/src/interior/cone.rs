//! A disc in the interior-point method: (1, v) lies in a second-order cone, and so does its price.
//!
//! The two are brought together by the scaling W of Nesterov and Todd, with W price = W⁻¹ (1, v). In those terms a
//! cone's step is that of a plain limit, with the Jordan product for the product of numbers.

use minpeak_model::DiscVector;

/// A number and a disc's vector. It is inside the cone if the first exceeds the length of the second.
#[derive(Clone, Copy, Default)]
pub(super) struct ConeVector {
    pub head: f64,
    pub tail: DiscVector,
}

impl ConeVector {
    pub fn dot(self, other: Self) -> f64 {
        self.head * other.head + self.tail.dot(other.tail)
    }

    /// The sum with a multiple of another.
    pub fn plus(self, factor: f64, other: Self) -> Self {
        Self { head: self.head + factor * other.head, tail: self.tail.plus(factor, other.tail) }
    }

    fn times(self, factor: f64) -> Self {
        Self::default().plus(factor, self)
    }

    fn reflected(self) -> Self {
        Self { tail: self.tail.times(-1.0), ..self }
    }

    fn determinant(self) -> f64 {
        let length = self.tail.length();
        (self.head - length) * (self.head + length)
    }

    fn jordan_product(self, other: Self) -> Self {
        Self {
            head: self.dot(other),
            tail: other.tail.times(self.head).plus(other.head, self.tail),
        }
    }

    /// What has the Jordan product `self` with the divisor.
    fn jordan_quotient(self, divisor: Self) -> Self {
        let head = self.dot(divisor.reflected()) / divisor.determinant();
        Self { head, tail: self.tail.plus(-head, divisor.tail).times(1.0 / divisor.head) }
    }

    /// The share of the way to the cone's boundary that a whole `change` goes.
    pub fn approach(self, change: Self) -> f64 {
        let (own, mixed) = (self.determinant(), self.dot(change.reflected()));
        (((mixed * mixed - own * change.determinant()).max(0.0).sqrt() - mixed) / own).max(0.0)
    }
}

/// One disc's part of an iterate, or of a step.
#[derive(Clone, Copy)]
pub(super) struct Cone {
    pub value: ConeVector,
    pub price: ConeVector,
}

/// W, as a size and a point of determinant 1.
#[derive(Clone, Copy)]
pub(super) struct ConeScaling {
    size: f64,
    point: ConeVector,
}

impl ConeScaling {
    pub fn new(Cone { value, price }: Cone) -> Self {
        let (value_size, price_size) = (value.determinant().sqrt(), price.determinant().sqrt());
        let (value, price) = (value.times(1.0 / value_size), price.times(1.0 / price_size));
        let length = (2.0 * (1.0 + value.dot(price))).sqrt();
        Self {
            size: (value_size / price_size).sqrt(),
            point: value.plus(1.0, price.reflected()).times(1.0 / length),
        }
    }

    fn inverse(self) -> Self {
        Self { size: 1.0 / self.size, point: self.point.reflected() }
    }

    fn times(self, vector: ConeVector) -> ConeVector {
        let ConeVector { head, tail } = self.point;
        let along = vector.head + tail.dot(vector.tail) / (1.0 + head);
        ConeVector { head: self.point.dot(vector), tail: vector.tail.plus(along, tail) }
            .times(self.size)
    }

    /// A vector times the square root of the disc's weight in a Newton step. That is the size across the point's
    /// tail, and less along it.
    #[inline(always)]
    pub fn root_weighted(self, vector: DiscVector) -> DiscVector {
        let tail = self.point.tail;
        let root = (1.0 + 2.0 * tail.dot(tail)).sqrt();
        vector.plus(-2.0 * tail.dot(vector) / (root * (root + 1.0)), tail).times(self.size)
    }

    /// The price to aim at, for a `target` of the complementarity and the curvature that a `predictor` met.
    pub fn aim(self, cone: Cone, predictor: Cone, target: f64) -> ConeVector {
        let curvature =
            self.inverse().times(predictor.value).jordan_product(self.times(predictor.price));
        let wanted = ConeVector { head: target, tail: DiscVector::default() }.plus(-1.0, curvature);
        self.inverse().times(wanted.jordan_quotient(self.times(cone.price)))
    }

    /// The step toward that `aim`, in which the disc's inputs have `moved`.
    pub fn step(self, cone: Cone, aim: ConeVector, moved: DiscVector) -> Cone {
        let value = ConeVector { head: 0.0, tail: moved };
        let resistance = self.inverse().times(self.inverse().times(value));
        Cone { value, price: aim.plus(-1.0, cone.price).plus(-1.0, resistance) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_scaling_brings_value_and_price_together_and_its_weight_undoes_the_resistance() {
        let value = ConeVector { head: 1.0, tail: DiscVector([0.3, -0.5, 0.7]) };
        let price = ConeVector { head: 9.0, tail: DiscVector([2.0, 6.0, -1.0]) };
        let cone = Cone { value, price };
        let scaling = ConeScaling::new(cone);
        let apart = scaling.times(price).plus(-1.0, scaling.inverse().times(value));
        assert!(apart.dot(apart) < 1e-28);

        let push = DiscVector([1.0, 2.0, 3.0]);
        let moved = scaling.root_weighted(scaling.root_weighted(push));
        assert!(scaling.step(cone, price, moved).price.tail.distance(push.times(-1.0)) < 1e-13);
    }
}
