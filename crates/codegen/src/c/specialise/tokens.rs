//! C as tokens that keep their comments and their layout.

/// One word, number, string, operator, preprocessor line or heading.
#[derive(Clone, Debug)]
pub(super) struct Token {
    /// The white space and the comments before it.
    pub before: String,
    pub text: String,
}

/// A comment that starts so is the heading of a part.
pub(super) const HEADING: &str = "/* ---- ";

const PAIRS: [&str; 16] = [
    "->", "&&", "||", "<=", ">=", "==", "!=", "+=", "-=", "*=", "/=", "&=", "|=", "++", "--", "<<",
];

pub(super) fn is_word(text: &str) -> bool {
    text.starts_with(|first: char| first.is_ascii_alphabetic() || first == '_')
}

fn is_in_word(symbol: char) -> bool {
    symbol.is_ascii_alphanumeric() || symbol == '_'
}

/// The words in some text.
pub(super) fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|symbol| !is_in_word(symbol)).filter(|word| is_word(word))
}

/// The length up to the end of the first `end`, or of the text.
fn through(text: &str, end: &str) -> usize {
    text.find(end).map_or(text.len(), |place| place + end.len())
}

/// The length of the first line, with those that a backslash joins to it.
fn directive_len(text: &str) -> usize {
    let mut line_ends = text.match_indices('\n').map(|(place, _)| place);
    line_ends.find(|&place| !text[..place].ends_with('\\')).unwrap_or(text.len())
}

pub(super) fn split(mut text: &str) -> Vec<Token> {
    let mut tokens = Vec::new();
    let mut before = String::new();
    while let Some(first) = text.chars().next() {
        let is_comment = text.starts_with("/*");
        let len = match first {
            _ if is_comment => through(text, "*/"),
            '#' => directive_len(text),
            '"' => 1 + through(&text[1..], "\""),
            _ if is_in_word(first) => text.find(|symbol| !is_in_word(symbol)).unwrap_or(text.len()),
            _ if PAIRS.iter().any(|pair| text.starts_with(pair)) => 2,
            _ => first.len_utf8(),
        };
        let (piece, rest) = text.split_at(len);
        if first.is_whitespace() || (is_comment && !piece.starts_with(HEADING)) {
            before += piece;
        } else {
            tokens.push(Token { before: std::mem::take(&mut before), text: piece.to_owned() });
        }
        text = rest;
    }
    tokens
}

pub(super) fn join(tokens: &[Token]) -> String {
    tokens.iter().flat_map(|token| [token.before.as_str(), &token.text]).collect()
}

/// How a token changes the depth of brackets.
pub(super) fn nesting(token: &Token) -> i32 {
    match token.text.as_str() {
        "(" | "[" | "{" => 1,
        ")" | "]" | "}" => -1,
        _ => 0,
    }
}

/// The first place from `start` on, outside any bracket that opens there, that has one of these `ends` or
/// closes an earlier bracket.
pub(super) fn end_from(tokens: &[Token], start: usize, ends: &[&str]) -> usize {
    let mut depth = 0;
    for (place, token) in tokens.iter().enumerate().skip(start) {
        if depth == 0 && (ends.contains(&token.text.as_str()) || nesting(token) < 0) {
            return place;
        }
        depth += nesting(token);
    }
    tokens.len()
}

/// The same backward: the place after the last such token before `end`.
pub(super) fn start_before(tokens: &[Token], end: usize, starts: &[&str]) -> usize {
    let mut depth = 0;
    for (place, token) in tokens[..end].iter().enumerate().rev() {
        if depth == 0 && (starts.contains(&token.text.as_str()) || nesting(token) > 0) {
            return place + 1;
        }
        depth += nesting(token);
    }
    0
}

/// The place of the bracket that closes the one at `open`.
pub(super) fn closing(tokens: &[Token], open: usize) -> usize {
    end_from(tokens, open + 1, &[])
}

/// Whether these call a function or change a variable. A macro in capitals does neither.
pub(super) fn may_have_effects(tokens: &[Token]) -> bool {
    tokens.windows(2).any(|pair| {
        let is_function = pair[0].text.starts_with(|first: char| first.is_ascii_lowercase());
        (is_function && pair[1].text == "(") || ["++", "--"].contains(&pair[1].text.as_str())
    })
}
