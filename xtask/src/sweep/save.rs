//! A sample as files for the command line.

use std::fmt::Write;
use std::fs;
use std::path::Path;

use anyhow::Result;
use minpeak::System;
use minpeak::internal::model::keys::Value;

pub fn save(system: &System, demands: &[Vec<f64>], folder: &Path) -> Result<()> {
    let line = |demand: &Vec<f64>| format!("{demand:?}\n").replace(['[', ']'], "");
    fs::create_dir_all(folder)?;
    fs::write(folder.join("system.toml"), toml(system)?)?;
    Ok(fs::write(folder.join("demands.csv"), demands.iter().map(line).collect::<String>())?)
}

fn toml(system: &System) -> Result<String> {
    let rows: Vec<&[f64]> = system.rows().collect();
    let (a, b) = rows.split_at(system.output_count());
    let [lower, upper, trim] = [system.lower(), system.upper(), system.trim()];
    let mut text =
        format!("a = {a:?}\nb = {b:?}\nlower = {lower:?}\nupper = {upper:?}\ntrim = {trim:?}\n");
    writeln!(text, "outputs = {:?}", system.output_labels())?;
    let from_one = |group: &Vec<usize>| group.iter().map(|input| input + 1).collect::<Vec<_>>();
    for (name, value) in system.keys().given() {
        let value = match value {
            Value::Switch(is_on) => format!("{is_on}"),
            Value::Number(number) => format!("{number:?}"),
            Value::PerInput(numbers) | Value::PerOutput(numbers) => format!("{numbers:?}"),
            Value::Names(names) => format!("{names:?}"),
            Value::NameGroups(groups) => format!("{groups:?}"),
            Value::InputGroups(groups) => {
                format!("{:?}", groups.iter().map(from_one).collect::<Vec<_>>())
            }
            Value::NamedInputGroups(groups) => {
                let entry = |(name, group): &(String, Vec<usize>)| {
                    format!("{name:?} = {:?}", from_one(group))
                };
                format!("{{ {} }}", groups.iter().map(entry).collect::<Vec<_>>().join(", "))
            }
        };
        writeln!(text, "{name} = {value}")?;
    }
    Ok(text)
}
