//! A generated C solver or the C library, compiled for this machine. Where a generated one rounds as Rust
//! does, every reply is also compared with its twin's.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use minpeak::System;
use minpeak::codegen::{Generated, Precision};
use minpeak::internal::codegen::{Run, code};
use minpeak::internal::runtime::control::Goal;

use super::builds::{Build, Library};
use super::settings;
use crate::process::output_of;
use crate::workspace::in_workspace;

/// What the C returns.
pub const OPTIMAL: usize = 0;
pub const INFEASIBLE: usize = 1;
pub const NOT_FINITE: usize = 2;
pub const SATURATED: usize = 3;
pub const INEXACT: usize = 4;

/// The functions, in the order of `host.c`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Function {
    Solve,
    SolveWarm,
    /// Of the last x.
    Saturate,
    Step,
    ResetTo,
    /// The lower limits, then the upper.
    SetLimits,
    SetMatrix,
    SetPreferred,
    SetOutputWeights,
    SetInputWeights,
    SetRest,
}

pub type Call = (Function, Vec<f64>);

#[derive(Debug)]
pub struct Reply {
    pub code: usize,
    pub steps: usize,
    pub peak: f64,
    pub x: Vec<f64>,
    pub met: Vec<f64>,
}

pub struct Program<'a> {
    folder: PathBuf,
    system: &'a System,
    pub precision: Precision,
    /// The functions that it has, of those that come in groups.
    functions: Vec<&'static str>,
    twin: Option<&'a Generated>,
    step_limit: Option<usize>,
}

const GROUPS: [&str; 6] = ["solve", "step", "set_matrix", "set_weights", "set_rest", "self_test"];

impl<'a> Program<'a> {
    /// Compiles a solver that is named `solver`, in a folder of its own.
    pub fn of_generated(
        folder: &Path,
        system: &'a System,
        generated: &'a Generated,
        build: Build,
        step_limit: Option<usize>,
    ) -> Result<Self> {
        generated.save(folder)?;
        let header = generated.files().next().map_or("", |(_, text)| text);
        let is_single = header.contains("const float *demand");
        let mut functions = GROUPS.to_vec();
        functions.retain(|name| header.contains(&format!("int solver_{name}(")));
        // The self-test would run out of steps too.
        functions.retain(|&name| name != "self_test" || step_limit.is_none());
        let program = Self {
            folder: folder.to_owned(),
            system,
            precision: if is_single { Precision::F32 } else { Precision::F64 },
            functions,
            twin: build.is_exact().then_some(generated),
            step_limit,
        };
        let mut compile = build.compiler(program.precision);
        compile.args(step_limit.map(|limit| format!("-DSOLVER_STEP_LIMIT={limit}")));
        program.link(compile.arg("solver.c"))
    }

    /// Sets the library up for a system, in a folder of its own.
    pub fn of_library(
        folder: &Path,
        system: &'a System,
        library: &Library,
        step_limit: Option<usize>,
    ) -> Result<Self> {
        let Library { build, precision, ref object } = *library;
        fs::create_dir_all(folder)?;
        let settings = settings::header(system, precision, step_limit.unwrap_or(0))?;
        fs::write(folder.join("settings.h"), settings)?;
        let functions = vec!["step", "set_matrix", "set_weights", "set_rest"];
        let folder = folder.to_owned();
        let program = Self { folder, system, precision, functions, twin: None, step_limit };
        let mut compile = build.compiler(precision);
        program.link(
            compile.args(["-DIS_LIBRARY", "-I"]).args([&in_workspace("crates/c/include"), object]),
        )
    }

    fn link(self, compile: &mut Command) -> Result<Self> {
        compile.args(self.functions.iter().map(|name| format!("-DHAS_{}", name.to_uppercase())));
        compile.args(["-I.", "-o", "host"]).arg(in_workspace("xtask/firmware/host.c"));
        output_of(compile.current_dir(&self.folder))?;
        Ok(self)
    }

    pub fn has(&self, function: &str) -> bool {
        self.functions.contains(&function)
    }

    /// Makes the calls from a fresh state, then runs any self-test, and compares with any twin.
    pub fn run(&self, calls: &[Call]) -> Result<Vec<Reply>> {
        let replies = self.run_alone(calls)?;
        if let Some(generated) = self.twin {
            let compared = generated.with_twin(|twin| {
                if let Some(limit) = self.step_limit {
                    twin.set_step_limit(limit);
                }
                compare(twin, calls, &replies)
            });
            compared.context("the C has no twin")??;
        }
        Ok(replies)
    }

    fn run_alone(&self, calls: &[Call]) -> Result<Vec<Reply>> {
        let numbers = calls.iter().flat_map(|(function, values)| {
            std::iter::once(f64::from(*function as u8)).chain(values.iter().copied())
        });
        let [sent, received] = ["calls", "replies"].map(|name| self.folder.join(name));
        fs::write(&sent, numbers.flat_map(f64::to_ne_bytes).collect::<Vec<u8>>())?;
        let mut host = Command::new(self.folder.join("host"));
        host.stdin(File::open(sent)?).stdout(File::create(&received)?);
        output_of(host.env("ASAN_OPTIONS", "detect_leaks=0")).context("the C, or its self-test")?;
        let bytes = fs::read(received)?;
        let numbers: Vec<f64> =
            bytes.as_chunks().0.iter().map(|&word| f64::from_ne_bytes(word)).collect();
        let inputs = self.system.input_count();
        let reply = |numbers: &[f64]| {
            let (x, met) = numbers[3..].split_at(inputs);
            let [code, steps] = [numbers[0], numbers[1]].map(|count| count as usize);
            Reply { code, steps, peak: numbers[2], x: x.to_vec(), met: met.to_vec() }
        };
        let replies: Vec<Reply> =
            numbers.chunks(3 + inputs + self.system.output_count()).map(reply).collect();
        ensure!(replies.len() == calls.len(), "some calls have no reply");
        Ok(replies)
    }

    pub fn remove(self) -> Result<()> {
        Ok(fs::remove_dir_all(self.folder)?)
    }
}

/// The number that follows these words in a solver's header.
pub fn figure(generated: &Generated, words: &str) -> Result<f64> {
    let after = generated.files().find_map(|(_, text)| text.split_once(words));
    let number = after.and_then(|(_, after)| after.split_whitespace().next());
    Ok(number
        .with_context(|| format!("the header has no `{words}`"))?
        .trim_end_matches(['.', 'f'])
        .parse()?)
}

/// The header's figures were measured on the twin, so it must give the very same numbers.
fn compare(twin: &mut dyn Run, calls: &[Call], replies: &[Reply]) -> Result<()> {
    for (number, ((function, values), reply)) in (1..).zip(calls.iter().zip(replies)) {
        let mut x = vec![0.0; reply.x.len()];
        let mut own = None;
        let mut answers = |(verdict, peak), x: &[f64]| {
            own = Some((verdict, peak));
            (code(verdict), peak, x) == (reply.code, reply.peak, &reply.x)
        };
        let is_same = match function {
            Function::Solve => answers(twin.solve_cold(values, &mut x), &x),
            Function::SolveWarm => answers(twin.answer(Goal::LeastPeak, values, &mut x), &x),
            Function::Step => {
                answers(twin.answer(Goal::Step, values, &mut x), &x) && twin.steps() == reply.steps
            }
            Function::Saturate => true,
            Function::ResetTo => twin.reset_to(values) == (reply.code == 0),
            Function::SetMatrix => twin.set_matrix(values) == (reply.code == 0),
            Function::SetPreferred => twin.set_preferred(values) == (reply.code == 0),
            Function::SetOutputWeights => twin.set_weights(values, &[]) == (reply.code == 0),
            Function::SetInputWeights => twin.set_weights(&[], values) == (reply.code == 0),
            Function::SetRest => twin.set_rest(values) == (reply.code == 0),
            Function::SetLimits => {
                let (lower, upper) = values.split_at(x.len());
                twin.set_limits(lower, upper) == (reply.code == 0)
            }
        };
        ensure!(
            is_same,
            "call {number}, {function:?} of {values:?}: the C gives {reply:?}, its twin {own:?} and {x:?} in {} steps",
            twin.steps()
        );
    }
    Ok(())
}
