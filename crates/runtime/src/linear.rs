//! An answer that is one matrix times the demand, with its peak: the pseudo-inverse's.

use crate::Float;
use crate::lookup::combine;
use crate::quad::{Portable, Quad, Simd, Tokens};

/// The most outputs that there is a kernel for.
pub const MOST_OUTPUTS: usize = 8;

/// Four inputs. If there are fewer in all, the last is repeated.
#[derive(Clone, Copy, Debug)]
#[repr(align(32))]
pub struct Inputs<T> {
    /// Where they rest.
    pub trim: [T; 4],
    /// The load of a unit step down, negated.
    pub down_load: [T; 4],
    /// The same for a step up.
    pub up_load: [T; 4],
    /// How they move with each output.
    pub gains: [[T; 4]; MOST_OUTPUTS],
}

/// Which of so many inputs each [`Inputs`] holds. The last four overlap those before, so that none is
/// past the end of x.
pub fn members(count: usize) -> impl Iterator<Item = [usize; 4]> {
    let firsts = (0..count).step_by(4).map(move |first| first.min(count.saturating_sub(4)));
    firsts.map(move |first| [0, 1, 2, 3].map(|lane| (first + lane).min(count - 1)))
}

type Kernel<T, S> = fn(&Linear<T, S>, &[T], &mut [T]) -> Option<T>;

/// The matrix, in the storage `S`, with the kernel for its shape and this processor.
#[derive(Debug)]
pub struct Linear<T: Float, S> {
    kernel: Kernel<T, S>,
    tokens: Tokens<T>,
    inputs: S,
    input_count: usize,
    /// The demand that the trim meets.
    offsets: [T; MOST_OUTPUTS],
    /// The largest peak that it answers with.
    ceiling: T,
}

impl<T: Float, S: AsRef<[Inputs<T>]>> Linear<T, S> {
    /// `None` if there are too many outputs.
    pub fn new(inputs: S, input_count: usize, offsets: &[T], ceiling: T) -> Option<Self> {
        let tokens = Tokens::up_to(Simd::Fastest);
        let kernel = match tokens.simd() {
            Simd::Portable => Self::choose::<Portable<T>>(offsets.len())?,
            _ => Self::choose::<T::Fastest>(offsets.len())?,
        };
        let offsets = core::array::from_fn(|row| offsets.get(row).copied().unwrap_or(T::ZERO));
        Some(Self { kernel, tokens, inputs, input_count, offsets, ceiling })
    }

    /// Writes x and returns its peak, if that is within the ceiling. Otherwise x may be spoilt, but
    /// not if a length is wrong.
    #[inline(always)]
    pub fn solve(&self, demand: &[T], x: &mut [T]) -> Option<T> {
        (self.kernel)(self, demand, x)
    }

    fn choose<Q: Quad<Float = T>>(outputs: usize) -> Option<Kernel<T, S>> {
        let kernels: [Kernel<T, S>; MOST_OUTPUTS] = [
            Self::enter::<Q, 1>,
            Self::enter::<Q, 2>,
            Self::enter::<Q, 3>,
            Self::enter::<Q, 4>,
            Self::enter::<Q, 5>,
            Self::enter::<Q, 6>,
            Self::enter::<Q, 7>,
            Self::enter::<Q, 8>,
        ];
        kernels.get(outputs.checked_sub(1)?).copied()
    }

    fn enter<Q: Quad<Float = T>, const D: usize>(&self, demand: &[T], x: &mut [T]) -> Option<T> {
        let token = Q::token(self.tokens).filter(|_| x.len() == self.input_count)?;
        let demand: &[T; D] = demand.try_into().ok()?;
        Q::enter(
            token,
            #[inline(always)]
            move || self.apply::<Q, D>(token, demand, x),
        )
    }

    #[inline(always)]
    fn apply<Q: Quad<Float = T>, const D: usize>(
        &self,
        token: Q::Token,
        demand: &[T; D],
        x: &mut [T],
    ) -> Option<T> {
        let mut shifted = *demand;
        for (value, &offset) in shifted.iter_mut().zip(&self.offsets) {
            *value = *value - offset;
        }
        let mut loads = Q::splat(token, T::ZERO);
        // The loads pass over NaN, since no step to a side without room gives that. These sums do not.
        let mut sums = loads;
        let last = x.len().saturating_sub(4);
        for (place, inputs) in self.inputs.as_ref().iter().enumerate() {
            let moved: Q = combine(token, &inputs.gains[..D], &shifted);
            loads = moved.mul(Q::load(token, &inputs.down_load)).max(loads);
            loads = moved.mul(Q::load(token, &inputs.up_load)).max(loads);
            sums = sums.add(moved);
            let values = moved.add(Q::load(token, &inputs.trim)).to_array();
            match x[last.min(4 * place)..].first_chunk_mut() {
                Some(four) => *four = values,
                None => write_few(values, x),
            }
        }
        let peak = loads.spread_max().to_array()[0];
        let are_numbers = sums.at_most(sums) == 0b1111;
        (are_numbers && peak <= self.ceiling && peak.is_safe_peak()).then_some(peak)
    }
}

#[inline(always)]
fn write_few<T: Float>(values: [T; 4], x: &mut [T]) {
    match x {
        [a] => *a = values[0],
        [a, b] => [*a, *b] = [values[0], values[1]],
        [a, b, c] => [*a, *b, *c] = [values[0], values[1], values[2]],
        _ => (),
    }
}

#[cfg(test)]
mod tests {
    extern crate std;

    use std::vec::Vec;

    use super::*;

    /// Input j rests at j, with room of 2 below and 4 above. Each output is 1 at rest.
    fn linear(gains: &[[f64; MOST_OUTPUTS]], outputs: usize) -> Linear<f64, Vec<Inputs<f64>>> {
        let inputs = |members: [usize; 4]| Inputs {
            trim: members.map(|input| input as f64),
            down_load: [-0.5; 4],
            up_load: [0.25; 4],
            gains: core::array::from_fn(|row| members.map(|input| gains[input][row])),
        };
        let inputs = members(gains.len()).map(inputs).collect();
        Linear::new(inputs, gains.len(), &[1.0; MOST_OUTPUTS][..outputs], 1e3).unwrap()
    }

    #[test]
    fn every_kernel_gives_the_plain_product_and_its_peak() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut whole_numbers = || [(); MOST_OUTPUTS].map(|()| f64::from(random.i8(-4..5)));
        for outputs in 1..=MOST_OUTPUTS {
            for count in 1..=13 {
                let gains: Vec<_> = (0..count).map(|_| whole_numbers()).collect();
                let demand = &whole_numbers()[..outputs];
                let mut expected = Vec::new();
                let mut peak: f64 = 0.0;
                for (input, gains) in gains.iter().enumerate() {
                    let moved: f64 = gains.iter().zip(demand).map(|(a, y)| a * (y - 1.0)).sum();
                    expected.push(input as f64 + moved);
                    peak = peak.max(moved / 4.0).max(moved / -2.0);
                }
                let linear = linear(&gains, outputs);
                let portable = Linear::choose::<Portable<f64>>(outputs).unwrap();
                for kernel in [linear.kernel, portable] {
                    let mut x = std::vec![f64::NAN; count];
                    let found = kernel(&linear, demand, &mut x);
                    assert_eq!((&x, found), (&expected, (peak > 0.0).then_some(peak)));
                }
            }
        }
    }

    #[test]
    fn there_is_no_answer_above_the_ceiling_or_for_a_bad_demand() {
        let linear = linear(&[[1.0; MOST_OUTPUTS]; 5], 1);
        let mut x = [0.0; 5];
        assert_eq!(linear.solve(&[4001.0], &mut x), Some(1e3));
        for demand in [&[4002.0][..], &[f64::NAN], &[f64::INFINITY], &[2.0, 2.0], &[]] {
            assert_eq!(linear.solve(demand, &mut x), None);
        }
        assert_eq!(linear.solve(&[2.0], &mut x[1..]), None);
    }
}
