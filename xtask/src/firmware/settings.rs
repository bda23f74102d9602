//! A system as the C library's settings.

use std::fmt::Write;

use anyhow::Result;
use minpeak::System;
use minpeak::codegen::Precision;

/// The largest number of a precision that is no more than this one.
fn rounded_down(value: f64, precision: Precision) -> f64 {
    let single = value as f32;
    match precision {
        Precision::F32 if f64::from(single) > value => single.next_down().into(),
        Precision::F32 => single.into(),
        _ => value,
    }
}

fn literal(value: f64) -> String {
    match value {
        f64::INFINITY => "(minpeak_real)INFINITY".to_owned(),
        f64::NEG_INFINITY => "-(minpeak_real)INFINITY".to_owned(),
        _ => format!("(minpeak_real){value:e}"),
    }
}

/// The lower limits, the trims and the upper limits. They are rounded inward, as a careful caller would.
fn limits(system: &System, precision: Precision) -> [Vec<f64>; 3] {
    let mut lists = [const { Vec::new() }; 3];
    for input in 0..system.input_count() {
        let upper = rounded_down(system.upper()[input], precision);
        let lower = -rounded_down(-system.lower()[input], precision);
        let trim = system.trim()[input];
        let values =
            if lower > upper { [trim; 3] } else { [lower, trim.clamp(lower, upper), upper] };
        for (list, value) in lists.iter_mut().zip(values) {
            list.push(value);
        }
    }
    lists
}

/// For each input, the number of its group, from 1. Empty if there are none.
fn numbered(groups: &[Vec<usize>], inputs: usize) -> Vec<i32> {
    let mut numbers = vec![0; if groups.is_empty() { 0 } else { inputs }];
    for (number, members) in (1..).zip(groups) {
        for &input in members {
            numbers[input] = number;
        }
    }
    numbers
}

/// The text of `settings.h`. The weights are left to the library's defaults wherever the system's are.
pub fn header(system: &System, precision: Precision, step_limit: usize) -> Result<String> {
    let (inputs, outputs) = (system.input_count(), system.output_count());
    let neutrals = numbered(system.neutrals(), inputs);
    let discs = numbered(system.discs(), inputs);
    let mut priority_of = vec![0; if system.keeps_limits() { outputs } else { 0 }];
    for (group, tier) in (0..).zip(system.tiers()) {
        for &output in &tier.outputs {
            priority_of[output] = if tier.floats { -1 } else { group };
        }
    }
    let (a, b) = system.matrix().values().split_at(outputs * inputs);
    let [lower, trim, upper] = limits(system, precision);
    let steps = system.max_step().unwrap_or_default().iter();
    let max_step: Vec<f64> = steps.map(|&step| rounded_down(step, precision)).collect();
    let keys = system.keys();
    let lists = [
        ("a", a),
        ("b", b),
        ("lower", &lower),
        ("upper", &upper),
        ("trim", &trim),
        ("rest", system.rest().unwrap_or_default()),
        ("max_step", &max_step),
        ("output_weights", keys.output_weights.as_deref().unwrap_or_default()),
        ("input_weights", keys.input_weights.as_deref().unwrap_or_default()),
        ("prefer", system.prefer().unwrap_or_default()),
        ("cost", system.cost().unwrap_or_default()),
    ];

    let mut text = format!(
        "#include <math.h>\n#define SOLVER_INPUTS {inputs}\n#define SOLVER_OUTPUTS {outputs}\n\
         #define SOLVER_DEMANDS {}\nstatic const minpeak_settings settings = {{\n\
         .outputs = {outputs}, .inputs = {inputs}, .inequalities = {}, .soft = {},\n\
         .margin = {}, .free_peak = {}, .step_limit = {step_limit},\n",
        system.demand_len(),
        system.inequality_count(),
        u8::from(system.is_soft()),
        literal(keys.margin.unwrap_or(0.0)),
        literal(keys.free_peak.unwrap_or(0.0)),
    );
    for (name, values) in lists.iter().filter(|(_, values)| !values.is_empty()) {
        let literals: Vec<String> = values.iter().map(|&value| literal(value)).collect();
        writeln!(text, ".{name} = (const minpeak_real[]){{{}}},", literals.join(", "))?;
    }
    for (name, values) in [("neutrals", neutrals), ("discs", discs), ("priority_of", priority_of)] {
        if !values.is_empty() {
            let literals: Vec<String> = values.iter().map(i32::to_string).collect();
            writeln!(text, ".{name} = (const int[]){{{}}},", literals.join(", "))?;
        }
    }
    Ok(text + "};\n")
}
