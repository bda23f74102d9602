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
