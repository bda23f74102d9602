use minpeak_runtime::Float;

const CACHE_LINE: usize = 64;

/// Floats that start on a cache line, so that no quad straddles two.
#[derive(Default)]
pub(crate) struct Aligned<T> {
    padded: Vec<T>,
    start: usize,
    len: usize,
}

impl<T: Float> Aligned<T> {
    pub fn zeros(len: usize) -> Self {
        let spare = CACHE_LINE / size_of::<T>();
        let padded = vec![T::ZERO; len + spare];
        Self { start: padded.as_ptr().align_offset(CACHE_LINE).min(spare), padded, len }
    }

    pub fn collect(values: impl ExactSizeIterator<Item = T>) -> Self {
        let mut aligned = Self::zeros(values.len());
        for (place, value) in aligned.values_mut().iter_mut().zip(values) {
            *place = value;
        }
        aligned
    }

    pub fn from_f64(values: &[f64]) -> Self {
        Self::collect(values.iter().map(|&value| T::from_f64(value)))
    }

    pub fn values(&self) -> &[T] {
        &self.padded[self.start..][..self.len]
    }

    pub fn values_mut(&mut self) -> &mut [T] {
        &mut self.padded[self.start..][..self.len]
    }
}
