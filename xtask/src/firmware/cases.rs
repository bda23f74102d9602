//! Folders that hold a system and its demands.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use minpeak::System;

pub struct Case {
    pub name: String,
    pub system: System,
    pub demands: Vec<Vec<f64>>,
    /// Each demand's x from another solver, if the folder has an `expected.csv` with just that.
    pub expected: Option<Vec<Vec<f64>>>,
}

/// Each folder below these that has a `system.toml`, with any `demands.csv`. Firmware has discs only if they are soft.
pub fn read(roots: &[PathBuf]) -> Result<Vec<Case>> {
    let mut folders = Vec::new();
    for root in roots {
        find(root, &mut folders)?;
    }
    folders.sort();
    let mut cases = folders.iter().map(|folder| read_one(folder)).collect::<Result<Vec<_>>>()?;
    cases.retain(|case| case.system.is_soft() || !case.system.has_discs());
    Ok(cases)
}

fn find(folder: &Path, found: &mut Vec<PathBuf>) -> Result<()> {
    if folder.join("system.toml").is_file() {
        found.push(folder.to_owned());
    }
    for entry in fs::read_dir(folder).with_context(|| folder.display().to_string())? {
        let path = entry?.path();
        if path.is_dir() {
            find(&path, found)?;
        }
    }
    Ok(())
}

fn read_one(folder: &Path) -> Result<Case> {
    let system = minpeak::read_system(folder.join("system.toml"))?;
    let file = folder.join("demands.csv");
    let demands = if file.is_file() { minpeak::read_demands(file, &system)? } else { Vec::new() };
    let x = |line: &str| {
        let values: Vec<f64> =
            line.split(',').map(|cell| cell.trim().parse().ok()).collect::<Option<_>>()?;
        (values.len() == system.input_count()).then_some(values)
    };
    let expected = fs::read_to_string(folder.join("expected.csv")).ok();
    let names: Vec<_> = folder.iter().rev().take(2).map(|name| name.to_string_lossy()).collect();
    Ok(Case {
        name: names.into_iter().rev().collect::<Vec<_>>().join("-"),
        demands: demands.chunks(system.demand_len()).map(<[f64]>::to_vec).collect(),
        expected: expected.and_then(|text| text.lines().map(x).collect()),
        system,
    })
}
