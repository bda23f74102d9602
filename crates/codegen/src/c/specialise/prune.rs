//! Leaves out what nothing uses: variables, functions, macros, types and the fields of structs.

use std::collections::HashSet;

use super::tokens::{HEADING, Token, closing, end_from, is_word, may_have_effects, split, words};

/// A function, a definition, a preprocessor line or a heading.
pub(super) struct Item {
    pub tokens: Vec<Token>,
}

impl Item {
    fn text(&self, place: usize) -> &str {
        self.tokens.get(place).map_or("", |token| &token.text)
    }

    fn position(&self, text: &str) -> Option<usize> {
        self.tokens.iter().position(|token| token.text == text)
    }

    pub fn is_heading(&self) -> bool {
        self.text(0).starts_with(HEADING)
    }

    fn is_function(&self) -> bool {
        self.text(self.tokens.len() - 1) == "}"
    }

    /// The tag, if it defines a struct that has one.
    pub fn tag(&self) -> Option<&str> {
        (self.text(0) == "struct" && self.text(2) == "{").then(|| self.text(1))
    }

    /// What it defines, spelled as in [`uses`](Self::uses). One that is always kept defines nothing.
    fn names(&self) -> Vec<String> {
        let name_before = |end: &[&str]| self.text(end_from(&self.tokens, 0, end) - 1).to_owned();
        let first_open = self.position("{").unwrap_or(self.tokens.len());
        let is_static = self.tokens[..first_open].iter().any(|token| token.text == "static");
        let mut names = Vec::new();
        if let Some(definition) = self.text(0).strip_prefix("#define ") {
            names.extend(words(definition).next().map(str::to_owned));
        } else if let Some(tag) = self.tag() {
            names.push(format!("struct {tag}"));
        } else if is_static && self.position("=").is_some_and(|equals| equals < first_open) {
            names.push(name_before(&["=", "["]));
        } else if is_static {
            names.push(name_before(&["("]) + "(");
        } else if self.text(0) == "typedef" {
            names.push(name_before(&[";"]));
        }
        if self.text(0) == "enum" || self.text(1) == "enum" {
            let listed = self.tokens[first_open..].iter().filter(|token| is_word(&token.text));
            names.extend(listed.map(|token| token.text.clone()));
        }
        names
    }

    /// Its words; and each `function(`, `struct tag` and `.field`.
    pub fn uses(&self) -> Vec<String> {
        if self.text(0).starts_with('#') {
            return Self { tokens: split(&self.text(0)[1..]) }.uses();
        }
        let mut uses = Vec::new();
        for (place, token) in self.tokens.iter().enumerate().filter(|(_, t)| is_word(&t.text)) {
            uses.push(match self.text(place.wrapping_sub(1)) {
                "struct" => format!("struct {}", token.text),
                "." | "->" => format!(".{}", token.text),
                _ => token.text.clone(),
            });
            if self.text(place + 1) == "(" {
                uses.push(format!("{}(", token.text));
            }
        }
        uses
    }

    /// Each field that it declares alone, with the range of that declaration.
    pub fn fields(&self) -> Vec<(String, usize, usize)> {
        let is_struct = self.tag().is_some() || (self.text(1) == "struct" && self.text(2) == "{");
        let mut fields = Vec::new();
        let mut start = 3;
        while is_struct && self.text(start) != "}" {
            let end = end_from(&self.tokens, start, &[";"]) + 1;
            let after_name = end_from(&self.tokens, start, &[";", "[", ","]);
            if self.text(after_name) != "," {
                fields.push((self.text(after_name - 1).to_owned(), start, end));
            }
            start = end;
        }
        fields
    }

    /// Drops the fields that are not among these uses, and returns whether there were any.
    fn drop_fields(&mut self, uses: &HashSet<String>) -> bool {
        let len = self.tokens.len();
        for (name, start, end) in self.fields().into_iter().rev() {
            if !uses.contains(&format!(".{name}")) {
                self.tokens.drain(start..end);
            }
        }
        self.tokens.len() < len
    }

    /// Those of a struct speak of fields that may have gone.
    pub fn drop_comments(&mut self) {
        for token in &mut self.tokens {
            if let Some(line_start) = token.before.rfind('\n') {
                token.before.drain(..line_start);
            }
        }
        self.tokens[0].before = "\n\n".to_owned();
    }

    fn is_used(&self, name: &str, start: usize, end: usize) -> bool {
        (start..end)
            .any(|place| self.text(place) == name && ![".", "->"].contains(&self.text(place - 1)))
    }

    /// The place of the variable's name, if a declaration starts here.
    fn declared(&self, start: usize) -> Option<usize> {
        let is_statement = [";", "{", "}"].contains(&self.text(start - 1));
        let end = end_from(&self.tokens, start, &[";", "=", "[", "(", "{"]);
        let is_type_and_name = self.tokens[start..end]
            .iter()
            .all(|token| is_word(&token.text) && token.text != "return" || token.text == "*");
        let has_type = end >= start + 2 && is_word(self.text(start));
        let is_variable = !["(", "{", "}"].contains(&self.text(end));
        (is_statement && is_type_and_name && has_type && is_variable).then_some(end - 1)
    }

    /// Drops a function's unused variables, from the last, and marks what it cannot drop as unused.
    fn drop_variables(&mut self) {
        let Some(open) = self.position("{").filter(|_| self.is_function()) else { return };
        let mark = |indent: &str, name: &str| split(&format!("{indent}(void){name};"));
        for start in (open + 1..self.tokens.len()).rev() {
            let Some(place) = self.declared(start) else { continue };
            let name = self.text(place).to_owned();
            let end = end_from(&self.tokens, start, &[";"]) + 1;
            if self.is_used(&name, end, end_from(&self.tokens, end, &[])) {
                continue;
            } else if may_have_effects(&self.tokens[start..end]) {
                self.tokens.splice(end..end, mark(" ", &name));
            } else {
                self.tokens.drain(start..end);
            }
        }
        let parameters = (1..open).filter(|&place| [",", ")"].contains(&self.text(place + 1)));
        let is_named = |&place: &usize| self.text(place - 1) != "(";
        let names = parameters.filter(is_named).map(|place| self.text(place).to_owned());
        for name in names.collect::<Vec<_>>() {
            if !self.is_used(&name, open, closing(&self.tokens, open)) {
                self.tokens.splice(open + 1..open + 1, mark("\n    ", &name));
            }
        }
    }
}

/// A comment over several definitions stays as long as the next of them does.
fn pass_comment_on(dropped: &Token, next: &mut Token) {
    if next.before.trim().is_empty() && next.before.matches('\n').count() == 1 {
        next.before.clone_from(&dropped.before);
    }
}

pub(super) fn items_of(tokens: &[Token]) -> Vec<Item> {
    let mut items = Vec::new();
    let mut start = 0;
    while start < tokens.len() {
        let mut last = start;
        if !tokens[start].text.starts_with(['#', '/']) {
            last = end_from(tokens, start, &[";", "{"]);
            if tokens[last].text == "{" {
                let is_function = tokens[last - 1].text == ")";
                last = if is_function {
                    closing(tokens, last)
                } else {
                    end_from(tokens, last, &[";"])
                };
            }
        }
        items.push(Item { tokens: tokens[start..=last].to_vec() });
        start = last + 1;
    }
    items
}

/// Drops the items that `is_kept` does not keep, given the ones that stay after each.
fn retain(items: &mut Vec<Item>, is_kept: impl Fn(&Item, &[Item]) -> bool) {
    for place in (0..items.len()).rev() {
        if !is_kept(&items[place], &items[place + 1..]) {
            let dropped = items.remove(place);
            if let Some(next) = items.get_mut(place) {
                pass_comment_on(&dropped.tokens[0], &mut next.tokens[0]);
            }
        }
    }
}

/// All that the public functions use, however indirectly.
fn uses_from_roots(items: &[Item]) -> HashSet<String> {
    let mut waiting: Vec<(Vec<String>, &Item)> =
        items.iter().map(|item| (item.names(), item)).collect();
    let mut uses = HashSet::new();
    while let Some(place) = waiting
        .iter()
        .rposition(|(names, _)| names.is_empty() || names.iter().any(|name| uses.contains(name)))
    {
        uses.extend(waiting.remove(place).1.uses());
    }
    uses
}

pub(super) fn prune(items: &mut Vec<Item>) {
    items.iter_mut().for_each(Item::drop_variables);
    let mut has_changed = true;
    while has_changed {
        let uses = uses_from_roots(items);
        retain(items, |item, _| {
            let names = item.names();
            names.is_empty() || names.iter().any(|name| uses.contains(name))
        });
        has_changed = false;
        for item in items.iter_mut() {
            has_changed |= item.drop_fields(&uses);
        }
    }
    drop_empty_conditions(items);
    retain(items, |item, later| {
        !item.is_heading() || later.first().is_some_and(|next| !next.is_heading())
    });
}

/// Drops each `#if` that has nothing left in either branch.
fn drop_empty_conditions(items: &mut Vec<Item>) {
    for place in (0..items.len()).rev() {
        let texts: Vec<&str> = items.iter().skip(place).take(3).map(|item| item.text(0)).collect();
        let len = match texts[..] {
            [first, "#else", "#endif"] if first.starts_with("#if") => 3,
            [first, "#endif", ..] if first.starts_with("#if") => 2,
            _ => 0,
        };
        items.drain(place..place + len);
    }
}
