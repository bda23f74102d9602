//! The usual names of the components of a force and a torque.

use crate::label::{last_part, without_bare_unit, words};

#[derive(Clone, Copy, Eq, PartialEq)]
pub(crate) enum Quantity {
    Force,
    Torque,
}

/// A name of a component, as far as it tells which. An axis is `x`, `y` or `z`.
#[derive(Clone, Copy, Eq, PartialEq)]
pub(crate) enum Component {
    /// `force.x`, `Mz`, `roll_torque`: in a log, it can be nothing else.
    Certain(Quantity, char),
    /// `surge` or `roll`, which in a log may as well be a speed or an angle.
    Motion(Quantity, char),
    /// `x` or `tau_x`: a force or a torque, or one of any two or three things.
    Axis(char),
    /// `thrust` or `lift`: along z on most machines, but not on all.
    Thrust,
}

/// How two names compare as components.
#[derive(Clone, Copy, Eq, PartialEq)]
pub(crate) enum Relation {
    Same,
    MayBeSame,
    Different,
    Unknown,
}

fn quantity_called(word: &str) -> Option<Quantity> {
    match word {
        "f" | "force" | "thrust" => Some(Quantity::Force),
        "t" | "m" | "torque" | "moment" => Some(Quantity::Torque),
        _ => None,
    }
}

impl Component {
    pub fn named(label: &str) -> Option<Self> {
        let name = Some(without_bare_unit(label)).filter(|name| !name.starts_with('-'))?;
        let name = name.replace("[0]", "_x").replace("[1]", "_y").replace("[2]", "_z");
        let all_words = words(&name);
        let mut long_words = all_words.iter().filter(|word| word.len() > 1);
        let axis = all_words.iter().find_map(|word| match Self::of(word)? {
            Self::Certain(_, axis) | Self::Motion(_, axis) | Self::Axis(axis) => Some(axis),
            Self::Thrust => None,
        });
        match long_words.find_map(|word| quantity_called(word)).zip(axis) {
            Some((quantity, axis)) => Some(Self::Certain(quantity, axis)),
            None => Self::of(&words(last_part(&name)).concat()),
        }
    }

    /// From one word in lower case.
    fn of(word: &str) -> Option<Self> {
        Some(match word {
            "surge" => Self::Motion(Quantity::Force, 'x'),
            "sway" => Self::Motion(Quantity::Force, 'y'),
            "heave" => Self::Motion(Quantity::Force, 'z'),
            "roll" => Self::Motion(Quantity::Torque, 'x'),
            "pitch" => Self::Motion(Quantity::Torque, 'y'),
            "yaw" => Self::Motion(Quantity::Torque, 'z'),
            "thrust" | "lift" | "collective" => Self::Thrust,
            _ => match word.strip_suffix(['x', 'y', 'z'])? {
                "" | "tau" => Self::Axis(word.chars().last()?),
                symbol => Self::Certain(quantity_called(symbol)?, word.chars().last()?),
            },
        })
    }

    pub fn is_certain(self) -> bool {
        matches!(self, Self::Certain(..))
    }

    pub fn relation(one: Option<Self>, other: Option<Self>) -> Relation {
        use Component::{Axis, Certain, Motion, Thrust};
        let Some(pair) = one.zip(other) else { return Relation::Unknown };
        let if_so = |is_so: bool, relation| if is_so { relation } else { Relation::Different };
        match pair {
            (Certain(q, a) | Motion(q, a), Certain(r, b) | Motion(r, b)) => {
                if_so(q == r && a == b, Relation::Same)
            }
            (Thrust, Certain(q, a) | Motion(q, a)) | (Certain(q, a) | Motion(q, a), Thrust) => {
                if_so(
                    q == Quantity::Force,
                    if a == 'z' { Relation::Same } else { Relation::MayBeSame },
                )
            }
            (Thrust, Thrust) => Relation::Same,
            (Axis(a), Axis(b) | Certain(_, b)) | (Certain(_, b), Axis(a)) => {
                if_so(a == b, Relation::MayBeSame)
            }
            (Axis(a), Motion(Quantity::Force, b)) | (Motion(Quantity::Force, b), Axis(a))
                if a == b =>
            {
                Relation::MayBeSame
            }
            // Columns called `x` and `y` may well be `lift` and `roll`.
            _ => Relation::Unknown,
        }
    }
}
