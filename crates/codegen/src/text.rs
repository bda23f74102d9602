//! Pieces of generated source that both languages share.

use minpeak_model::System;
use minpeak_runtime::Float;

/// A finite number in the shortest form that reads back the same, in C and in Rust.
pub(crate) fn number<T: Float>(value: T) -> String {
    format!("{:?}", value + T::ZERO)
}

/// A user's name, reduced to characters that cannot end or extend a comment.
fn harmless(name: &str) -> String {
    let is_safe =
        |symbol: char| symbol.is_alphanumeric() || " _-+.,:;()[]{}<>=%#&|/'^~!".contains(symbol);
    name.chars().take(80).map(|symbol| if is_safe(symbol) { symbol } else { '_' }).collect()
}

/// The items of an array, wrapped into indented lines.
pub(crate) fn wrapped(items: impl Iterator<Item = String>) -> String {
    let mut text = String::from("   ");
    let mut line_start = 0;
    for item in items {
        if text.len() - line_start + item.len() > 97 {
            line_start = text.len() + 1;
            text += "\n   ";
        }
        text.extend([" ", &item, ","]);
    }
    text
}

/// What a reviewer needs to know, as comment lines that each start with `prefix`.
pub(crate) fn summary(system: &System, prefix: &str, figures: &[String]) -> String {
    let (outputs, inputs) = (system.output_count(), system.input_count());
    let name = |names: Option<&[String]>, index: usize| {
        names.and_then(|names| names.get(index)).map_or(String::new(), |name| harmless(name) + "  ")
    };
    let mut lines = vec![
        format!("{outputs} outputs, {} inequalities, {inputs} inputs.", system.inequality_count()),
        String::new(),
    ];
    lines.extend((0..system.demand_len()).map(|row| {
        let meaning = if row < outputs { "met exactly" } else { "not exceeded" };
        format!("    demand[{row}]  {}({meaning})", name(system.output_names(), row))
    }));
    lines.extend((0..inputs).map(|j| {
        let [lower, upper, trim] =
            [system.lower()[j], system.upper()[j], system.trim()[j]].map(number);
        format!("    x[{j}]  {}({lower} to {upper}, trim {trim})", name(system.input_names(), j))
    }));
    lines.push(String::new());
    lines.extend(
        system
            .snap()
            .map(|snap| format!("Snap: {snap:e}, so the peak may be slightly above the least.")),
    );
    lines.extend_from_slice(figures);
    lines
        .iter()
        .map(|line| format!("{prefix} {line}").trim_end().to_owned())
        .collect::<Vec<_>>()
        .join("\n")
}

/// The sentence on the error.
pub(crate) fn error_lines(error: f64, demands: usize) -> [String; 2] {
    [
        format!("Measured error: {error:.1e} of the peak, in the peak or in any input's load,"),
        format!("at worst over {demands} random and boundary demands."),
    ]
}
