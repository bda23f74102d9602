//! The lists and mappings of a tree, within the limits.

use std::collections::{HashMap, HashSet};

use crate::error::quoted;
use crate::text::is_number;
use crate::whole::catalogue::MOST_DEPTH;

/// With every copy that an alias makes.
const MOST_NODES: usize = 5_000_000;
/// Of a longer text or key, only so many characters are kept.
const TEXT_CHARACTERS: usize = 100;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Node {
    Number(f64),
    /// Any other scalar, null included.
    Text(Box<str>),
    List(Vec<Node>),
    Map(Vec<Member>),
}

/// A key and its value.
pub(super) type Member = (Box<str>, Node);

pub(super) fn shortened(text: &str) -> Box<str> {
    text.chars().take(TEXT_CHARACTERS).collect::<String>().into()
}

impl Node {
    pub fn text(text: &str) -> Self {
        // The start of a long formula must not pass for all of it.
        let is_long = text.chars().nth(TEXT_CHARACTERS).is_some();
        Self::Text(if is_long { format!("{}…", shortened(text)).into() } else { text.into() })
    }

    /// A mapping, unless a key has two values: programs differ on which of them counts.
    pub fn map(mut members: Vec<Member>) -> Result<Self, String> {
        let mut values = HashMap::new();
        for (key, value) in &members {
            if values.insert(key, value).is_some_and(|earlier| earlier != value) {
                return Err(format!("the key {} occurs twice, with different values", quoted(key)));
            }
        }
        if values.len() < members.len() {
            let mut seen = HashSet::new();
            members.retain(|(key, _)| seen.insert(key.clone()));
        }
        // Keys that count go by their numbers, since a writer may have sorted them as text.
        let number = |(key, _): &Member| key.parse::<usize>().ok();
        if members.iter().all(|member| number(member).is_some_and(|own| own <= members.len())) {
            members.sort_by_key(number);
        }
        Ok(Self::Map(members))
    }

    /// Its members; only a mapping has any.
    pub fn members(&self) -> &[Member] {
        if let Self::Map(members) = self { members } else { &[] }
    }

    pub fn keys(&self) -> Vec<String> {
        self.members().iter().map(|(key, _)| key.to_string()).collect()
    }

    /// Its items; only a list has any.
    pub fn items(&self) -> &[Self] {
        if let Self::List(items) = self { items } else { &[] }
    }

    /// Its items, or the values of its members.
    pub fn children(&self) -> impl Iterator<Item = &Self> {
        self.items().iter().chain(self.members().iter().map(|(_, value)| value))
    }

    /// A scalar as text.
    pub fn spelled(&self) -> String {
        match self {
            Self::Number(number) => number.to_string(),
            Self::Text(text) => text.to_string(),
            _ => String::new(),
        }
    }

    pub fn is_scalar(&self) -> bool {
        matches!(self, Self::Number(_) | Self::Text(_))
    }

    /// Whether it is a number, or a string that spells one or a formula.
    pub fn is_numeric(&self) -> bool {
        matches!(self, Self::Number(_)) || matches!(self, Self::Text(text) if is_number(text))
    }

    /// Its items, if it is a list of scalars.
    pub fn as_row(&self) -> Option<&[Self]> {
        (matches!(self, Self::List(_)) && self.children().all(Self::is_scalar))
            .then(|| self.items())
    }

    pub fn get(&self, key: &str) -> Option<&Self> {
        self.members().iter().find(|(own, _)| **own == *key).map(|(_, value)| value)
    }

    /// The nodes in it, and how deeply they are nested.
    pub fn size(&self) -> (usize, usize) {
        let mut count = 1;
        let mut depth = usize::from(!self.is_scalar());
        for (own_count, own_depth) in self.children().map(Self::size) {
            count += own_count;
            depth = depth.max(own_depth + 1);
        }
        (count, depth)
    }
}

/// Counts the nodes as they are made.
#[derive(Default)]
pub(super) struct Budget {
    nodes: usize,
}

impl Budget {
    /// Allows so many more nodes, down to this depth, or says why not.
    pub fn spend(&mut self, nodes: usize, depth: usize) -> Result<(), String> {
        self.nodes += nodes;
        if self.nodes > MOST_NODES {
            Err(format!("the file is over the limit of {MOST_NODES} values; CSV has none"))
        } else if depth > MOST_DEPTH {
            Err(format!("lists and mappings may be nested {MOST_DEPTH} deep"))
        } else {
            Ok(())
        }
    }
}
