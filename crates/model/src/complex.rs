//! Complex systems. Each is kept as the real system of its parts, in which every input is a disc.
//!
//! Parts alternate, real before imaginary, in x, in a demand and in the matrix. That is how a slice of complex
//! numbers lies in memory, so none is copied.

use num_complex::Complex64;

use crate::builder::check_size;
use crate::keys::Keys;
use crate::{Solution, SolveError, System, SystemBuilder, SystemError};

/// What a complex input's or output's name gets, for each of its parts.
const SUFFIXES: [&str; 2] = ["_re", "_im"];

/// The name of a complex number, from that of its real part.
pub(crate) fn name_of_whole(real_part: &str) -> &str {
    real_part.strip_suffix(SUFFIXES[0]).unwrap_or(real_part)
}

/// The parts of some numbers.
#[inline]
pub fn parts(numbers: &[Complex64]) -> &[f64] {
    bytemuck::cast_slice(numbers)
}

/// The same, to write to.
#[inline]
pub fn parts_mut(numbers: &mut [Complex64]) -> &mut [f64] {
    bytemuck::cast_slice_mut(numbers)
}

/// An entry of the real matrix, from the complex one that `entry(row, column)` gives.
#[inline]
pub fn real_entry(row: usize, column: usize, entry: impl FnOnce(usize, usize) -> Complex64) -> f64 {
    let Complex64 { re, im } = entry(row / 2, column / 2);
    match (row % 2, column % 2) {
        (0, 1) => 0.0 - im,
        (1, 0) => im,
        _ => re,
    }
}

impl System {
    /// The plain system with these complex rows of A: minimise the largest |xⱼ| subject to A x = y. To add
    /// limits or keys, start from [`SystemBuilder::from_complex_fn`].
    ///
    /// It is the real system of the parts, which alternate, and each input's two parts are a
    /// [disc](SystemBuilder::discs). So its lengths and indices count parts.
    pub fn from_complex_rows(rows: &[impl AsRef<[Complex64]>]) -> Result<Self, SystemError> {
        let part = |of: fn(&Complex64) -> f64| -> Vec<Vec<f64>> {
            rows.iter().map(|row| row.as_ref().iter().map(of).collect()).collect()
        };
        Self::builder(&part(|entry| entry.re)).imaginary(part(|entry| entry.im).concat()).build()
    }

    /// Whether it is [complex](Self::from_complex_rows).
    #[inline]
    pub fn is_complex(&self) -> bool {
        self.keys.is_complex
    }

    /// For the other minpeak crates: refuses complex numbers for a real system.
    #[doc(hidden)]
    pub fn check_complex(&self) -> Result<(), SolveError> {
        if self.is_complex() { Ok(()) } else { Err(SolveError::NotComplex) }
    }

    /// This machine for complex demands: every input becomes complex, with its `upper` for a radius.
    pub fn to_complex(&self) -> Result<Self, SystemError> {
        if self.is_complex() {
            return Ok(self.clone());
        }
        self.to_builder().imaginary(vec![0.0; self.matrix.values().len()]).build()
    }
}

impl Solution {
    /// The x of a [complex](System::from_complex_rows) system: its values, taken in pairs.
    pub fn complex_x(&self) -> &[Complex64] {
        bytemuck::cast_slice(self.x.as_chunks::<2>().0)
    }
}

impl SystemBuilder {
    /// Starts a [complex](System::from_complex_rows) system from the entries of A.
    ///
    /// The builder counts complex numbers: `upper` has a radius for each input, and a star or a failure lists whole
    /// inputs. `prefer` is real. There can be no inequalities.
    ///
    /// ```
    /// # use minpeak_model::{Complex64, SystemBuilder};
    /// let phase = |k: usize| Complex64::cis(k as f64 * std::f64::consts::TAU / 3.0);
    /// let system = SystemBuilder::from_complex_fn(1, 3, |_, k| phase(k)).upper(&[10.0; 3]).build()?;
    /// assert_eq!((system.input_count(), system.discs().len()), (6, 3));
    /// # Ok::<(), minpeak_model::SystemError>(())
    /// ```
    pub fn from_complex_fn(
        rows: usize,
        columns: usize,
        mut entry: impl FnMut(usize, usize) -> Complex64,
    ) -> Self {
        let mut imaginary = Vec::new();
        let real = Self::from_fn(rows, columns, |row, column| {
            let Complex64 { re, im } = entry(row, column);
            imaginary.push(im);
            re
        });
        real.imaginary(imaginary)
    }

    /// For the other minpeak crates: makes A complex, with these imaginary parts row after row.
    #[doc(hidden)]
    pub fn imaginary(self, values: Vec<f64>) -> Self {
        Self { imaginary: Some(values), ..self }
    }

    /// Builds the real system of the parts.
    pub(crate) fn build_complex(mut self, imaginary: &[f64]) -> Result<System, SystemError> {
        let refusal = |what, instead| Err(SystemError::NotWithComplex { what, instead });
        if self.rows > self.outputs {
            return refusal("b", "write the parts out as real inputs, and pair them in `discs`");
        } else if self.keys.discs.is_some() {
            return refusal("discs", "each input is a disc already, so leave it out");
        }
        check_size(2 * self.rows, 2 * self.inputs)?;
        crate::builder::check_length("a", imaginary.len(), self.values.len())?;
        if let (None, Some(upper)) = (&self.lower, &self.upper) {
            crate::builder::check_length("upper", upper.len(), self.inputs)?;
            self.lower = Some(upper.iter().map(|radius| 0.0 - radius).collect());
        }
        // The faults of this real system are counted as the user counts.
        let whole = self.build()?;
        let entry = |row: usize, column: usize| {
            Complex64::new(
                whole.matrix[(row, column)],
                imaginary[row * whole.input_count() + column],
            )
        };
        let (rows, columns) = (2 * whole.outputs, 2 * whole.input_count());
        let parts = Self::from_fn(rows, columns, |row, column| real_entry(row, column, entry))
            .lower(&twice(&whole.lower))
            .upper(&twice(&whole.upper))
            .trim(&twice(&whole.trim))
            .input_names(&names_of_parts(&whole.input_labels()))
            .output_names(&names_of_parts(&whole.output_labels()))
            .snap(whole.snap.unwrap_or(0.0));
        Self { keys: keys_of_parts(whole.keys.clone(), columns), ..parts }
            .build()
            .map_err(counted_whole)
    }

    /// The builder that a complex system came from, given that of its parts.
    pub(crate) fn joined(parts: Self) -> Self {
        let entry = |row: usize, column: usize| {
            let place = 2 * row * parts.inputs + 2 * column;
            Complex64::new(parts.values[place], parts.values[place + parts.inputs])
        };
        Self {
            lower: parts.lower.as_deref().map(real_parts),
            upper: parts.upper.as_deref().map(real_parts),
            input_names: parts.input_names.as_deref().map(names_of_wholes),
            output_names: parts.output_names.as_deref().map(names_of_wholes),
            keys: keys_of_wholes(parts.keys.clone()),
            ..Self::from_complex_fn(parts.rows / 2, parts.inputs / 2, entry)
        }
    }
}

/// Whether a stored system that claims to be complex is laid out as one.
pub(crate) fn is_in_pairs(system: &System) -> bool {
    system.inequality_count() == 0
        && system.outputs.is_multiple_of(2)
        && system.discs() == pairs(system.input_count())
}

fn pairs(parts: usize) -> Vec<Vec<usize>> {
    (0..parts).step_by(2).map(|real| vec![real, real + 1]).collect()
}

/// An error that names a part, for the complex number.
fn counted_whole(error: SystemError) -> SystemError {
    match error {
        SystemError::InDisc { what, input, rule } => {
            SystemError::InDisc { what, input: input / 2, rule }
        }
        SystemError::BadEntry { matrix, row, column, value } => {
            SystemError::BadEntry { matrix, row: row / 2, column: column / 2, value: -value }
        }
        other => other,
    }
}

fn twice(values: &[f64]) -> Vec<f64> {
    values.iter().flat_map(|&value| [value; 2]).collect()
}

fn as_real(values: &[f64]) -> Vec<f64> {
    values.iter().flat_map(|&value| [value, 0.0]).collect()
}

fn real_parts<T: Clone>(values: &[T]) -> Vec<T> {
    values.iter().step_by(2).cloned().collect()
}

/// The names of the parts of some complex numbers.
pub fn names_of_parts(names: &[String]) -> Vec<String> {
    names.iter().flat_map(|name| SUFFIXES.map(|suffix| format!("{name}{suffix}"))).collect()
}

/// The names of some complex numbers, from those of their parts.
pub fn names_of_wholes(names: &[String]) -> Vec<String> {
    names.iter().step_by(2).map(|name| name_of_whole(name).to_owned()).collect()
}

/// Checked keys, for the system that has so many parts of inputs.
fn keys_of_parts(keys: Keys, parts: usize) -> Keys {
    let part =
        |inputs: &[usize], part: usize| inputs.iter().map(|input| 2 * input + part).collect();
    let stars = |stars: Vec<Vec<usize>>| {
        stars.iter().flat_map(|star| [part(star, 0), part(star, 1)]).collect()
    };
    let failure = |(name, inputs): (String, Vec<usize>)| (name, part(&inputs, 0));
    Keys {
        output_weights: keys.output_weights.as_deref().map(twice),
        priorities: keys
            .priorities
            .map(|groups| groups.iter().map(|group| names_of_parts(group)).collect()),
        floating: keys.floating.as_deref().map(names_of_parts),
        rest: keys.rest.as_deref().map(as_real),
        max_step: keys.max_step.as_deref().map(twice),
        input_weights: keys.input_weights.as_deref().map(twice),
        prefer: keys.prefer.as_deref().map(as_real),
        cost: keys.cost.as_deref().map(twice),
        neutrals: keys.neutrals.map(stars),
        discs: Some(pairs(parts)),
        failures: keys.failures.map(|groups| groups.into_iter().map(failure).collect()),
        is_complex: true,
        ..keys
    }
}

/// The inverse of [`keys_of_parts`].
fn keys_of_wholes(keys: Keys) -> Keys {
    let wholes = |parts: &[usize]| parts.iter().map(|part| part / 2).collect();
    let failure = |(name, parts): (String, Vec<usize>)| (name, wholes(&parts));
    Keys {
        output_weights: keys.output_weights.as_deref().map(real_parts),
        priorities: keys
            .priorities
            .map(|groups| groups.iter().map(|group| names_of_wholes(group)).collect()),
        floating: keys.floating.as_deref().map(names_of_wholes),
        rest: keys.rest.as_deref().map(real_parts),
        max_step: keys.max_step.as_deref().map(real_parts),
        input_weights: keys.input_weights.as_deref().map(real_parts),
        prefer: keys.prefer.as_deref().map(real_parts),
        cost: keys.cost.as_deref().map(real_parts),
        neutrals: keys
            .neutrals
            .map(|stars| stars.iter().step_by(2).map(|star| wholes(star)).collect()),
        discs: None,
        failures: keys.failures.map(|groups| groups.into_iter().map(failure).collect()),
        is_complex: false,
        ..keys
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn builder() -> SystemBuilder {
        SystemBuilder::from_complex_fn(2, 3, |row, column| {
            Complex64::new(row as f64 + 1.0, column as f64)
        })
    }

    #[test]
    fn the_real_matrix_multiplies_parts_as_the_complex_one_does_numbers() {
        let x = [Complex64::new(1.0, 2.0), Complex64::new(-3.0, 0.5), Complex64::I];
        let row = |re: f64| (0..3).map(|k| Complex64::new(re, k as f64) * x[k]).sum();
        let given = builder().build().unwrap().demand_of(parts(&x)).unwrap();
        assert_eq!(given, parts(&[row(1.0), row(2.0)]));
    }

    #[test]
    fn a_builder_counts_whole_numbers_and_gives_its_system_back() {
        let keyed = builder().upper(&[1.0, 2.0, 3.0]).neutrals(&[[0, 2]]).failures(&[("a", &[1])]);
        let system = keyed.soft(true).priorities(&[&["y2"]]).prefer(&[0.5]).build().unwrap();
        assert_eq!(system.lower(), [-1.0, -1.0, -2.0, -2.0, -3.0, -3.0]);
        assert_eq!(
            (system.neutrals(), system.priorities()),
            (&[vec![0, 4], vec![1, 5]][..], &[vec![2, 3]][..])
        );
        assert_eq!(
            system.failures().iter().map(|own| own.name()).collect::<Vec<_>>(),
            ["x1", "x2", "x3", "a"]
        );
        assert_eq!(system.to_builder().build(), Ok(system));
    }

    #[test]
    fn faults_count_whole_numbers() {
        let message = |builder: SystemBuilder| builder.build().unwrap_err().to_string();
        assert!(message(builder().trim(&[0.0, 0.0, 0.5])).starts_with("`trim`, input 3"));
        assert!(
            message(builder().upper(&[1.0; 6])).contains("has 6 entries, but the system needs 3")
        );
        assert!(
            message(builder().inequalities(&[[1.0; 3]]))
                .starts_with("`b` does not go with a complex")
        );
    }
}
