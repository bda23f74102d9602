//! A sample as files for the command line.

use std::fmt::Write;
use std::fs;
use std::path::Path;

use anyhow::Result;
use minpeak::System;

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
    if system.saturates_fairly() {
        let labels = system.output_labels();
        let named = |outputs: &[usize]| outputs.iter().map(|&row| &labels[row]).collect::<Vec<_>>();
        let groups: Vec<_> = system.priorities().iter().map(|group| named(group)).collect();
        writeln!(
            text,
            "outputs = {labels:?}\npriorities = {groups:?}\nfloating = {:?}",
            named(system.floating())
        )?;
    }
    for (key, values) in [("rest", system.rest()), ("max_step", system.max_step())] {
        if let Some(values) = values {
            writeln!(text, "{key} = {values:?}")?;
        }
    }
    if system.is_quiet() {
        writeln!(text, "margin = {:?}\nfree_peak = {:?}", system.margin(), system.free_peak())?;
    }
    if !system.neutrals().is_empty() {
        let from_one = |star: &Vec<usize>| star.iter().map(|input| input + 1).collect::<Vec<_>>();
        writeln!(
            text,
            "neutrals = {:?}",
            system.neutrals().iter().map(from_one).collect::<Vec<_>>()
        )?;
    }
    Ok(text)
}
