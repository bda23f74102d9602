//! The lists of numbers in a system file.
//!
//! Parsed TOML takes some 75 times the memory of its text. So the lists that can be long are read
//! here, a token at a time and within the size limits, and the parser gets the text without them.

use std::collections::HashMap;
use std::iter::Peekable;

use minpeak_model::System;
use minpeak_model::keys::{Keys, Kind};
use toml_parser::Source;
use toml_parser::lexer::{Lexer, Token, TokenKind};

use super::numbers;
use crate::error::Fault;
use crate::named::Named;
use crate::shape::reserve;
use crate::values::Values;

const MATRIX_KEYS: [&str; 2] = ["a", "b"];
const LIMIT_KEYS: [&str; 3] = ["lower", "upper", "trim"];

/// The most words, marks and spaces in the rest of the file, which the parser holds all at once.
const MAX_OTHER_TOKENS: usize = 2_000_000;

/// A system file taken apart.
pub(crate) struct Parts {
    /// The text with each list left empty, and every line where it was.
    pub rest: String,
    pub lists: HashMap<&'static str, Named>,
}

struct Scanner<'a> {
    text: &'a str,
    tokens: Peekable<Lexer<'a>>,
    /// Those of A and B together.
    rows: usize,
}

/// Takes out each list that is the value of a top-level key which holds numbers.
pub(crate) fn split(text: &str) -> Result<Parts, Fault> {
    let mut scanner = Scanner { text, tokens: Source::new(text).lex().peekable(), rows: 0 };
    let mut parts = Parts { rest: String::new(), lists: HashMap::new() };
    let mut line_start = 0;
    let mut depth = 0_usize;
    let mut is_in_table = false;
    for _ in 0..MAX_OTHER_TOKENS {
        let Some(token) = scanner.tokens.next() else { return Ok(parts) };
        let start = token.span().start();
        match token.kind() {
            TokenKind::Newline => line_start = token.span().end(),
            TokenKind::LeftSquareBracket if depth == 0 => {
                let before = text[line_start..start].trim();
                is_in_table |= before.is_empty();
                if let Some(key) = list_key(before).filter(|_| !is_in_table) {
                    let (list, end) = scanner.list(key)?;
                    parts.lists.insert(key, list);
                    parts.rest.push('[');
                    parts.rest.extend(text[start..end].matches('\n'));
                    parts.rest.push(']');
                    continue;
                }
                depth += 1;
            }
            TokenKind::LeftSquareBracket | TokenKind::LeftCurlyBracket => depth += 1,
            TokenKind::RightSquareBracket | TokenKind::RightCurlyBracket => {
                depth = depth.saturating_sub(1);
            }
            _ => (),
        }
        parts.rest.push_str(&text[start..token.span().end()]);
    }
    Err(Fault::new(format!(
        "apart from its matrices and limits, a system file may have {MAX_OTHER_TOKENS} words and marks"
    )))
}

/// The key in `a =`, if it is one that holds numbers.
fn list_key(before: &str) -> Option<&'static str> {
    let key = before.strip_suffix('=')?.trim_end().trim_matches(['"', '\'']);
    let lists = Keys::ALL.iter().filter(|key| matches!(key.kind, Kind::PerInput | Kind::PerOutput));
    MATRIX_KEYS
        .into_iter()
        .chain(LIMIT_KEYS)
        .chain(lists.map(|key| key.name))
        .find(|&known| known == key)
}

impl Scanner<'_> {
    fn fault(&self, token: Token, cause: String) -> Fault {
        let line = 1 + self.text[..token.span().start()].matches('\n').count();
        Fault::at(line as u64, cause)
    }

    /// The next token that is not blank.
    fn next(&mut self) -> Option<Token> {
        use TokenKind::{Comment, Newline, Whitespace};
        self.tokens.find(|token| !matches!(token.kind(), Whitespace | Newline | Comment))
    }

    /// Reads the list that has just opened, and returns it with the place after its end.
    fn list(&mut self, key: &str) -> Result<(Named, usize), Fault> {
        let mut list = Named::default();
        if !MATRIX_KEYS.contains(&key) {
            let place = || format!("`{key}`");
            let end = self.numbers(&place, &mut list.values)?;
            return Ok((list, end));
        }
        let end = self.items(&|| format!("`{key}`"), |scanner, token| {
            let place = || format!("`{key}`, row {}", list.lens.len() + 1);
            scanner.rows += 1;
            if token.kind() != TokenKind::LeftSquareBracket {
                let advice = format!("a row is a list of numbers, as in {key} = [[1, 2], [3, 4]]");
                return Err(scanner.fault(token, format!("{}: {advice}", place())));
            } else if scanner.rows > System::MAX_ROWS {
                let limit = format!("A and B may have {} rows together", System::MAX_ROWS);
                return Err(scanner.fault(token, format!("{}: {limit}", place())));
            }
            let before = list.values.len();
            scanner.numbers(&place, &mut list.values)?;
            list.lens.push(list.values.len() - before);
            Ok(())
        })?;
        Ok((list, end))
    }

    fn numbers(&mut self, place: &dyn Fn() -> String, values: &mut Values) -> Result<usize, Fault> {
        self.items(place, |scanner, first| {
            // The lexer cuts a number at its point.
            let is_more = |token: &Token| matches!(token.kind(), TokenKind::Atom | TokenKind::Dot);
            let mut last = first;
            while let Some(token) =
                scanner.tokens.next_if(|token| is_more(&first) && is_more(token))
            {
                last = token;
            }
            let word = &scanner.text[first.span().start()..last.span().end()];
            let value = numbers::of_word(word)
                .map_err(|cause| scanner.fault(first, format!("{}: {cause}", place())))?;
            reserve(&mut values.real, 1)?;
            values.push(value);
            Ok(())
        })
    }

    /// Calls `item` with the first token of each item of an open list. Returns the place after its end.
    fn items(
        &mut self,
        place: &dyn Fn() -> String,
        mut item: impl FnMut(&mut Self, Token) -> Result<(), Fault>,
    ) -> Result<usize, Fault> {
        let mut is_after_item = false;
        while let Some(token) = self.next() {
            match token.kind() {
                TokenKind::RightSquareBracket => return Ok(token.span().end()),
                TokenKind::Eof => break,
                TokenKind::Comma if is_after_item => is_after_item = false,
                _ if is_after_item => {
                    let cause = format!("{}: a comma or the closing `]` is missing", place());
                    return Err(self.fault(token, cause));
                }
                _ => {
                    item(self, token)?;
                    is_after_item = true;
                }
            }
        }
        let last_line = self.text.lines().count() as u64;
        Err(Fault::at(last_line, format!("{}: the file ends before the closing `]`", place())))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lists_are_read_as_the_parser_reads_them_and_leave_every_line_in_place() {
        let text = "inputs = ['a = [', \"]\"]\n'a' = [ # [\n [1_000, +2.5e-1,],\n [0x10, -inf]\n]\n\
                    trim = [1, 2]\n[wheels]\na = [3]\n";
        let Parts { rest, lists } = split(text).unwrap();
        assert_eq!(
            rest,
            "inputs = ['a = [', \"]\"]\n'a' = [\n\n\n]\ntrim = []\n[wheels]\na = [3]\n"
        );
        let parsed: toml::Table = text.parse().unwrap();
        let rows: Vec<Vec<f64>> = parsed["a"].clone().try_into().unwrap();
        assert_eq!((&lists["a"].values.real, &lists["a"].lens), (&rows.concat(), &vec![2, 2]));
        assert_eq!(lists["trim"].values.real, [1.0, 2.0]);
    }
}
