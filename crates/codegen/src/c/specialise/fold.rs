//! Constant folding: of conditions, and of the statements that they govern.
//!
//! A flag has become the token `true` or `false`. Every `if` has braces.

use std::ops::Range;

use super::tokens::{Token, closing, end_from, may_have_effects, start_before};

/// What can stand before a whole condition, and after one.
const STARTS: [&str; 9] = ["(", ",", ";", "?", ":", "=", "|=", "&=", "return"];
const ENDS: [&str; 5] = [")", ",", ";", "?", ":"];

/// Folds all that it can, and writes the flags that are left as numbers.
pub(super) fn fold(tokens: &mut Vec<Token>) {
    let mut place = 0;
    while place < tokens.len() {
        let folded =
            tokens[place].text.parse().ok().and_then(|value| fold_at(tokens, place, value));
        place = folded.map_or(place + 1, |changed| changed.saturating_sub(2));
    }
    for token in tokens {
        if let Ok(value) = token.text.parse::<bool>() {
            token.text = u8::from(value).to_string();
        }
    }
}

/// Replaces a range by a part of it, which takes over its place in the line. Returns its start.
fn keep_only(tokens: &mut Vec<Token>, all: Range<usize>, kept: Range<usize>) -> usize {
    tokens[kept.start].before = tokens[all.start].before.clone();
    tokens.drain(kept.end..all.end);
    tokens.drain(all.start..kept.start);
    all.start
}

/// Simplifies what stands about one constant. Returns the first place that has changed, if any has.
fn fold_at(tokens: &mut Vec<Token>, place: usize, value: bool) -> Option<usize> {
    let text = |place: usize| tokens[place].text.as_str();
    let (before, after) = (text(place - 1), text(place + 1));
    let own = place..place + 1;
    let is_operand = (STARTS.contains(&before) || ["&&", "||"].contains(&before))
        && (ENDS.contains(&after) || ["&&", "||"].contains(&after));
    match (before, after) {
        ("!", _) => {
            tokens[place].text = (!value).to_string();
            Some(keep_only(tokens, place - 1..place + 1, own))
        }
        ("(", ")") => match text(place - 2) {
            "if" => Some(fold_if(tokens, place - 2, value)),
            "SELDOM" => Some(keep_only(tokens, place - 2..place + 2, own)),
            "&&" | "||" | "!" => Some(keep_only(tokens, place - 1..place + 2, own)),
            other if STARTS.contains(&other) => Some(keep_only(tokens, place - 1..place + 2, own)),
            _ => None,
        },
        _ if !is_operand => None,
        (_, "&&") => Some(fold_left_operand(tokens, place, value, &["&&", "||"])),
        ("&&", _) => fold_right_operand(tokens, place, value, &["&&", "||"]),
        (_, "||") => Some(fold_left_operand(tokens, place, !value, &["||"])),
        ("||", _) => fold_right_operand(tokens, place, !value, &["||"]),
        (_, "?") => {
            let colon = end_of_choice(tokens, place + 2);
            let end = end_of_choice(tokens, colon + 1);
            let chosen = if value { place + 2..colon } else { colon + 1..end };
            Some(keep_only(tokens, place..end, chosen))
        }
        _ => None,
    }
}

/// A constant that `is_neutral` gives way to the other operand, which ends at one of the `operators`. Any
/// other decides the result.
fn fold_left_operand(
    tokens: &mut Vec<Token>,
    place: usize,
    is_neutral: bool,
    operators: &[&str],
) -> usize {
    let end = end_from(tokens, place + 2, &[operators, &ENDS].concat());
    keep_only(tokens, place..end, if is_neutral { place + 2..end } else { place..place + 1 })
}

fn fold_right_operand(
    tokens: &mut Vec<Token>,
    place: usize,
    is_neutral: bool,
    operators: &[&str],
) -> Option<usize> {
    let start = start_before(tokens, place - 1, &[operators, &STARTS].concat());
    let kept = if is_neutral { start..place - 1 } else { place..place + 1 };
    (is_neutral || !may_have_effects(&tokens[start..place]))
        .then(|| keep_only(tokens, start..place + 1, kept))
}

/// The end of one arm of `? :`, which may hold others.
fn end_of_choice(tokens: &[Token], start: usize) -> usize {
    let end = end_from(tokens, start, &ENDS);
    match tokens[end].text.as_str() {
        "?" => end_of_choice(tokens, end_of_choice(tokens, end + 1) + 1),
        _ => end,
    }
}

/// The place after the `if` that starts here, with all its `else`s; or after the block that does.
fn end_of_branches(tokens: &[Token], start: usize) -> usize {
    if tokens[start].text == "{" {
        return closing(tokens, start) + 1;
    }
    let end = closing(tokens, closing(tokens, start + 1) + 1) + 1;
    if tokens[end].text == "else" { end_of_branches(tokens, end + 1) } else { end }
}

fn fold_if(tokens: &mut Vec<Token>, start: usize, value: bool) -> usize {
    let end = end_of_branches(tokens, start);
    let end_of_block = closing(tokens, start + 4) + 1;
    let follows_else = tokens[start - 1].text == "else";
    if !value && end == end_of_block {
        let start = start - usize::from(follows_else);
        tokens.drain(start..end);
        return start;
    }
    keep_only(
        tokens,
        start..end,
        if value { start + 4..end_of_block } else { end_of_block + 1..end },
    );
    if !follows_else && tokens[start].text == "{" {
        unwrap_block(tokens, start);
    }
    start
}

/// Takes the braces off a block. If it ends with a jump, the rest of the outer block is never reached.
fn unwrap_block(tokens: &mut Vec<Token>, open: usize) {
    let close = closing(tokens, open);
    let mut last = open + 1;
    let mut next = last;
    while next < close {
        last = next;
        let end = end_from(tokens, next, &[";", "{"]);
        next = 1 + if tokens[end].text == "{" { closing(tokens, end) } else { end };
    }
    let jumps = ["return", "continue", "break"].contains(&tokens[last].text.as_str());
    let end = if jumps { end_from(tokens, close + 1, &[]) } else { close + 1 };
    for token in &mut tokens[open + 1..close] {
        token.before = token.before.replace("\n    ", "\n");
    }
    let comments = tokens[open].before.trim_end().to_owned();
    tokens[open + 1].before.insert_str(0, &comments);
    tokens.drain(close..end);
    tokens.remove(open);
}
