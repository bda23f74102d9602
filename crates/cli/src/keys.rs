//! The flags that stand for keys of a system file, and take their place.

use std::str::FromStr;

use clap::{Arg, ArgAction, ArgMatches, Command, value_parser};
use minpeak::internal::model::keys::{Key, Keys, Kind, Value};
use minpeak::{System, SystemError};

use crate::arguments::Numbers;

/// Groups of outputs' names: `a,b;c`, or as in a system file, `[["a", "b"], ["c"]]`.
#[derive(Clone, Debug)]
pub struct Groups(Vec<Vec<String>>);

impl FromStr for Groups {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        if text.trim_start().starts_with('[') {
            let one_group = |_| serde_json::from_str(text).map(|group| vec![group]);
            let groups = serde_json::from_str(text).or_else(one_group);
            return groups
                .map(Self)
                .map_err(|_| r#"give roll,pitch or [["roll", "pitch"], ["thrust"]]"#);
        }
        let names = |group: &str| {
            group
                .split(',')
                .map(str::trim)
                .filter(|name| !name.is_empty())
                .map(String::from)
                .collect()
        };
        Ok(Self(text.split(';').map(names).collect()))
    }
}

/// Each group that some flags gave.
pub fn groups(flags: &[Groups]) -> Vec<Vec<&str>> {
    let groups = flags.iter().flat_map(|Groups(groups)| groups);
    groups.map(|group| group.iter().map(String::as_str).collect()).collect()
}

/// A group of inputs that were counted from 1, as `1,2,3`, now indexed from 0.
fn input_group(text: &str) -> Result<Vec<usize>, &'static str> {
    let input = |word: &str| word.trim().parse::<usize>().ok()?.checked_sub(1);
    let inputs: Option<Vec<usize>> = text.split(',').map(input).collect();
    inputs.ok_or("give inputs, counted from 1, with commas between them")
}

/// Such a group with its name, as `port=1,2,7`.
fn named_input_group(text: &str) -> Result<(String, Vec<usize>), &'static str> {
    let (name, inputs) =
        text.rsplit_once('=').ok_or("give a name and its inputs, as port=1,2,7")?;
    Ok((name.trim().to_owned(), input_group(inputs)?))
}

fn flag(key: &Key) -> Arg {
    let mut flag = Arg::new(key.name).long(key.name.replace('_', "-"));
    if key.name.contains('_') {
        flag = flag.alias(key.name);
    }
    let flag = flag.help(key.help.trim_start()).help_heading(key.topic);
    let numbers = |name: &'static str| flag.clone().value_name(name).allow_hyphen_values(true);
    let repeated = |name: &'static str| flag.clone().value_name(name).action(ArgAction::Append);
    match key.kind {
        Kind::Switch => {
            let optional =
                flag.clone().num_args(0..=1).require_equals(true).default_missing_value("true");
            optional
                .value_name("false")
                .value_parser(value_parser!(bool))
                .hide_possible_values(true)
        }
        Kind::Number => numbers("NUMBER").value_parser(value_parser!(f64)),
        Kind::PerInput => numbers("X1,X2,…").value_parser(value_parser!(Numbers)),
        Kind::PerOutput => numbers("Y1,Y2,…").value_parser(value_parser!(Numbers)),
        Kind::Names | Kind::NameGroups => repeated("NAME,…").value_parser(value_parser!(Groups)),
        Kind::InputGroups => repeated("1,2,…").value_parser(input_group),
        Kind::NamedInputGroups => repeated("NAME=1,2,…").value_parser(named_input_group),
    }
}

/// What a key's flag gave, if it was there.
fn value(key: &Key, matches: &ArgMatches) -> Option<Value> {
    let numbers = || matches.get_one(key.name).map(|Numbers(numbers)| numbers.clone());
    let groups = || Some(matches.get_many(key.name)?.flat_map(|Groups(groups)| groups.clone()));
    Some(match key.kind {
        Kind::Switch => Value::Switch(*matches.get_one(key.name)?),
        Kind::Number => Value::Number(*matches.get_one(key.name)?),
        Kind::PerInput => Value::PerInput(numbers()?),
        Kind::PerOutput => Value::PerOutput(numbers()?),
        Kind::Names => Value::Names(groups()?.flatten().collect()),
        Kind::NameGroups => Value::NameGroups(groups()?.collect()),
        Kind::InputGroups => Value::InputGroups(matches.get_many(key.name)?.cloned().collect()),
        Kind::NamedInputGroups => {
            Value::NamedInputGroups(matches.get_many(key.name)?.cloned().collect())
        }
    })
}

/// A flag for each key.
#[derive(Default)]
pub struct KeyFlags(Keys);

impl clap::Args for KeyFlags {
    fn augment_args(command: Command) -> Command {
        command.args(Keys::ALL.iter().map(flag))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl clap::FromArgMatches for KeyFlags {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut flags = Self::default();
        flags.update_from_arg_matches(matches)?;
        Ok(flags)
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        for key in Keys::ALL {
            if let Some(value) = value(key, matches) {
                self.0.set(key.name, value);
            }
        }
        Ok(())
    }
}

impl KeyFlags {
    /// The system with these keys, if any were given.
    pub fn applied_to(&self, system: &System) -> Result<Option<System>, SystemError> {
        (self.0 != Keys::default()).then(|| system.to_builder().keys(&self.0).build()).transpose()
    }
}
