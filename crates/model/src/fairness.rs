//! The keys of fair saturation: which outputs give way first, toward what, and how fast x may move.

use crate::builder::check_length;
use crate::{System, SystemError};

/// A rest beyond this could overflow on its way through a solve.
const LARGEST_REST: f64 = 1e250;
/// An error lists at most this many names.
const MOST_NAMES_SHOWN: usize = 12;

/// Outputs that give way together.
#[derive(Clone, Debug, PartialEq)]
pub struct Tier {
    /// Their rows.
    pub outputs: Vec<usize>,
    /// Whether they may go anywhere, rather than between their rest and their demand.
    pub floats: bool,
}

/// The keys, checked against a system.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Fairness {
    /// The groups that were named.
    pub priorities: Vec<Vec<usize>>,
    pub floating: Vec<usize>,
    /// The named groups, then the other outputs, then the floating ones. None is empty.
    pub tiers: Vec<Tier>,
    /// A value for each output.
    pub rest: Option<Vec<f64>>,
    /// A value for each input.
    pub max_step: Option<Vec<f64>>,
}

impl Fairness {
    /// The same keys for a system that has `count` more rows above its outputs.
    pub fn below(&self, count: usize) -> Self {
        let moved = |rows: &Vec<usize>| rows.iter().map(|row| row + count).collect();
        let tier = |tier: &Tier| Tier { outputs: moved(&tier.outputs), floats: tier.floats };
        Self {
            priorities: self.priorities.iter().map(moved).collect(),
            floating: moved(&self.floating),
            tiers: self.tiers.iter().map(tier).collect(),
            rest: self.rest.as_ref().map(|rest| [&vec![0.0; count][..], rest].concat()),
            max_step: self.max_step.clone(),
        }
    }
}

/// The keys as they were given.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct FairKeys {
    pub priorities: Option<Vec<Vec<String>>>,
    pub floating: Option<Vec<String>>,
    pub rest: Option<Vec<f64>>,
    pub max_step: Option<Vec<f64>>,
}

impl FairKeys {
    /// The keys that give this fairness, for outputs with these names.
    pub fn of(fairness: &Fairness, names: &[String]) -> Self {
        let named = |rows: &Vec<usize>| rows.iter().map(|&row| names[row].clone()).collect();
        Self {
            priorities: Some(fairness.priorities.iter().map(named).collect()),
            floating: Some(named(&fairness.floating)),
            rest: fairness.rest.clone(),
            max_step: fairness.max_step.clone(),
        }
    }

    /// Checks the keys, if there are any, against the outputs' names and the number of inputs.
    pub fn checked(
        self,
        names: impl FnOnce() -> Vec<String>,
        inputs: usize,
    ) -> Result<Option<Fairness>, SystemError> {
        if self == Self::default() {
            return Ok(None);
        }
        let names = &names();
        let mut roll = Roll { names, is_taken: vec![false; names.len()] };
        let mut priorities = Vec::new();
        for group in self.priorities.iter().flatten() {
            priorities.push(roll.take("priorities", group)?);
        }
        let floating = roll.take("floating", &self.floating.unwrap_or_default())?;
        let others = (0..names.len()).filter(|&row| !roll.is_taken[row]).collect();

        let ranked = priorities.iter().cloned().chain([others]);
        let mut tiers: Vec<Tier> = ranked.map(|outputs| Tier { outputs, floats: false }).collect();
        tiers.push(Tier { outputs: floating.clone(), floats: true });
        tiers.retain(|tier| !tier.outputs.is_empty());
        if let Some(rest) = &self.rest {
            check_rest(rest, names.len())?;
        }
        let max_step = self.max_step.map(|steps| checked_steps(steps, inputs)).transpose()?;
        Ok(Some(Fairness { priorities, floating, tiers, rest: self.rest, max_step }))
    }
}

impl System {
    /// For the other minpeak crates: the outputs with these names, which were given as `what`.
    #[doc(hidden)]
    pub fn outputs_named(
        &self,
        what: &'static str,
        names: &[&str],
    ) -> Result<Vec<usize>, SystemError> {
        let labels = self.output_labels();
        let roll = Roll { names: &labels, is_taken: Vec::new() };
        names.iter().map(|name| roll.find(what, name)).collect()
    }
}

/// The outputs, each of which may be named once.
struct Roll<'a> {
    names: &'a [String],
    is_taken: Vec<bool>,
}

impl Roll<'_> {
    fn find(&self, what: &'static str, name: &str) -> Result<usize, SystemError> {
        let mut matches = (0..self.names.len()).filter(|&row| self.names[row] == name);
        match (matches.next(), matches.next()) {
            (Some(row), None) => Ok(row),
            (Some(_), Some(_)) => Err(SystemError::AmbiguousOutput { what, name: name.to_owned() }),
            (None, _) => {
                Err(SystemError::UnknownOutput { what, name: name.to_owned(), known: self.known() })
            }
        }
    }

    fn take(&mut self, what: &'static str, group: &[String]) -> Result<Vec<usize>, SystemError> {
        let mut rows = Vec::new();
        for name in group {
            let row = self.find(what, name)?;
            if self.is_taken[row] {
                return Err(SystemError::RepeatedOutput { what, name: name.clone() });
            }
            self.is_taken[row] = true;
            rows.push(row);
        }
        Ok(rows)
    }

    fn known(&self) -> String {
        let shown = self.names.iter().take(MOST_NAMES_SHOWN).map(|name| format!("{name:?}"));
        let more = (self.names.len() > MOST_NAMES_SHOWN).then(|| "…".to_owned());
        shown.chain(more).collect::<Vec<_>>().join(", ")
    }
}

fn check_rest(rest: &[f64], outputs: usize) -> Result<(), SystemError> {
    check_length("rest", rest.len(), outputs)?;
    match rest.iter().position(|value| value.is_nan() || value.abs() > LARGEST_REST) {
        Some(index) => {
            let allowed = "a finite number of at most 1e250";
            Err(SystemError::BadValue { what: "rest", index, value: rest[index], allowed })
        }
        None => Ok(()),
    }
}

/// A step for each input, from one for all or one for each.
fn checked_steps(steps: Vec<f64>, inputs: usize) -> Result<Vec<f64>, SystemError> {
    let what = "max_step";
    let allowed = "zero or more";
    let is_bad = |step: &f64| step.is_nan() || *step < 0.0;
    if let [step] = steps[..] {
        if is_bad(&step) {
            return Err(SystemError::BadParameter { what, value: step, allowed });
        }
        return Ok(vec![step; inputs]);
    }
    check_length(what, steps.len(), inputs)?;
    match steps.iter().position(is_bad) {
        Some(index) => Err(SystemError::BadValue { what, index, value: steps[index], allowed }),
        None => Ok(steps),
    }
}

#[cfg(test)]
mod tests {
    use crate::{System, SystemBuilder};

    fn craft() -> SystemBuilder {
        System::builder(&[[1.0, 0.0], [0.0, 1.0], [1.0, 1.0]]).output_names(&["roll", "yaw", "up"])
    }

    fn message(builder: SystemBuilder) -> String {
        builder.build().unwrap_err().to_string()
    }

    #[test]
    fn outputs_not_named_come_after_the_groups_and_before_the_floating_ones() {
        let system = craft().priorities(&[&[], &["up"]]).floating(&["roll"]).build().unwrap();
        let tiers = system.tiers().iter();
        let found: Vec<_> = tiers.map(|tier| (tier.outputs.clone(), tier.floats)).collect();
        assert_eq!(found, [(vec![2], false), (vec![1], false), (vec![0], true)]);
        assert_eq!(system.to_builder().build().unwrap(), system);
    }

    #[test]
    fn any_key_turns_it_on_and_outputs_without_names_go_by_their_numbers() {
        let plain = || System::builder(&[[1.0], [2.0]]);
        assert!(!plain().build().unwrap().saturates_fairly());
        for builder in
            [plain().priorities(&[]), plain().floating(&["y2"]), plain().max_step(&[1.0])]
        {
            assert!(builder.build().unwrap().saturates_fairly());
        }
    }

    #[test]
    fn faults_are_named_with_their_key_and_place() {
        let faults = [
            (
                craft().priorities(&[&["pitch"]]),
                r#"`priorities`: there is no output "pitch"; the outputs are "roll", "yaw", "up""#,
            ),
            (
                craft().priorities(&[&["yaw"]]).floating(&["yaw"]),
                r#"`floating`: the output "yaw" is named twice; each has one place in `priorities` or `floating`"#,
            ),
            (
                craft().output_names(&["a", "a", "b"]).floating(&["a"]),
                r#"`floating`: more than one output is called "a"; give them different names"#,
            ),
            (craft().rest(&[0.0]), "`rest` has 1 entries, but the system needs 3"),
            (craft().max_step(&[-1.0]), "`max_step` is -1, but must be zero or more"),
            (craft().max_step(&[1.0, f64::NAN]), "`max_step`, entry 2: NaN must be zero or more"),
            (craft().max_step(&[1.0; 3]), "`max_step` has 3 entries, but the system needs 2"),
        ];
        for (builder, expected) in faults {
            assert_eq!(message(builder), expected);
        }
    }
}
