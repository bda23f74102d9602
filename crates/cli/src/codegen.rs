//! `minpeak codegen`

use std::path::PathBuf;

use anyhow::{Context, Result};
use minpeak::Method;
use minpeak::codegen::{Codegen, CodegenMethod, Language, Precision};

use crate::arguments::SystemArguments;
use crate::infeasible;
use crate::output::{check_is_no_input, size, tell, tell_warnings};

const EXAMPLES: &str = "\
Examples:
  minpeak codegen machine.toml -o src --name drive
  minpeak codegen machine.toml -o src --name drive --float f64 --self-test
  minpeak codegen machine.toml -o src --name drive --language rust
  minpeak codegen machine.toml -o src --name drive --method simplex";

/// A gain beyond this is worth a warning: single precision then leaves x four digits or fewer.
const STEEP: f64 = 1e3;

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
    /// C99, or static data for the no_std crate minpeak-runtime
    #[arg(long, default_value = "c", value_parser = ["c", "rust"])]
    language: String,
    /// A table, or a simplex whose matrix and limits can change; auto takes a table if one fits
    #[arg(long, default_value = "auto", value_parser = ["auto", "table", "simplex"])]
    method: String,
    /// The most bytes of tables [default: 512 KiB for f32, 32 MiB for f64]
    #[arg(long, value_name = "BYTES")]
    flash_budget: Option<u64>,
    /// Add a function that checks known answers on the target
    #[arg(long)]
    self_test: bool,
}

pub fn run(options: &Options) -> Result<()> {
    let (method, own_method) = match options.method.as_str() {
        "table" => (CodegenMethod::Table, Method::Table),
        "simplex" => (CodegenMethod::Simplex, Method::Simplex),
        _ => (CodegenMethod::Auto, Method::Auto),
    };
    let mut codegen = Codegen::new(&options.name)
        .method(method)
        .precision(if options.float == "f32" { Precision::F32 } else { Precision::F64 })
        .language(if options.language == "c" { Language::C } else { Language::Rust })
        .self_test(options.self_test);
    if let Some(bytes) = options.flash_budget {
        codegen = codegen.flash_budget(bytes);
    }
    codegen.check_name().context("--name")?;
    let file = options.system.read()?;
    let inputs = file.paths().to_vec();
    let solver = options.system.solver(options.system.builder().method(own_method), file)?;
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
            "{} of tables; outputs within {:.1e} of their spans",
            size(generated.table_bytes()),
            generated.output_miss()
        ),
    );
    if method == CodegenMethod::Auto && !generated.has_table() && !solver.system().is_soft() {
        tell(
            "note",
            "no table suits the system and the flash budget, so the code uses the simplex",
        );
    }
    let system = solver.system();
    if generated.steepest_gain() > STEEP && !system.is_quiet() && !system.is_soft() {
        let gain = generated.steepest_gain();
        tell(
            "warning",
            format_args!("x can move {gain:.0e} times as far as the demand; see `margin`"),
        );
    }
    tell_warnings(&solver)?;
    if let Some(warning) = infeasible::warning(system, "`soft` or `priorities = []`")? {
        tell("warning", warning);
    }
    Ok(())
}
