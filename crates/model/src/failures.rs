//! Inputs that fail together: a disc, or a group that `failures` names.

use crate::{System, SystemError};

/// One way for a machine to fail.
#[derive(Clone, Debug, Eq, PartialEq)]
pub struct Failure {
    name: String,
    inputs: Vec<usize>,
    is_named: bool,
}

impl Failure {
    /// The group's name, or else those of its inputs, such as `x1 + x2` for a disc.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The inputs that give zero, indexed from 0 and in order. With one input of a disc come the others.
    pub fn inputs(&self) -> &[usize] {
        &self.inputs
    }

    /// Whether it is one of the system's [`failures`](crate::SystemBuilder::failures).
    pub fn is_named(&self) -> bool {
        self.is_named
    }
}

/// Refuses a group that is empty, has no name of its own, or names an input that does not exist.
pub(crate) fn check(groups: &[(String, Vec<usize>)], inputs: usize) -> Result<(), SystemError> {
    let mut names = std::collections::HashSet::new();
    for (name, group) in groups {
        let refusal = |rule| Err(SystemError::BadFailure { name: name.clone(), rule });
        if let Some(&input) = group.iter().find(|&&input| input >= inputs) {
            return Err(SystemError::NoSuchInput { input, inputs });
        } else if group.is_empty() {
            return refusal("has no inputs; list those that fail together");
        } else if name.is_empty() || !names.insert(name) {
            return refusal("needs a name of its own");
        }
    }
    Ok(())
}

impl System {
    /// Each single failure in the order of the inputs, where a disc fails as one; and then the groups that
    /// [`failures`](crate::SystemBuilder::failures) names.
    pub fn failures(&self) -> Vec<Failure> {
        let plain = (0..self.input_count()).filter(|&input| !self.is_round(input));
        let mut singles: Vec<Vec<usize>> = plain.map(|input| vec![input]).collect();
        singles.extend(self.discs().iter().cloned());
        for inputs in &mut singles {
            inputs.sort_unstable();
        }
        singles.sort_unstable();

        let labels = self.input_labels();
        let single = |inputs: Vec<usize>| {
            let names: Vec<&str> = inputs.iter().map(|&input| labels[input].as_str()).collect();
            let name = match self.is_complex() {
                true => crate::complex::name_of_whole(names[0]).to_owned(),
                false => names.join(" + "),
            };
            Failure { name, inputs, is_named: false }
        };
        let named = |(name, group): &(String, Vec<usize>)| Failure {
            name: name.clone(),
            inputs: self.with_their_discs(group),
            is_named: true,
        };
        let groups = self.keys.failures.iter().flatten();
        singles.into_iter().map(single).chain(groups.map(named)).collect()
    }

    /// This system with some inputs dead, as in [`with_input_failed`](Self::with_input_failed).
    pub fn with_inputs_failed(&self, inputs: &[usize]) -> Result<Self, SystemError> {
        inputs.iter().try_fold(self.clone(), |system, &input| system.with_input_failed(input))
    }

    fn with_their_discs(&self, group: &[usize]) -> Vec<usize> {
        let mut inputs: Vec<usize> =
            group.iter().flat_map(|&input| self.sharing_a_limit_with(input)).collect();
        inputs.sort_unstable();
        inputs.dedup();
        inputs
    }
}

#[cfg(test)]
mod tests {
    use crate::{System, SystemBuilder};

    fn craft() -> SystemBuilder {
        System::builder(&[[1.0; 4]]).discs(&[[3, 1]])
    }

    #[test]
    fn a_disc_is_one_failure_and_a_group_takes_whole_discs() {
        let failures = craft().failures(&[("port", &[1, 0])]).build().unwrap().failures();
        let listed: Vec<_> = failures.iter().map(|own| (own.name(), own.inputs())).collect();
        let expected: [(&str, &[usize]); 4] =
            [("x1", &[0]), ("x2 + x4", &[1, 3]), ("x3", &[2]), ("port", &[0, 1, 3])];
        assert_eq!(listed, expected);
    }

    #[test]
    fn a_group_needs_inputs_and_a_name_of_its_own() {
        assert!(craft().failures(&[("port", &[])]).build().is_err());
        assert!(craft().failures(&[("port", &[4])]).build().is_err());
        assert!(craft().failures(&[("port", &[0]), ("port", &[2])]).build().is_err());
    }
}
