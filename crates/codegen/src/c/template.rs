//! Fills a C template.
//!
//! A line that ends in `//?CONDITION` is kept only if that holds, and so are the lines between
//! `//?CONDITION {` and `//? }`. A condition is features, or `!` features, joined by `|`. Each
//! `@key@` is replaced by its value, which is never searched for keys itself.

pub(super) fn fill(template: &str, features: &[&str], values: &[(&str, String)]) -> String {
    let holds = |condition: &str| {
        condition
            .split('|')
            .any(|term| features.contains(&term.trim_start_matches('!')) != term.starts_with('!'))
    };
    let mut text = String::new();
    let mut blocks = Vec::new();
    for line in template.lines() {
        let (code, condition) = line
            .split_once("//?")
            .map_or((line, None), |(code, condition)| (code.trim_end(), Some(condition)));
        if condition == Some(" }") {
            blocks.pop();
        } else if let Some(opening) = condition.and_then(|condition| condition.strip_suffix(" {")) {
            blocks.push(holds(opening));
        } else if !blocks.contains(&false) && condition.is_none_or(holds) {
            for (place, piece) in code.split('@').enumerate() {
                text += values
                    .iter()
                    .find(|(key, _)| place % 2 == 1 && *key == piece)
                    .map_or(piece, |(_, value)| value);
            }
            text.push('\n');
        }
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn conditions_nest_and_values_stay_as_they_are() {
        let template = "@a@\nx //?on\ny //?!on|off\n//?off {\n//?on {\nz\n//? }\n//? }\nend";
        assert_eq!(
            fill(template, &["on"], &[("a", "@b@".into()), ("b", "no".into())]),
            "@b@\nx\nend\n"
        );
    }
}
