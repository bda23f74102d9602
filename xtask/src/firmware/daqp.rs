//! DAQP in single precision, built for the board.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result};
use minpeak::System;

use super::emulator::{SUCCEED, Symbols, compiler, floats};
use crate::bench::peers::Peers;
use crate::process::output_of;
use crate::workspace::in_workspace;

/// Those of `benches/peers/least_squares.h`.
pub const FORMS: [&str; 3] = ["inputs", "misses", "reduced"];
pub const SYMBOLS: Symbols =
    Symbols { function: "peer_step", start: "peer_start", self_test: SUCCEED };

/// Writes `solver.o`, for a soft system whose inputs all have one `max_step`, or none.
pub fn build(folder: &Path, system: &System, form: &str) -> Result<()> {
    let (lower, upper) = (system.lower(), system.upper());
    let arrays = [
        ("output_weights", system.output_weights().context("it is not soft")?),
        ("input_weights", system.input_weights().context("it is not soft")?),
        ("machine", [system.matrix().values(), lower, upper].concat()),
        ("lower", lower.to_vec()),
        ("upper", upper.to_vec()),
        ("last_x", system.trim().to_vec()),
    ];
    let mut text = format!(
        "#define OUTPUT_COUNT {}\n#define INPUT_COUNT {}\n#define FORM {}\n",
        system.output_count(),
        system.input_count(),
        form.to_uppercase(),
    );
    text.extend(
        system.max_step().map(|steps| format!("#define MAX_STEP {:?}f\n", steps[0] as f32)),
    );
    text.extend(
        arrays.map(|(name, values)| format!("static float {name}[] = {{{}}};\n", floats(&values))),
    );
    fs::write(folder.join("problem.h"), text)?;

    let mut compile = compiler(folder);
    compile.args([
        "-DDAQP_SINGLE_PRECISION",
        "-fsingle-precision-constant",
        "-r",
        "-nostdlib",
        "-o",
        "solver.o",
    ]);
    compile.arg(in_workspace("benches/peers/daqp_on_board.c"));
    output_of(compile.args(Peers::new(true)?.daqp_arguments()?)).map(drop)
}
