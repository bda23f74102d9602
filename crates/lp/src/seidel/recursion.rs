//! The recursion, on the stack, for a dimension `D` known to the compiler.
//!
//! The start is the best corner of the box |xⱼ| ≤ M, where M stays a symbol larger than any number:
//! a point is `near + M · far`. A level of the recursion is a flat, given by an origin and by one
//! direction for each coordinate that has not been eliminated. The constraints are never projected,
//! so each test is made on the user's own numbers, and no level needs memory for them.
//!
//! Ties in the objective are broken by x₁, then x₂ and so on, which makes each optimum unique, as
//! the bound on the expected time needs. A constraint that cuts off the optimum moves to the front.

use minpeak_linalg::Scalar;

/// The number in a [`Constraint`] that stands for a face of the box.
pub(super) const BOX: u32 = u32::MAX;

/// `normal · x ≤ bound`, with a largest entry near 1. A face of the box has the bound M.
#[derive(Clone, Copy, Debug)]
pub(super) struct Constraint<const D: usize> {
    pub normal: [f64; D],
    pub bound: f64,
    pub number: u32,
}

/// `near + M · far`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Point<T, const D: usize> {
    pub near: [T; D],
    pub far: [T; D],
    near_size: f64,
    far_size: f64,
}

/// The constraints that hold with equality on a flat, in the order that they were met.
#[derive(Clone, Copy, Debug)]
pub(super) struct Chain<const D: usize> {
    constraints: [Constraint<D>; D],
    len: usize,
}

impl<const D: usize> Chain<D> {
    pub fn constraints(&self) -> &[Constraint<D>] {
        &self.constraints[..self.len]
    }
}

/// A set of the box's faces. Face 2j bounds xⱼ from above, and face 2j + 1 from below.
#[derive(Clone, Copy, Default)]
struct Faces(u32);

impl Faces {
    /// Both faces of each chosen coordinate.
    fn of_coordinates<const D: usize>(is_chosen: [bool; D]) -> Self {
        let mut faces = Self::default();
        for face in (0..2 * D).filter(|face| is_chosen[face / 2]) {
            faces.insert(face);
        }
        faces
    }

    fn has(self, face: usize) -> bool {
        self.0 & (1 << face) != 0
    }

    fn insert(&mut self, face: usize) {
        self.0 |= 1 << face;
    }

    fn constraint<const D: usize>(face: usize) -> Constraint<D> {
        let mut normal = [0.0; D];
        normal[face / 2] = if face.is_multiple_of(2) { 1.0 } else { -1.0 };
        Constraint { normal, bound: 0.0, number: BOX }
    }
}

/// A constraint that no point on the chain's flat satisfies.
pub(super) struct Conflict<const D: usize>(pub Constraint<D>, pub Chain<D>);

#[derive(Clone, Copy)]
struct Flat<T, const D: usize> {
    origin: Point<T, D>,
    /// For each coordinate that is left, the change of x when it alone grows by 1.
    directions: [[T; D]; D],
    is_left: [bool; D],
    chain: Chain<D>,
}

#[inline(always)]
pub(super) fn product<T: Scalar, const D: usize>(normal: &[f64; D], vector: &[T; D]) -> T {
    let mut sum = T::of(0.0);
    for place in 0..D {
        sum = sum + T::of(normal[place]) * vector[place];
    }
    sum
}

fn size<T: Scalar, const D: usize>(vector: &[T; D]) -> f64 {
    vector.iter().fold(0.0, |most, value| value.size().max(most))
}

fn plus<T: Scalar, const D: usize>(vector: &[T; D], factor: T, other: &[T; D]) -> [T; D] {
    std::array::from_fn(|place| vector[place] + factor * other[place])
}

pub(super) struct Recursion<const D: usize> {
    pub objective: [f64; D],
    /// A product below this share of its terms is zero.
    pub tolerance: f64,
}

impl<const D: usize> Recursion<D> {
    pub fn run<T: Scalar>(
        &self,
        constraints: &mut [Constraint<D>],
    ) -> Result<(Point<T, D>, Chain<D>), Conflict<D>> {
        let unused = Constraint { normal: [0.0; D], bound: 0.0, number: BOX };
        let whole = Flat {
            origin: self.point([T::of(0.0); D], [T::of(0.0); D]),
            directions: std::array::from_fn(|j| std::array::from_fn(|k| T::of(f64::from(j == k)))),
            is_left: [true; D],
            chain: Chain { constraints: [unused; D], len: 0 },
        };
        self.optimum(&whole, constraints, Faces::default())
    }

    /// The optimum on a flat under these constraints and some faces of the box: the
    /// given `faces`, and those of the coordinates that are left, which the corner satisfies.
    fn optimum<T: Scalar>(
        &self,
        flat: &Flat<T, D>,
        constraints: &mut [Constraint<D>],
        faces: Faces,
    ) -> Result<(Point<T, D>, Chain<D>), Conflict<D>> {
        let mut point = self.best_corner(flat);
        let mut chain = flat.chain;
        let mut met = Faces::of_coordinates(flat.is_left);
        for face in (0..2 * D).filter(|&face| faces.has(face) && !flat.is_left[face / 2]) {
            let constraint = Faces::constraint(face);
            if self.cuts_off(&constraint, &point) {
                (point, chain) = self.optimum(&self.narrowed(flat, &constraint)?, &mut [], met)?;
            }
            met.insert(face);
        }
        let mut done = 0;
        while let Some(found) =
            constraints[done..].iter().position(|constraint| self.cuts_off(constraint, &point))
        {
            let place = done + found;
            (point, chain) = self.optimum(
                &self.narrowed(flat, &constraints[place])?,
                &mut constraints[..place],
                met,
            )?;
            constraints[..=place].rotate_right(1);
            done = place + 1;
        }
        Ok((point, chain))
    }

    fn point<T: Scalar>(&self, near: [T; D], far: [T; D]) -> Point<T, D> {
        let far = if size(&far) <= self.tolerance { [T::of(0.0); D] } else { far };
        Point { near, far, near_size: size(&near), far_size: size(&far) }
    }

    fn best_corner<T: Scalar>(&self, flat: &Flat<T, D>) -> Point<T, D> {
        let mut far = flat.origin.far;
        for direction in (0..D).filter(|&j| flat.is_left[j]).map(|j| &flat.directions[j]) {
            let mut slopes = [product(&self.objective, direction)].into_iter().chain(*direction);
            let slope = slopes.find(|slope| slope.size() > self.tolerance * size(direction));
            far = plus(&far, T::of(slope.map_or(1.0, |slope| slope.rounded().signum())), direction);
        }
        self.point(flat.origin.near, far)
    }

    #[inline(always)]
    fn cuts_off<T: Scalar>(&self, constraint: &Constraint<D>, point: &Point<T, D>) -> bool {
        if point.far_size > 0.0 || constraint.number == BOX {
            let far = (product(&constraint.normal, &point.far)
                - T::of(f64::from(constraint.number == BOX)))
            .rounded();
            if far.abs() > self.tolerance * point.far_size {
                return far > 0.0;
            }
        }
        let near = (product(&constraint.normal, &point.near) - T::of(constraint.bound)).rounded();
        near > self.tolerance * (point.near_size + constraint.bound.abs())
    }

    /// The part of a flat on a constraint's hyperplane, with its steepest coordinate eliminated.
    fn narrowed<T: Scalar>(
        &self,
        flat: &Flat<T, D>,
        constraint: &Constraint<D>,
    ) -> Result<Flat<T, D>, Conflict<D>> {
        let slopes: [T; D] = std::array::from_fn(|j| {
            if flat.is_left[j] {
                product(&constraint.normal, &flat.directions[j])
            } else {
                T::of(0.0)
            }
        });
        let steepest = (0..D).max_by(|&a, &b| slopes[a].size().total_cmp(&slopes[b].size()));
        let pivot =
            steepest.filter(|&j| slopes[j].size() > self.tolerance * size(&flat.directions[j]));
        let pivot = pivot.ok_or(Conflict(*constraint, flat.chain))?;

        let mut narrower = *flat;
        let along = flat.directions[pivot];
        let onto = |vector: &[T; D], level: f64| {
            plus(
                vector,
                (T::of(level) - product(&constraint.normal, vector)) / slopes[pivot],
                &along,
            )
        };
        narrower.origin = self.point(
            onto(&flat.origin.near, constraint.bound),
            onto(&flat.origin.far, f64::from(constraint.number == BOX)),
        );
        narrower.is_left[pivot] = false;
        for j in (0..D).filter(|&j| narrower.is_left[j]) {
            narrower.directions[j] = plus(&flat.directions[j], -slopes[j] / slopes[pivot], &along);
        }
        narrower.chain.constraints[flat.chain.len] = *constraint;
        narrower.chain.len += 1;
        Ok(narrower)
    }
}
