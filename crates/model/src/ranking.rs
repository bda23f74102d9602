//! The order in which the outputs give way, for fair saturation and for soft priorities.

use crate::keys::Keys;
use crate::{System, SystemError};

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

/// The outputs that `priorities` and `floating` name, as rows.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Ranking {
    /// The groups that were named.
    pub priorities: Vec<Vec<usize>>,
    pub floating: Vec<usize>,
    /// The named groups, then the other outputs, then the floating ones. None is empty.
    pub tiers: Vec<Tier>,
}

impl Ranking {
    /// The ranking of outputs with these names, if the checked keys ask for one.
    pub fn of(
        keys: &Keys,
        names: impl FnOnce() -> Vec<String>,
    ) -> Result<Option<Self>, SystemError> {
        if keys.priorities.is_none() && keys.soft.is_none() {
            return Ok(None);
        }
        let names = &names();
        let mut roll = Roll { names, is_taken: vec![false; names.len()] };
        let mut priorities = Vec::new();
        for group in keys.priorities.iter().flatten() {
            priorities.push(roll.take("priorities", group)?);
        }
        let floating = roll.take("floating", keys.floating.as_deref().unwrap_or_default())?;
        let others = (0..names.len()).filter(|&row| !roll.is_taken[row]).collect();

        let ranked = priorities.iter().cloned().chain([others]);
        let mut tiers: Vec<Tier> = ranked.map(|outputs| Tier { outputs, floats: false }).collect();
        tiers.push(Tier { outputs: floating.clone(), floats: true });
        tiers.retain(|tier| !tier.outputs.is_empty());
        Ok(Some(Self { priorities, floating, tiers }))
    }

    /// The same for a system that has `count` more rows above its outputs.
    pub fn below(&self, count: usize) -> Self {
        let moved = |rows: &Vec<usize>| rows.iter().map(|row| row + count).collect();
        let tier = |tier: &Tier| Tier { outputs: moved(&tier.outputs), floats: tier.floats };
        Self {
            priorities: self.priorities.iter().map(moved).collect(),
            floating: moved(&self.floating),
            tiers: self.tiers.iter().map(tier).collect(),
        }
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
