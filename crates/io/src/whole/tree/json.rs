//! JSON to nodes.

use std::borrow::Cow;
use std::fmt;

use serde::de::{self, DeserializeSeed, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde_json::Deserializer;

use super::node::{Budget, Node, shortened};
use crate::error::Fault;

/// Python writes these, though JSON has no such values.
const BARE_WORDS: [&str; 3] = ["NaN", "Infinity", "-Infinity"];

/// Each value at the top of the text.
pub(super) fn documents(text: &str) -> Result<Vec<Node>, Fault> {
    let text = with_words_quoted(text);
    let mut parser = Deserializer::from_str(&text);
    let mut budget = Budget::default();
    let mut next = || Seed { budget: &mut budget, depth: 0 }.deserialize(&mut parser);
    // A second parser finds each value. Asking the first for its end would count all lines each time.
    let values = Deserializer::from_str(&text).into_iter::<IgnoredAny>();
    values.map(|value| value.and_then(|_| next()).map_err(fault)).collect()
}

fn fault(error: serde_json::Error) -> Fault {
    let message = error.to_string();
    let cause = message.split(" at line ").next().unwrap_or_default();
    Fault::at(error.line() as u64, format!("JSON, column {}: {cause}", error.column()))
}

fn with_words_quoted(text: &str) -> Cow<'_, str> {
    if !BARE_WORDS.iter().any(|word| text.contains(word)) {
        return Cow::Borrowed(text);
    }
    let mut quoted = String::with_capacity(text.len());
    let mut is_in_string = false;
    let mut is_escaped = false;
    let mut rest = text;
    while let Some(symbol) = rest.chars().next() {
        if !is_in_string
            && let Some(word) = BARE_WORDS.into_iter().find(|word| rest.starts_with(word))
        {
            quoted.extend(["\"", word, "\""]);
            rest = &rest[word.len()..];
            continue;
        }
        is_in_string ^= symbol == '"' && !is_escaped;
        is_escaped = symbol == '\\' && !is_escaped;
        quoted.push(symbol);
        rest = &rest[symbol.len_utf8()..];
    }
    Cow::Owned(quoted)
}

struct Seed<'a> {
    budget: &'a mut Budget,
    depth: usize,
}

impl Seed<'_> {
    fn inner(&mut self) -> Seed<'_> {
        Seed { budget: self.budget, depth: self.depth + 1 }
    }
}

impl<'de> DeserializeSeed<'de> for Seed<'_> {
    type Value = Node;

    fn deserialize<D: de::Deserializer<'de>>(self, parser: D) -> Result<Node, D::Error> {
        self.budget.spend(1, self.depth).map_err(de::Error::custom)?;
        parser.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Seed<'_> {
    type Value = Node;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("any value")
    }

    fn visit_unit<E>(self) -> Result<Node, E> {
        Ok(Node::text("null"))
    }

    fn visit_bool<E>(self, is_true: bool) -> Result<Node, E> {
        Ok(Node::text(&is_true.to_string()))
    }

    fn visit_i64<E>(self, whole: i64) -> Result<Node, E> {
        Ok(Node::Number(whole as f64))
    }

    fn visit_u64<E>(self, whole: u64) -> Result<Node, E> {
        Ok(Node::Number(whole as f64))
    }

    fn visit_f64<E>(self, number: f64) -> Result<Node, E> {
        Ok(Node::Number(number))
    }

    fn visit_str<E>(self, text: &str) -> Result<Node, E> {
        Ok(Node::text(text))
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut list: A) -> Result<Node, A::Error> {
        let mut items = Vec::new();
        while let Some(item) = list.next_element_seed(self.inner())? {
            items.push(item);
        }
        Ok(Node::List(items))
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Node, A::Error> {
        let mut members = Vec::new();
        while let Some(key) = map.next_key::<String>()? {
            members.push((shortened(&key), map.next_value_seed(self.inner())?));
        }
        Node::map(members).map_err(de::Error::custom)
    }
}
