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

/// How two names compare as components, the nearest first.
#[derive(Clone, Copy, Eq, Ord, PartialEq, PartialOrd)]
pub(crate) enum Relation {
    Same,
    MayBeSame,
    Unknown,
    Different,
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

    pub fn relation(one: Option<Self>, other: Option<Self>) -> Relation {
        use Component::{Axis, Certain, Motion, Thrust};
        use Quantity::Force;
        use Relation::{Different, MayBeSame, Same, Unknown};
        let one_way = |pair| match pair {
            (Certain(q, a) | Motion(q, a), Certain(r, b) | Motion(r, b)) if (q, a) == (r, b) => {
                Same
            }
            (Thrust, Thrust | Certain(Force, 'z') | Motion(Force, 'z')) => Same,
            (Thrust, Certain(Force, _) | Motion(Force, _)) => MayBeSame,
            (Axis(a), Axis(b) | Certain(_, b) | Motion(Force, b)) if a == b => MayBeSame,
            // Columns called `x` and `y` may well be `lift` and `roll`.
            (Axis(_), Motion(..) | Thrust) => Unknown,
            _ => Different,
        };
        one.zip(other).map_or(Unknown, |(a, b)| one_way((a, b)).min(one_way((b, a))))
    }
}
