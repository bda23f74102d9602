//! Static data for `minpeak-runtime`: a table, and a controller that uses it or does without.

mod arrays;
mod table;

use minpeak_runtime::control::{Design, Goal};
use minpeak_runtime::{Cursor, Float};

use crate::error::{CodegenError, Fault};
use crate::figures::{Assurance, Figures};
use crate::known::KnownAnswers;
use crate::numbers::{Numbers, fits_simplex};
use crate::options::Codegen;
use crate::output::Generated;
use crate::runner::{Runner, TableRunner};
use crate::source::Source;
use crate::text::{number, promises, steps_line, summary};
use crate::trial::Trial;
use arrays::{known_arrays, real_array};
use table::{RoundedTable, as_generated, table_text};

const OF_THE_CONTROLLER: &str = "What follows holds for `Controller::step`.";
const OF_THE_TABLE: &str = "`Table::solve` ignores the keys, solves the snapped matrix, and says `Inexact` where it has no proof.";

pub(crate) fn generate<T: Float>(
    options: &Codegen,
    source: &Source<'_>,
) -> Result<Generated, CodegenError> {
    let system = source.system;
    let arrays = source.table.map(|table| RoundedTable::<T>::new(table.table.runtime()));
    let layout = arrays.as_ref().map(RoundedTable::layout);
    let table = layout.map(as_generated).transpose();
    let table = table.map_err(|_| CodegenError::NothingToSolve)?;
    let numbers = fits_simplex(system).then(|| Numbers::<T>::new(source));
    let table_bytes =
        layout.map_or(0, |layout| layout.bytes()) + numbers.as_ref().map_or(0, Numbers::bytes);
    options.check_size(table_bytes)?;
    if numbers.as_ref().is_some_and(|numbers| numbers.overflow(system)) {
        return Err(CodegenError::too_inexact::<T>(Fault::Overflow, f64::INFINITY));
    }

    let lookup = || table.as_ref().map(|table| TableRunner::Rust(table, Cursor::default()));
    let mut runner = Runner::new(lookup(), numbers.as_ref());
    let assurance = match &numbers {
        Some(numbers) => runner.assurance(numbers),
        None => Assurance::Unchecked { rounding: 0.0 },
    };
    let trial = Trial::new::<T>(source);
    let figures = Figures::measure::<T>(&trial, &mut runner, assurance)?;
    let of_table = source.table.map_or(0, |table| table.table.stats().worst_case_multiplications);
    let worst = of_table + numbers.as_ref().map_or(0, Numbers::worst_case_multiplications);

    let mut lines =
        vec![format!("Flash: {table_bytes} bytes of tables. Worst case: {worst} multiplications.")];
    lines.extend(table.map(|_| OF_THE_TABLE.to_owned()));
    lines.extend(numbers.as_ref().map(|_| OF_THE_CONTROLLER.to_owned()));
    lines.extend(numbers.as_ref().map(|_| steps_line(&figures)));
    lines.push(String::new());
    lines.extend(promises(system, &figures));
    let mut text = format!(
        include_str!("start.rs.in"),
        version = env!("CARGO_PKG_VERSION"),
        summary = summary(system, "//", &lines),
        bits = 8 * size_of::<T>(),
        inputs = system.input_count(),
        outputs = system.output_count(),
        demands = system.demand_len(),
    );
    if let Some(numbers) = &numbers {
        text += &controller_text(numbers, table.is_some());
        if options.has_self_test {
            text += include_str!("controller_self_test.rs.in");
            text += &known_arrays("step", &KnownAnswers::<T>::new(&trial, &mut runner, Goal::Step));
        }
    }
    if let Some(layout) = &layout {
        text += &table_text(layout);
        if options.has_self_test {
            let known =
                KnownAnswers::<T>::new(&trial, &mut Runner::new(lookup(), None), Goal::LeastPeak);
            text += include_str!("table_self_test.rs.in");
            text += &known_arrays("known", &known);
        }
    }
    Ok(Generated {
        files: vec![(format!("{}.rs", options.name), text.trim_end().to_owned() + "\n")],
        table_bytes,
        has_table: table.is_some(),
        figures,
        worst_case_multiplications: worst,
        twin: None,
    })
}

/// The function that makes the controller, and its arrays.
fn controller_text<T: Float>(numbers: &Numbers<T>, has_table: bool) -> String {
    let design = numbers.design();
    let Design { inputs, stars, equations, rows, .. } = design;
    let mut arrays = vec![
        ("matrix", design.matrix),
        ("lower", design.lower),
        ("upper", design.upper),
        ("trim", design.trim),
    ];
    let mut keys = Vec::new();
    let counts =
        [("stars", stars), ("inequalities", rows - equations), ("step_limit", design.step_limit)];
    for (key, count) in counts.into_iter().filter(|&(_, count)| count > 0) {
        keys.push(format!("{key}({count})"));
    }
    keys.extend(design.keeps_limits().then(|| format!("priority_of(&{:?})", design.priority_of)));
    let discs = design.disc_count();
    keys.extend((discs > 0).then(|| format!("disc_of(&{:?})", design.disc_of)));
    keys.extend(design.floating.map(|group| format!("floating({group})")));
    for (key, value) in [("margin", design.margin), ("free_peak", design.free_peak)] {
        keys.extend((value > T::ZERO).then(|| format!("{key}({})", number(value))));
    }
    for (key, values) in numbers.keys().into_iter().filter(|(_, values)| !values.is_empty()) {
        keys.push(format!("{key}(&SYSTEM_{})", key.to_uppercase()));
        arrays.push((key, values));
    }
    if !design.snapped.is_empty() {
        keys.push(format!("snap(&SYSTEM_SNAPPED, &SYSTEM_DECIDING, {})", number(design.snap_miss)));
        arrays.extend([("snapped", design.snapped), ("deciding", design.deciding)]);
    }
    keys.extend(has_table.then(|| "table(table()?)".to_owned()));
    let keys: String = keys.iter().map(|call| format!("\n        .{call}")).collect();
    let arrays = arrays.iter().map(|(name, values)| real_array(&format!("system_{name}"), values));
    let sizes = format!("{}, {rows}", inputs + rows)
        + &if discs > 0 { format!(", {discs}") } else { String::new() };
    format!(include_str!("controller.rs.in"), sizes = sizes, keys = keys)
        + &arrays.collect::<String>()
}
