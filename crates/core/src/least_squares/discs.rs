//! Inputs that answer their prices together.
//!
//! A disc on its edge follows its unconstrained values only along that edge. To the factors, its first input is then
//! held, and the others are free, with a smaller slope and with columns that have been turned along the edge.

use super::lens::{Lens, Point, Projection};
use super::{Factor, Inputs, LeastSquares, Tick};
use crate::lanes::{block_of, write_block};
use crate::{Lanes, Scalar};

/// One block of discs: each lane of two or three blocks of inputs is a disc.
#[derive(Clone, Copy, Debug)]
pub struct Disc<V> {
    members: Members,
    pub(super) lens: Lens<V>,
    /// That of the unconstrained values. How it follows them is as the factors have it.
    projection: Projection<V>,
    /// How far a whole step would leave x from where the projection says.
    pub(super) surprise: Point<V>,
    /// For the line search.
    pub(super) swing: [V; 2],
}

#[derive(Clone, Copy, Debug)]
struct Members {
    pair: [usize; 2],
    third: Option<usize>,
}

impl Members {
    #[inline(always)]
    fn gather<V: Lanes>(self, value: impl Fn(usize) -> V) -> Point<V> {
        let [first, second] = [value(self.pair[0]), value(self.pair[1])];
        Point([
            first,
            second,
            if let Some(third) = self.third { value(third) } else { first.zeros() },
        ])
    }

    #[inline(always)]
    fn scatter<V: Lanes>(self, point: Point<V>, mut take: impl FnMut(usize, V)) {
        take(self.pair[0], point.0[0]);
        take(self.pair[1], point.0[1]);
        if let Some(third) = self.third {
            take(third, point.0[2]);
        }
    }
}

impl<T: Scalar, V: Lanes<Scalar = T>> Disc<V> {
    /// The discs of these blocks of inputs, from lanes that are all zero. Those inputs must have one radius for their
    /// limits, a trim of zero, one weight, one step and no cost.
    pub fn new(zero: V, pair: [usize; 2], third: Option<usize>) -> Self {
        Self {
            members: Members { pair, third },
            lens: Lens::new(zero),
            projection: Projection::blank(zero),
            surprise: Point([zero; 3]),
            swing: [zero; 2],
        }
    }

    /// A value of each of its inputs.
    #[inline(always)]
    pub(super) fn gather(&self, inputs: &[Inputs<V>], value: impl Fn(&Inputs<V>) -> V) -> Point<V> {
        self.members.gather(
            #[inline(always)]
            |block| value(&inputs[block]),
        )
    }

    /// Its part of a list that has a value for each input.
    #[inline(always)]
    pub(super) fn part_of<S: Scalar>(&self, discs: &Discs<'_, V>, values: &[S]) -> Point<V> {
        self.members.gather(
            #[inline(always)]
            |block| discs.block_of(self.swing[0].zeros(), values, block),
        )
    }

    /// Its first input, whose radius, weight and step the others share.
    #[inline(always)]
    pub(super) fn first<'a>(&self, inputs: &'a [Inputs<V>]) -> &'a Inputs<V> {
        &inputs[self.members.pair[0]]
    }

    #[inline(always)]
    pub(super) fn unconstrained(&self, inputs: &[Inputs<V>]) -> Point<V> {
        self.gather(
            inputs,
            #[inline(always)]
            |inputs| inputs.unconstrained.without_cost(inputs.response.shift),
        )
    }

    #[inline(always)]
    pub(super) fn set_x(&self, inputs: &mut [Inputs<V>], x: Point<V>) {
        self.members.scatter(
            x,
            #[inline(always)]
            |block, value| inputs[block].x = value,
        );
    }

    /// Turns the columns of all but its first input along the edges. Their entries in each row are `kept`.
    #[inline(always)]
    fn turn(&self, matrix: &mut [V], kept: &mut [[V; 2]]) {
        let (count, Members { pair: [first, second], third }) = (kept.len(), self.members);
        let tangent = self.projection.tangent(1);
        let Some(third) = third else {
            for (row, kept) in kept.iter_mut().enumerate() {
                kept[0] = matrix[second * count + row];
                matrix[second * count + row] =
                    kept[0].mul_add(tangent.0[1], matrix[first * count + row] * tangent.0[0]);
            }
            return;
        };
        let other_tangent = self.projection.tangent(2);
        for (row, kept) in kept.iter_mut().enumerate() {
            *kept = [matrix[second * count + row], matrix[third * count + row]];
            let entries = Point([matrix[first * count + row], kept[0], kept[1]]);
            matrix[second * count + row] = entries.dot(tangent);
            matrix[third * count + row] = entries.dot(other_tangent);
        }
    }

    #[inline(always)]
    fn turn_back(&self, matrix: &mut [V], kept: &[[V; 2]]) {
        for (row, &[second, third]) in kept.iter().enumerate() {
            matrix[self.members.pair[1] * kept.len() + row] = second;
            if let Some(block) = self.members.third {
                matrix[block * kept.len() + row] = third;
            }
        }
    }

    /// How far x would be from where the projection says, after the unconstrained values `moved`.
    #[inline(always)]
    pub(super) fn surprise_after(&self, inputs: &[Inputs<V>], moved: Point<V>) -> Point<V> {
        let projection = Projection {
            x: self.gather(
                inputs,
                #[inline(always)]
                |inputs| inputs.x,
            ),
            ..self.projection
        };
        let values = self.unconstrained(inputs).plus(projection.share.with_all(T::of(1.0)), moved);
        self.lens.nearest(values).x.minus(projection.extended(moved))
    }
}

/// A problem's discs, in the caller's memory.
pub struct Discs<'m, V> {
    /// An entry for each block of discs.
    pub blocks: &'m mut [Disc<V>],
    /// Scratch memory: an entry for each row and each of those.
    pub columns: &'m mut [[V; 2]],
    /// The input in each lane of each block of inputs, so that a disc's can be lined up. A lane with a number
    /// beyond the last input is spare. Empty if they are in their own order.
    pub order: &'m [usize],
}

impl<V: Lanes> Discs<'_, V> {
    /// No discs. Where the compiler sees this, it leaves their code out.
    #[inline(always)]
    pub fn none() -> Self {
        Self { blocks: &mut [], columns: &mut [], order: &[] }
    }

    #[inline(always)]
    pub(super) fn is_empty(&self) -> bool {
        self.blocks.is_empty()
    }

    /// Whether a block of inputs answers for itself.
    #[inline(always)]
    pub(super) fn leave_out(&self, inputs: &Inputs<V>) -> bool {
        self.is_empty() || !inputs.is_round
    }

    #[inline(always)]
    pub(super) fn input_at(&self, block: usize, lane: usize) -> usize {
        let place = block * V::WIDTH + lane;
        if self.order.is_empty() { place } else { self.order[place] }
    }

    /// One block of a list that has a value for each input, or is empty.
    #[inline(always)]
    pub(super) fn block_of<S: Scalar>(&self, like: V, values: &[S], block: usize) -> V {
        if self.order.is_empty() {
            return block_of(like, values, block);
        }
        let inputs = &self.order[block * V::WIDTH..][..V::WIDTH];
        like.with_each(
            #[inline(always)]
            |lane| values.get(inputs[lane]).map_or(S::of(0.0), |&value| value).converted(),
        )
    }

    #[inline(always)]
    pub(super) fn write_block<S: Scalar>(&self, lanes: V, values: &mut [S], block: usize) {
        if self.order.is_empty() {
            return write_block(lanes, values, block);
        }
        let inputs = &self.order[block * V::WIDTH..][..V::WIDTH];
        V::for_each_lane(
            #[inline(always)]
            |lane| {
                if let Some(value) = values.get_mut(inputs[lane]) {
                    *value = lanes.lane(lane).converted();
                }
            },
        );
    }
}

impl<T: Scalar, V: Lanes<Scalar = T>, F: Factor<V>> LeastSquares<'_, V, F> {
    #[inline(always)]
    pub(super) fn mark_round_inputs(&mut self) {
        for disc in &*self.discs.blocks {
            disc.members.scatter(
                disc.surprise,
                #[inline(always)]
                |block, _| self.inputs[block].is_round = true,
            );
        }
    }

    /// Must follow the inputs' own bounds. Without a window or a pin, those are the box around a disc.
    #[inline(always)]
    pub(super) fn set_lenses<S: Scalar>(&mut self, tick: &Tick<'_, S>) {
        let zero = self.zeros();
        for number in 0..self.discs.blocks.len() {
            let disc = &self.discs.blocks[number];
            let first = disc.first(self.inputs);
            let cap = tick.most_peak().map_or(T::of(1.0), S::converted);
            let mut lens = Lens::new(first.upper * zero.with_all(cap));
            if !tick.last_x.is_empty() {
                lens = lens.with_window(disc.part_of(&self.discs, tick.last_x), first.max_step);
            } else if !tick.pins.is_empty() {
                let place = disc.gather(self.inputs, |inputs| inputs.response.low);
                let never = zero.with_all(T::of(f64::INFINITY));
                let is_free = first.response.high - first.response.low;
                lens = lens.with_window(place, is_free.if_greater(zero, never, zero));
            }
            self.discs.blocks[number].lens = lens;
        }
    }

    /// Sets the discs' x and slopes, from their unconstrained values.
    #[inline(always)]
    pub(super) fn project_discs(&mut self) {
        for disc in &mut *self.discs.blocks {
            let found = disc.lens.nearest(disc.unconstrained(self.inputs));
            if found.follows_like(&disc.projection) {
                disc.projection.x = found.x;
            } else {
                disc.projection = found;
                self.state.is_factored = false;
            }
            let slope = disc.projection.share * disc.first(self.inputs).inverse_weight;
            disc.members.scatter(
                disc.projection.x,
                #[inline(always)]
                |block, x| {
                    self.inputs[block].x = x;
                    self.inputs[block].slope = slope;
                },
            );
            let (share, one) = (disc.projection.share, slope.with_all(T::of(1.0)));
            self.inputs[disc.members.pair[0]].slope = one.if_greater(share, slope.zeros(), slope);
        }
    }

    /// As an input's [own](Inputs::extrapolated), where each member's x holds the value that it was projected from.
    #[inline(always)]
    pub(super) fn extrapolate_discs(&mut self) {
        for disc in &*self.discs.blocks {
            let moved = disc.unconstrained(self.inputs).minus(disc.gather(
                self.inputs,
                #[inline(always)]
                |inputs| inputs.x,
            ));
            disc.set_x(self.inputs, disc.projection.extended(moved));
        }
    }

    #[inline(always)]
    pub(super) fn predict_discs(&mut self) {
        for disc in &mut *self.discs.blocks {
            disc.surprise =
                disc.surprise_after(self.inputs, disc.gather(self.inputs, Inputs::direction));
        }
    }

    /// Factors the Hessian, with each disc's columns turned along its edges meanwhile.
    #[inline(always)]
    pub(super) fn factor_hessian(&mut self) {
        let count = self.row_count;
        let is_turned = !self.discs.blocks.iter().all(
            #[inline(always)]
            |disc| disc.projection.is_inside(),
        );
        if is_turned {
            for (disc, kept) in
                self.discs.blocks.iter().zip(self.discs.columns.chunks_exact_mut(count))
            {
                disc.turn(self.matrix, kept);
            }
            self.factor.matrix_changed();
        }
        self.factor.factor(self.matrix, self.inputs, self.rows, count);
        if is_turned {
            for (disc, kept) in self.discs.blocks.iter().zip(self.discs.columns.chunks_exact(count))
            {
                disc.turn_back(self.matrix, kept);
            }
            self.factor.matrix_changed();
        }
    }
}
