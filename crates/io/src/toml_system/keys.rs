//! The keys of a control loop in a system file, each read by its kind.

use std::collections::BTreeMap;

use minpeak_model::keys::{Key, Keys, Kind, Value};
use serde::de::DeserializeOwned;

use super::document::{Entries, Given, Toml};
use super::machines::from_zero;
use super::numbers;
use crate::error::ReadError;

/// What a key's list is matched with. Either list of names may be empty.
#[derive(Clone, Copy)]
pub(super) struct Names<'a> {
    pub inputs: &'a [String],
    pub outputs: &'a [String],
    pub input_count: usize,
}

impl Toml<'_> {
    pub(super) fn keys(&mut self, entries: &Entries, names: Names<'_>) -> Result<Keys, ReadError> {
        let mut keys = Keys::default();
        for key in Keys::ALL {
            if let Some(entry) = entries.get(key.name) {
                keys.set(key.name, self.value(key, entry, names)?);
            }
        }
        Ok(keys)
    }

    fn value(&mut self, key: &Key, entry: &Given, names: Names<'_>) -> Result<Value, ReadError> {
        Ok(match key.kind {
            Kind::Switch => Value::Switch(self.typed(key, entry, "true or false")?),
            Kind::Number => {
                let number = numbers::of_value(entry.get_ref());
                Value::Number(number.map_err(|cause| self.error(Some(entry.span()), cause))?)
            }
            Kind::PerInput => Value::PerInput(self.vector(key.name, entry, names.inputs, 1)?),
            Kind::PerOutput => Value::PerOutput(self.vector(key.name, entry, names.outputs, 1)?),
            Kind::Names => {
                Value::Names(self.typed(key, entry, r#"a list of names, such as ["yaw"]"#)?)
            }
            Kind::NameGroups => {
                let shape = r#"a list of groups of names, such as [["roll", "pitch"], ["thrust"]]"#;
                Value::NameGroups(self.typed(key, entry, shape)?)
            }
            Kind::InputGroups => {
                let shape = "a list of groups of inputs, counted from 1, such as [[1, 2, 3]]";
                let groups: Vec<Vec<usize>> = self.typed(key, entry, shape)?;
                let inputs = |group: &Vec<usize>| self.inputs(key, entry, group, names);
                Value::InputGroups(groups.iter().map(inputs).collect::<Result<_, _>>()?)
            }
            Kind::NamedInputGroups => {
                let shape =
                    "a table of groups of inputs, counted from 1, such as { port = [1, 2, 7] }";
                let groups: BTreeMap<String, Vec<usize>> = self.typed(key, entry, shape)?;
                let named = |(name, group): (String, Vec<usize>)| {
                    Ok((name, self.inputs(key, entry, &group, names)?))
                };
                Value::NamedInputGroups(
                    groups.into_iter().map(named).collect::<Result<_, ReadError>>()?,
                )
            }
        })
    }

    /// A group of inputs that were counted from 1, now indexed from 0.
    fn inputs(
        &self,
        key: &Key,
        entry: &Given,
        group: &[usize],
        names: Names<'_>,
    ) -> Result<Vec<usize>, ReadError> {
        from_zero(key.name, "input", group, names.input_count)
            .map_err(|cause| self.error(Some(entry.span()), cause))
    }

    /// An entry that must have this `shape`, in words.
    fn typed<T: DeserializeOwned>(
        &self,
        key: &Key,
        entry: &Given,
        shape: &str,
    ) -> Result<T, ReadError> {
        let refusal = |_| self.error(Some(entry.span()), format!("`{}` must be {shape}", key.name));
        entry.get_ref().clone().try_into().map_err(refusal)
    }
}
