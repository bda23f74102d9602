//! The usual names of the components of a force and a torque.

use crate::label;

#[derive(Clone, Copy, Eq, PartialEq)]
enum Quantity {
    Force,
    Torque,
}

/// A name of a component, as far as it tells which.
#[derive(Clone, Copy, Eq, PartialEq)]
pub(crate) struct Component {
    /// A bare `x` does not tell.
    quantity: Option<Quantity>,
    /// `x`, `y` or `z`.
    axis: char,
    spelling: Spelling,
}

#[derive(Clone, Copy, Eq, PartialEq)]
enum Spelling {
    /// `force.x`, `Mz`, `roll_torque`, or the axis alone.
    Axis,
    /// `roll` or `surge`, which in a log may as well be an angle or a speed.
    Motion,
    /// `thrust` or `lift`: along z on most machines, but not on all.
    Thrust,
}

/// How two names of components compare.
#[derive(Clone, Copy, Eq, PartialEq)]
pub(crate) enum Relation {
    Same,
    MayBeSame,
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
    pub fn named(text: &str) -> Option<Self> {
        let name = label::without_unit(text);
        let name = name.replace("[0]", "_x").replace("[1]", "_y").replace("[2]", "_z");
        let words = label::words(&name);
        let long_words = words.iter().filter(|word| word.len() > 1);
        let quantity = long_words.filter_map(|word| quantity_called(word)).next();
        let axis = words.iter().filter(|word| *word != "thrust").find_map(|word| Self::of(word));
        if name.starts_with('-') {
            return None;
        } else if let (Some(_), Some(Self { axis, .. })) = (quantity, axis) {
            return Some(Self { quantity, axis, spelling: Spelling::Axis });
        }
        let mut own_words = label::words(label::last_part(&name));
        if own_words.len() > 1 {
            own_words.pop_if(|word| label::is_unit(word));
        }
        Self::of(&own_words.concat())
    }

    /// From one word in lower case.
    fn of(word: &str) -> Option<Self> {
        let (quantity, axis, spelling) = match word {
            "surge" => (Some(Quantity::Force), 'x', Spelling::Motion),
            "sway" => (Some(Quantity::Force), 'y', Spelling::Motion),
            "heave" => (Some(Quantity::Force), 'z', Spelling::Motion),
            "roll" => (Some(Quantity::Torque), 'x', Spelling::Motion),
            "pitch" => (Some(Quantity::Torque), 'y', Spelling::Motion),
            "yaw" => (Some(Quantity::Torque), 'z', Spelling::Motion),
            "thrust" | "lift" | "collective" => (Some(Quantity::Force), 'z', Spelling::Thrust),
            _ => {
                let symbol = word.strip_suffix(['x', 'y', 'z'])?;
                // A ship's τ is a force or a torque.
                let is_bare = matches!(symbol, "" | "tau");
                let quantity = if is_bare { None } else { Some(quantity_called(symbol)?) };
                (quantity, word.chars().last()?, Spelling::Axis)
            }
        };
        Some(Self { quantity, axis, spelling })
    }

    /// Whether it can name nothing else in a log.
    pub fn is_certain(self) -> bool {
        self.quantity.is_some() && self.spelling == Spelling::Axis
    }

    /// How it compares with another, if the two tell.
    pub fn relation(self, other: Self) -> Option<Relation> {
        let is_along = self.axis == other.axis;
        let has = |spelling| self.spelling == spelling || other.spelling == spelling;
        match (self.quantity, other.quantity) {
            // `x` may be the surge, but columns called `x` and `y` may as well be `lift` and `roll`.
            (None, quantity) | (quantity, None)
                if has(Spelling::Motion) || has(Spelling::Thrust) =>
            {
                let is_force = quantity == Some(Quantity::Force) && has(Spelling::Motion);
                (is_along && is_force).then_some(Relation::MayBeSame)
            }
            (None, _) | (_, None) if is_along => Some(Relation::MayBeSame),
            (own, its) if own == its && is_along => Some(Relation::Same),
            (own, its) if own == its && has(Spelling::Thrust) => Some(Relation::MayBeSame),
            _ => Some(Relation::Different),
        }
    }
}
