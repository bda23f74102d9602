//! The generated Rust, in a library without std or an allocator.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};
use minpeak::Solver;
use minpeak::codegen::{Codegen, Generated, Language, Precision};
use minpeak_samples::{Kind, Sampler, converter, ship};

use crate::process::output_of;
use crate::workspace::in_workspace;

const BOARD_TARGET: &str = "thumbv7em-none-eabihf";

#[derive(Clone, Copy, PartialEq)]
pub enum Target {
    Host,
    /// By Debian's Rust, which comes with the source of `core`.
    Board,
}

/// Builds `xtask/firmware/no_std` around a file named `solver`, and returns the library's path.
pub fn build(folder: &Path, generated: &Generated, target: Target) -> Result<PathBuf> {
    generated.save(folder)?;
    let mut cargo =
        Command::new(if target == Target::Board { "/usr/bin/cargo" } else { env!("CARGO") });
    cargo.args(["build", "--release", "--manifest-path"]);
    cargo.arg(in_workspace("xtask/firmware/no_std/Cargo.toml"));
    if generated.has_table() {
        cargo.args(["--features", "table"]);
    }
    let mut built = folder.join(if target == Target::Board { "for-board" } else { "for-host" });
    cargo.arg("--target-dir").arg(&built).env("GENERATED_TABLE", folder.join("solver.rs"));
    if target == Target::Board {
        cargo.args(["-Zbuild-std=core", "--target", BOARD_TARGET]);
        cargo.env("RUSTC", "/usr/bin/rustc").env("RUSTC_BOOTSTRAP", "1");
        built.push(BOARD_TARGET);
    }
    output_of(cargo.env("RUSTFLAGS", "-D warnings"))?;
    Ok(built.join("release/libfirmware.a"))
}

/// Runs the self-tests on this machine.
pub fn run(folder: &Path) -> Result<()> {
    let mut sampler = Sampler::new(5);
    let general = sampler.system(Kind::Inequalities);
    let fair = sampler.with_priorities(&general);
    let quiet = sampler.with_quiet(&fair);
    let systems = [
        (converter(9, &[1, 3]), Precision::F32),
        (sampler.with_max_step(&quiet), Precision::F64),
        (sampler.with_unlimited(&quiet), Precision::F32),
        (ship().soft(true).max_step(&[50.0]).build()?, Precision::F32),
    ];
    for (system, precision) in &systems {
        let options = Codegen::new("solver").language(Language::Rust).precision(*precision);
        let generated = Solver::new(system)?.generate(&options.self_test(true))?;
        let library = build(folder, &generated, Target::Host)?;
        let second = if generated.has_table() { "table_self_test" } else { "controller_self_test" };
        let main = format!(
            "#include <stddef.h>\nsize_t controller_self_test(void), {second}(void);\n\
             int main(void) {{ return controller_self_test() || {second}(); }}\n"
        );
        fs::write(folder.join("main.c"), main)?;
        let mut link = Command::new("cc");
        output_of(
            link.arg("main.c")
                .arg(library)
                .args(["-Wl,--gc-sections", "-o", "no_std"])
                .current_dir(folder),
        )?;
        output_of(&mut Command::new(folder.join("no_std")))
            .context("a self-test of the generated Rust")?;
    }
    println!("no_std: {} passed, 0 failed", systems.len());
    Ok(())
}
