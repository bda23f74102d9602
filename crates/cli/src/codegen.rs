//! `minpeak codegen`

use std::path::PathBuf;

use anyhow::{Context, Result};
use minpeak::Method;
use minpeak::codegen::{Codegen, Language, Precision};

use crate::arguments::SystemArguments;
use crate::infeasible;
use crate::output::{check_is_no_input, size, tell};

const EXAMPLES: &str = "\
Examples:
  minpeak codegen machine.toml -o src --name drive
  minpeak codegen machine.toml -o src --name drive --float f64 --self-test
  minpeak codegen machine.toml -o src --name drive --language rust";

const IGNORED_MARGIN: &str =
    "generated code does not follow `margin` or `free_peak`: it gives the least peak";
const IGNORED_KEYS: &str = "generated code does not follow `priorities`, `floating`, `rest` or \
    `max_step`: it answers the whole demand, and gives the trim for an infeasible one";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Options {
    #[command(flatten)]
    system: SystemArguments,
    /// The folder to write into
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// The name of the files, and the start of each identifier
    #[arg(long)]
    name: String,
    /// The arithmetic
    #[arg(long, default_value = "f32", value_parser = ["f32", "f64"])]
    float: String,
    /// C99, or a static table for the no_std crate minpeak-runtime
    #[arg(long, default_value = "c", value_parser = ["c", "rust"])]
    language: String,
    /// The most bytes of tables [default: 512 KiB for f32, 32 MiB for f64]
    #[arg(long, value_name = "BYTES")]
    flash_budget: Option<u64>,
    /// Add a function that checks known answers on the target
    #[arg(long)]
    self_test: bool,
}

pub fn run(options: &Options) -> Result<()> {
    let mut codegen = Codegen::new(&options.name)
        .precision(if options.float == "f32" { Precision::F32 } else { Precision::F64 })
        .language(if options.language == "c" { Language::C } else { Language::Rust })
        .self_test(options.self_test);
    if let Some(bytes) = options.flash_budget {
        codegen = codegen.flash_budget(bytes);
    }
    codegen.check_name().context("--name")?;
    let file = options.system.read()?;
    let inputs = file.paths().to_vec();
    let solver = options.system.solver(options.system.builder().method(Method::Table), file)?;
    let generated =
        solver.generate(&codegen).with_context(|| options.system.path.display().to_string())?;
    for (name, _) in generated.files() {
        check_is_no_input(&options.output.join(name), &inputs)?;
    }
    generated
        .save(&options.output)
        .with_context(|| format!("cannot write into {}", options.output.display()))?;
    let names: Vec<&str> = generated.files().map(|(name, _)| name).collect();
    tell(
        &names.join(", "),
        format_args!(
            "{} of tables, measured error {:.1e}",
            size(generated.table_bytes()),
            generated.measured_error()
        ),
    );
    if solver.system().is_quiet() {
        tell("warning", IGNORED_MARGIN);
    }
    if solver.system().saturates_fairly() {
        tell("warning", IGNORED_KEYS);
    } else if let Some(warning) = infeasible::warning(solver.system())? {
        tell("warning", format_args!("{warning}, though not in generated code"));
    }
    Ok(())
}
