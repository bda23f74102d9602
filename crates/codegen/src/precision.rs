use minpeak_runtime::Float;

/// The arithmetic of the generated solver.
#[derive(Clone, Copy, Debug, Default, Eq, PartialEq)]
#[non_exhaustive]
pub enum Precision {
    /// `float`
    #[default]
    F32,
    /// `double`
    F64,
}

/// The first of two choices in single precision, and the second in double.
pub(crate) fn by_precision<T: Float, C>(single: C, double: C) -> C {
    if size_of::<T>() == size_of::<f32>() { single } else { double }
}

/// The distance from 1 to the next number.
pub(crate) fn epsilon<T: Float>() -> f64 {
    by_precision::<T, _>(f32::EPSILON.into(), f64::EPSILON)
}

pub(crate) fn widened<T: Float>(values: &[T]) -> Vec<f64> {
    values.iter().map(|value| value.to_f64()).collect()
}

pub(crate) fn rounded<T: Float>(values: impl IntoIterator<Item = f64>) -> Vec<T> {
    values.into_iter().map(T::from_f64).collect()
}

/// The largest number of this precision that is at most `value`.
pub(crate) fn rounded_down<T: Float>(value: f64) -> T {
    let nearest = T::from_f64(value);
    if nearest.to_f64() > value { T::from_f64((value as f32).next_down().into()) } else { nearest }
}
