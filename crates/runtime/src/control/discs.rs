//! Discs, as the design numbers them. C: `discs.h`.

use minpeak_core::least_squares::{disc_load, within_disc};

use super::design::Design;
use crate::Float;

/// The inputs of one disc, in their order.
#[derive(Clone, Copy)]
pub(super) struct Members {
    pub pair: [usize; 2],
    pub third: Option<usize>,
}

impl Members {
    fn all(self) -> impl Iterator<Item = usize> {
        self.pair.into_iter().chain(self.third)
    }

    fn part_of<T: Float>(self, x: &[T]) -> [T; 3] {
        [x[self.pair[0]], x[self.pair[1]], self.third.map_or(T::ZERO, |third| x[third])]
    }

    /// Its load in x.
    pub fn load<T: Float>(self, upper: &[T], x: &[T]) -> T {
        disc_load(self.part_of(x), upper[self.pair[0]])
    }

    /// Brings its part of x within its radius.
    pub fn hold<T: Float>(self, upper: &[T], x: &mut [T]) {
        for (input, value) in self.all().zip(within_disc(self.part_of(x), upper[self.pair[0]])) {
            x[input] = value;
        }
    }

    /// The first input whose value is not that of the others.
    pub fn first_unlike<T: Float>(self, values: &[T]) -> Option<usize> {
        self.all().find(|&input| values[input] != values[self.pair[0]])
    }

    /// The first input whose limits are not plus and minus one radius.
    pub fn first_misfit<T: Float>(self, lower: &[T], upper: &[T]) -> Option<usize> {
        self.all()
            .find(|&input| upper[input] != upper[self.pair[0]] || lower[input] != -upper[input])
    }
}

impl<T: Float> Design<'_, T> {
    /// The highest number of a disc.
    pub fn disc_count(&self) -> usize {
        self.disc_of.iter().copied().max().unwrap_or(0).into()
    }

    /// Each disc that has two or three inputs, by its number.
    fn discs(&self) -> impl Iterator<Item = Members> {
        (1..=self.disc_count()).filter_map(|number| {
            let mut inputs =
                (0..self.disc_of.len()).filter(|&j| usize::from(self.disc_of[j]) == number);
            let members = Members { pair: [inputs.next()?, inputs.next()?], third: inputs.next() };
            inputs.next().is_none().then_some(members)
        })
    }

    /// The same for a controller with room for so many. With none, their code is left out.
    #[inline(always)]
    pub(super) fn discs_within<const DISCS: usize>(&self) -> impl Iterator<Item = Members> {
        (DISCS > 0).then(|| self.discs()).into_iter().flatten()
    }

    /// Whether there is `room` for them, and they fit the other lists, which have their lengths.
    #[inline(always)]
    pub(super) fn has_sound_discs(&self, room: usize) -> bool {
        if room == 0 || self.disc_of.len() != self.inputs {
            return self.disc_of.is_empty();
        }
        let is_sound = |disc: &Members| disc.first_misfit(self.lower, self.upper).is_none();
        self.is_soft()
            && self.disc_count() <= room
            && self.discs().filter(is_sound).count() == self.disc_count()
    }
}
