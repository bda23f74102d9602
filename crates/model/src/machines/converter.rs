use super::sin_cos_degrees;
use crate::builder::check_size;
use crate::{System, SystemBuilder, SystemError, neutrals};

/// A multiphase converter whose inputs are the phase voltages, or with [`neutrals`](Self::neutrals)
/// the phase currents.
///
/// Each prescribed harmonic h gives two outputs, `alpha_h` and `beta_h`: the rows
/// 2/n · cos(h θₖ) and 2/n · sin(h θₖ) over the n winding angles θₖ. A harmonic that has no sine
/// part (the zero sequence, or n/2) gives the one row 1/n · cos(h θₖ), named `zero_h`. The
/// harmonics that are left out are free, and the solver spends them on lowering the peak.
///
/// ```
/// # use minpeak_model::machines::Converter;
/// let system = Converter::with_phases(7).harmonics(&[1, 3]).open_phases(&[0]).builder()?.build()?;
/// assert_eq!((system.output_count(), system.input_count()), (4, 7));
/// # Ok::<(), minpeak_model::SystemError>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Converter {
    phases: usize,
    /// In degrees; evenly spaced if not given.
    angles: Option<Vec<f64>>,
    harmonics: Vec<u32>,
    open: Vec<usize>,
    neutrals: Vec<Vec<usize>>,
}

impl Converter {
    /// The most phases that a converter may have.
    pub const MAX_PHASES: usize = 10_000;

    /// A converter with evenly spaced phases and the fundamental prescribed.
    pub fn with_phases(phases: usize) -> Self {
        Self { phases, angles: None, harmonics: vec![1], open: Vec::new(), neutrals: Vec::new() }
    }

    /// A converter with windings at these electrical angles, in degrees.
    pub fn with_angles(degrees: &[f64]) -> Self {
        Self { angles: Some(degrees.to_vec()), ..Self::with_phases(degrees.len()) }
    }

    /// The harmonics that the demand prescribes, in its order.
    pub fn harmonics(self, harmonics: &[u32]) -> Self {
        Self { harmonics: harmonics.to_vec(), ..self }
    }

    /// The phases, indexed from 0, that are open. Their columns are zero, and they are held at zero
    /// whatever the limits and the inequalities.
    pub fn open_phases(self, phases: &[usize]) -> Self {
        Self { open: phases.to_vec(), ..self }
    }

    /// The stars of windings, each a list of phases indexed from 0. The inputs of each sum to zero,
    /// as currents into an isolated neutral point do. The demand is no longer for it.
    pub fn neutrals(self, stars: &[impl AsRef<[usize]>]) -> Self {
        Self { neutrals: stars.iter().map(|star| star.as_ref().to_vec()).collect(), ..self }
    }

    /// Makes the matrix and the outputs' names.
    pub fn builder(&self) -> Result<SystemBuilder, SystemError> {
        self.check()?;
        let mut rows = Vec::<Vec<f64>>::new();
        let mut names = Vec::new();
        for &harmonic in &self.harmonics {
            let (sines, cosines): (Vec<f64>, Vec<f64>) =
                (0..self.phases).map(|phase| sin_cos_degrees(self.angle(phase, harmonic))).unzip();
            let parts = if sines.iter().all(|sine| sine.abs() < 1e-12) {
                vec![("zero", cosines)]
            } else {
                vec![("alpha", cosines), ("beta", sines)]
            };
            let factor = parts.len() as f64 / self.phases as f64;
            for (name, mut row) in parts {
                for entry in &mut row {
                    *entry *= factor;
                }
                for &phase in &self.open {
                    row[phase] = 0.0;
                }
                names.push(format!("{name}_{harmonic}"));
                rows.push(row);
            }
        }
        Ok(System::builder(&rows)
            .output_names(&names)
            .neutrals(&self.neutrals)
            .dead_inputs(&self.open))
    }

    /// h θₖ in degrees. Even spacing is reduced in integers, which keeps the symmetry exact.
    fn angle(&self, phase: usize, harmonic: u32) -> f64 {
        match &self.angles {
            Some(angles) => angles[phase] * f64::from(harmonic),
            None => {
                let step = phase as u64 * u64::from(harmonic) % self.phases as u64;
                360.0 * step as f64 / self.phases as f64
            }
        }
    }

    fn check(&self) -> Result<(), SystemError> {
        if !(1..=Self::MAX_PHASES).contains(&self.phases) {
            let value = self.phases as f64;
            let allowed = "between 1 and 10000";
            return Err(SystemError::BadParameter { what: "phases", value, allowed });
        }
        if let Some(&value) = self.angles.iter().flatten().find(|angle| !angle.is_finite()) {
            return Err(SystemError::BadParameter { what: "angles", value, allowed: "finite" });
        }
        if let Some(&input) = self.open.iter().find(|&&phase| phase >= self.phases) {
            return Err(SystemError::NoSuchInput { input, inputs: self.phases });
        }
        neutrals::check(&self.neutrals, self.phases)?;
        check_size(2 * self.harmonics.len(), self.phases)
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;

    fn build(converter: Converter) -> System {
        converter.builder().unwrap().build().unwrap()
    }

    #[test]
    fn a_sinusoid_over_the_phases_gives_its_own_phasor_and_no_other_harmonic() {
        let system = build(Converter::with_phases(7).harmonics(&[1, 3]));
        let x: Vec<f64> = (0..7).map(|k| (3.0 * TAU * f64::from(k) / 7.0 - 0.4).cos()).collect();
        let expected = [0.0, 0.0, 0.4_f64.cos(), 0.4_f64.sin()];
        let found = system.demand_of(&x).unwrap();
        assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-14), "{found:?}");
    }

    #[test]
    fn a_harmonic_without_a_sine_part_gives_one_row() {
        let system = build(Converter::with_phases(6).harmonics(&[0, 1, 3]));
        assert_eq!(system.output_names().unwrap(), ["zero_0", "alpha_1", "beta_1", "zero_3"]);
        assert_eq!(
            system.rows().last().unwrap(),
            [1.0, -1.0, 1.0, -1.0, 1.0, -1.0].map(|v| v / 6.0)
        );
    }

    #[test]
    fn an_open_phase_is_held_at_zero_whatever_limits_follow() {
        let builder = Converter::with_phases(3).open_phases(&[1]).builder().unwrap();
        let system = builder.lower(&[0.5; 3]).upper(&[2.0; 3]).trim(&[1.0; 3]).build().unwrap();
        let expected: [&[f64]; 3] = [&[0.5, 0.0, 0.5], &[2.0, 0.0, 2.0], &[1.0, 0.0, 1.0]];
        assert_eq!([system.lower(), system.upper(), system.trim()], expected);
    }

    #[test]
    fn winding_angles_and_open_phases_shape_the_columns() {
        let system = build(Converter::with_angles(&[0.0, 90.0, 180.0, 270.0]).open_phases(&[2]));
        assert_eq!(system.matrix().values(), [0.5, 0.0, 0.0, 0.0, 0.0, 0.5, 0.0, -0.5]);
        assert!(Converter::with_phases(3).open_phases(&[3]).builder().is_err());
        assert!(Converter::with_phases(usize::MAX).builder().is_err());
    }
}
