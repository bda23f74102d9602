//! Numbers as a file gives them: real, or with imaginary parts.

/// One number. It is complex if it is written so, as `1+0i` is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Scalar {
    pub real: f64,
    pub imaginary: Option<f64>,
}

impl From<f64> for Scalar {
    fn from(real: f64) -> Self {
        Self { real, imaginary: None }
    }
}

/// A list of numbers, which costs no more than a real one until a complex number joins it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Values {
    pub real: Vec<f64>,
    /// Empty, or as long as `real`.
    pub imaginary: Vec<f64>,
}

impl From<Vec<f64>> for Values {
    fn from(real: Vec<f64>) -> Self {
        Self { real, imaginary: Vec::new() }
    }
}

impl Values {
    pub fn len(&self) -> usize {
        self.real.len()
    }

    pub fn is_empty(&self) -> bool {
        self.real.is_empty()
    }

    pub fn is_complex(&self) -> bool {
        !self.imaginary.is_empty()
    }

    pub fn get(&self, place: usize) -> Scalar {
        Scalar { real: self.real[place], imaginary: self.imaginary.get(place).copied() }
    }

    #[inline]
    pub fn push(&mut self, value: Scalar) {
        if value.imaginary.is_some() || self.is_complex() {
            self.imaginary.resize(self.real.len(), 0.0);
            self.imaginary.push(value.imaginary.unwrap_or(0.0));
        }
        self.real.push(value.real);
    }

    /// Adds some numbers, whose `imaginary` parts may be left empty.
    pub fn extend(&mut self, real: &[f64], imaginary: &[f64]) {
        if !imaginary.is_empty() || self.is_complex() {
            self.imaginary.resize(self.real.len(), 0.0);
            self.imaginary.extend(imaginary);
            self.imaginary.resize(self.real.len() + real.len(), 0.0);
        }
        self.real.extend(real);
    }

    pub fn truncate(&mut self, len: usize) {
        self.real.truncate(len);
        self.imaginary.truncate(len);
    }

    /// Takes away the numbers from `start` on.
    pub fn split_off(&mut self, start: usize) -> Self {
        let imaginary = self.imaginary.split_off(start.min(self.imaginary.len()));
        Self { real: self.real.split_off(start), imaginary }
    }

    /// Replaces every real and imaginary part.
    pub fn map_parts(&mut self, new: impl Fn(f64) -> f64) {
        self.real.iter_mut().chain(&mut self.imaginary).for_each(|part| *part = new(*part));
    }

    pub fn conjugate(&mut self) {
        self.imaginary.iter_mut().for_each(|part| *part = 0.0 - *part);
    }
}

impl FromIterator<Scalar> for Values {
    fn from_iter<I: IntoIterator<Item = Scalar>>(scalars: I) -> Self {
        let mut values = Self::default();
        scalars.into_iter().for_each(|scalar| values.push(scalar));
        values
    }
}
