//! The keys of a control loop, each declared once.
//!
//! The builder fills a [`Keys`]. System files, flags, Python's keywords and `.mpt` files go through
//! [`Keys::ALL`], and know only the [kinds](Kind) of value. So a new key needs its line here, its method on
//! the builder, and its meaning.

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// What a front end knows of a key.
#[derive(Clone, Copy, Debug)]
pub struct Key {
    /// Its name everywhere. A flag has hyphens for the underscores.
    pub name: &'static str,
    /// The value that it takes.
    pub kind: Kind,
    /// The heading that it stands under.
    pub topic: &'static str,
    /// A line for users, with a space in front.
    pub help: &'static str,
}

/// The kinds of [`Value`].
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
#[allow(missing_docs, reason = "each is described in `Value`")]
pub enum Kind {
    Switch,
    Number,
    PerInput,
    PerOutput,
    Names,
    NameGroups,
    InputGroups,
    NamedInputGroups,
}

/// The value of any key. The order of the variants is part of the `.mpt` format.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
pub enum Value<Name = String> {
    /// On or off.
    Switch(bool),
    /// One number.
    Number(f64),
    /// A number for each input, or one for all.
    PerInput(Vec<f64>),
    /// A number for each output.
    PerOutput(Vec<f64>),
    /// Some outputs.
    Names(Vec<Name>),
    /// Groups of outputs.
    NameGroups(Vec<Vec<Name>>),
    /// Groups of inputs, indexed from 0.
    InputGroups(Vec<Vec<usize>>),
    /// Such groups, each with a name.
    NamedInputGroups(Vec<(Name, Vec<usize>)>),
}

macro_rules! keys {
    ($($topic:literal { $(#[doc = $help:literal] $name:ident: $kind:ident($type:ty),)* })*) => {
        /// The keys that were given.
        #[derive(Clone, Debug, Default, PartialEq)]
        pub struct Keys {
            $($(#[doc = $help] pub $name: Option<$type>,)*)*
            /// Whether the inputs and outputs are the [parts](crate::complex) of complex numbers. No user gives this,
            /// but it is stored as a key is.
            pub is_complex: bool,
        }

        impl Keys {
            /// Every key.
            pub const ALL: &[Key] = &[
                $($(Key { name: stringify!($name), kind: Kind::$kind, topic: $topic, help: $help },)*)*
            ];

            /// Each key that was given, by its name.
            pub fn given(&self) -> Vec<(&'static str, Value)> {
                let all = [$($((stringify!($name), self.$name.clone().map(Value::$kind)),)*)*];
                all.into_iter().filter_map(|(name, value)| Some((name, value?))).collect()
            }

            /// Gives a key. Returns whether there is one of this name and kind.
            pub fn set(&mut self, name: &str, value: Value) -> bool {
                match (name, value) {
                    $($((stringify!($name), Value::$kind(value)) => self.$name = Some(value),)*)*
                    _ => return false,
                }
                true
            }
        }
    };
}

keys! {
    "Soft priorities" {
        /// Weighted least squares within the limits, for vehicles and for a matrix that changes
        soft: Switch(bool),
        /// The weight on each output's miss, which implies `soft`; by default from the priorities
        output_weights: PerOutput(Vec<f64>),
    }
    "Priorities (without `soft`, any of these turns fair saturation on)" {
        /// A group of outputs to serve before those that follow; may be repeated. "" treats all alike
        priorities: NameGroups(Vec<Vec<String>>),
        /// Outputs that come last, and may go anywhere
        floating: Names(Vec<String>),
        /// The outputs to fall back toward; by default those of the trim
        rest: PerOutput(Vec<f64>),
        /// The most that an input moves in a tick: one number, or one for each input
        max_step: PerInput(Vec<f64>),
    }
    "The quiet answer" {
        /// Let the peak exceed the least by this share, and take the x with the least effort; 0 is off
        margin: Number(f64),
        /// Allow any peak up to this one; with 1, x is the pseudo-inverse's until a limit is near
        free_peak: Number(f64),
    }
    "Effort (alone, any of these implies a free peak of 1)" {
        /// The weight on each input's distance from its preferred value; by default 1 over its range
        input_weights: PerInput(Vec<f64>),
        /// Where each input would rather be; by default at its trim
        prefer: PerInput(Vec<f64>),
        /// The cost of each input's distance from its trim; 100 over its range gives the least fuel
        cost: PerInput(Vec<f64>),
    }
    "Stars of windings" {
        /// A group of inputs that sum to zero; may be repeated
        neutrals: InputGroups(Vec<Vec<usize>>),
    }
    "Round limits" {
        /// Two or three inputs whose length is limited, as a pod's thrust is; may be repeated
        discs: InputGroups(Vec<Vec<usize>>),
    }
    "Failures, for `inspect` and `report`" {
        /// A named group of inputs that fail together; may be repeated
        failures: NamedInputGroups(Vec<(String, Vec<usize>)>),
    }
}

impl Keys {
    /// Gives each key that `others` has.
    pub fn replace(&mut self, others: &Self) {
        for (name, value) in others.given() {
            self.set(name, value);
        }
        self.is_complex |= others.is_complex;
    }

    /// Whether any of the three keys of the effort was given.
    pub fn has_effort(&self) -> bool {
        self.input_weights.is_some() || self.prefer.is_some() || self.cost.is_some()
    }
}

/// The name that [`Keys::is_complex`] is stored under.
const COMPLEX: &str = "complex";

/// A list of names and values, so that a new key changes no format.
impl Serialize for Keys {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut entries = self.given();
        if self.is_complex {
            entries.push((COMPLEX, Value::Switch(true)));
        }
        entries.serialize(serializer)
    }
}

/// The text is borrowed, so that a false length in a file reserves no memory.
impl<'de> Deserialize<'de> for Keys {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let mut keys = Self::default();
        for (name, value) in Vec::<(&str, Value<&str>)>::deserialize(deserializer)? {
            if name == COMPLEX {
                keys.is_complex = true;
            } else if !keys.set(name, value.into_owned()) {
                let cause = format!("this release has no key {name:?}; upgrade minpeak");
                return Err(D::Error::custom(cause));
            }
        }
        Ok(keys)
    }
}

impl Value<&str> {
    fn into_owned(self) -> Value {
        let owned = |names: Vec<&str>| names.into_iter().map(String::from).collect();
        match self {
            Self::Switch(is_on) => Value::Switch(is_on),
            Self::Number(number) => Value::Number(number),
            Self::PerInput(numbers) => Value::PerInput(numbers),
            Self::PerOutput(numbers) => Value::PerOutput(numbers),
            Self::Names(names) => Value::Names(owned(names)),
            Self::NameGroups(groups) => Value::NameGroups(groups.into_iter().map(owned).collect()),
            Self::InputGroups(groups) => Value::InputGroups(groups),
            Self::NamedInputGroups(groups) => Value::NamedInputGroups(
                groups.into_iter().map(|(name, inputs)| (name.to_owned(), inputs)).collect(),
            ),
        }
    }
}
