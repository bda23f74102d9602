//! Pieces of generated source that both languages share.

use minpeak_model::System;
use minpeak_runtime::Float;

use crate::figures::{Figures, HIGHEST_PEAK};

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

/// A line for each key that is set.
fn keys(system: &System) -> Vec<String> {
    let list =
        |values: &[f64]| values.iter().map(|&value| number(value)).collect::<Vec<_>>().join(", ");
    let mut lines = Vec::new();
    for star in system.neutrals() {
        lines.push(format!("Star: x{star:?} sum to zero."));
    }
    for disc in system.discs() {
        lines.push(format!(
            "Disc: the length of x{disc:?} is at most {}.",
            number(system.radius(disc))
        ));
    }
    for (number, tier) in (1..).zip(system.tiers()) {
        let floats = if tier.floats { ", floating" } else { "" };
        lines.push(format!("Priority {number}{floats}: demand{:?}.", tier.outputs));
    }
    lines.extend(system.rest().map(|rest| format!("Rest: {}.", list(rest))));
    lines.extend(system.max_step().map(|steps| format!("Largest step: {}.", list(steps))));
    if system.is_quiet() {
        lines.push(format!("Margin: {}. Free peak: {}.", system.margin(), system.free_peak()));
    }
    let weights = [
        ("Output weights", system.output_weights()),
        (
            "Input weights",
            system.input_weights().filter(|_| system.keys().has_effort() || system.is_soft()),
        ),
        ("Preferred point", system.prefer().map(<[f64]>::to_vec)),
        ("Costs", system.cost().map(<[f64]>::to_vec)),
    ];
    for (key, values) in weights {
        lines.extend(values.map(|values| format!("{key}: {}.", list(&values))));
    }
    let snap = system.snap().filter(|_| !system.is_soft());
    lines.extend(snap.map(|snap| format!("Snap: {snap:e}. The miss below includes it.")));
    if !lines.is_empty() {
        lines.push(String::new());
    }
    lines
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
        let of_output = if system.is_soft() { "weighed" } else { "met exactly" };
        let meaning = if row < outputs { of_output } else { "not exceeded" };
        format!("    demand[{row}]  {}({meaning})", name(system.output_names(), row))
    }));
    lines.extend((0..inputs).map(|j| {
        let [lower, upper, trim] =
            [system.lower()[j], system.upper()[j], system.trim()[j]].map(number);
        format!("    x[{j}]  {}({lower} to {upper}, trim {trim})", name(system.input_names(), j))
    }));
    lines.push(String::new());
    lines.extend(keys(system));
    lines.extend_from_slice(figures);
    lines
        .iter()
        .map(|line| format!("{prefix} {line}").trim_end().to_owned())
        .collect::<Vec<_>>()
        .join("\n")
}

/// What a header says of the step limit that sufficed.
pub(crate) fn steps_line(figures: &Figures) -> String {
    let steps = figures.steps;
    format!("Steps: a limit of {steps} sufficed in the trial, where each demand is a jump.")
}

/// The promises of a header, and what it says of the sensitivity of x.
pub(crate) fn promises(system: &System, figures: &Figures) -> Vec<String> {
    let Figures { miss, miss_per_span, excess, gain, demands, is_checked, .. } = *figures;
    if system.is_soft() {
        return vec![
            "An optimal or saturated answer keeps these bounds:".to_owned(),
            format!(
                "    Output miss: {miss:.1e} of each output's span, from the outputs of the exact answer."
            ),
            "        That is for a demand within 16 spans of zero, and for inequalities moved by the miss.".to_owned(),
            format!(
                "    Where outputs give way, rounding adds up to {miss_per_span:.1e} for each span that the worst does."
            ),
            "    Limits: x is always within them.".to_owned(),
            format!(
                "The miss is at least three times the worst of {demands} random and boundary demands."
            ),
        ];
    }
    let least = if is_checked { "the least for some demand within that miss" } else { "the least" };
    let mut lines = vec![
        "An optimal answer keeps these bounds, which grow with a peak above 1:".to_owned(),
        format!(
            "    Output miss: {miss:.1e} of each output's span, the sum of |a| (upper - lower)."
        ),
        format!("    Peak excess: {excess:.1e} above {least}."),
        "    Limits: x is within them whenever the peak is at most 1.".to_owned(),
    ];
    let mut add = |is_needed: bool, line: &str| lines.extend(is_needed.then(|| line.to_owned()));
    add(
        system.is_quiet(),
        "The quiet answer's peak is up to its cap, and the excess counts from there.",
    );
    add(system.max_step().is_some(), "The window of `max_step` can hold the peak higher.");
    add(
        system.has_unlimited_inputs(),
        "An unlimited input that moves an output by k spans counts as a peak of k.",
    );
    add(
        is_checked,
        "The miss is checked on every call, and an answer that fails is called inexact.",
    );
    add(true, &format!("All was tried on {demands} random and boundary demands, warm and cold."));
    add(
        true,
        &format!(
            "Verdicts are the library's, except within the miss or where the peak is above {HIGHEST_PEAK}."
        ),
    );
    add(true, "");
    add(
        true,
        &format!(
            "Sensitivity: x can move at least {gain:.1e} times as far as the demand, both in spans,"
        ),
    );
    add(true, "so rounding shows that much more in x than in the outputs. A `margin` lowers it.");
    lines
}
