//! A generated C solver, compiled for this machine. Every reply is also compared with the twin's.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use minpeak::System;
use minpeak::codegen::Generated;
use minpeak::internal::codegen::{Run, code};
use minpeak::internal::runtime::control::Goal;

use super::STRICT;
use crate::process::output_of;
use crate::workspace::in_workspace;

pub const SANITIZED: &[&str] = &["-fsanitize=address,undefined", "-fno-sanitize-recover=all"];
pub const OPTIMISED: &[&str] = &["-O2"];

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
}

pub type Call = (Function, Vec<f64>);

#[derive(Debug)]
pub struct Reply {
    pub code: usize,
    pub peak: f64,
    pub x: Vec<f64>,
    pub met: Vec<f64>,
}

pub struct Program<'a> {
    folder: PathBuf,
    system: &'a System,
    generated: &'a Generated,
}

impl<'a> Program<'a> {
    /// Compiles a solver that is named `solver` and has a self-test, in a folder of its own.
    pub fn compile(
        folder: &Path,
        system: &'a System,
        generated: &'a Generated,
        flags: &[&str],
    ) -> Result<Self> {
        generated.save(folder)?;
        let program = Self { folder: folder.to_owned(), system, generated };
        let has = |text: &str| u8::from(program.header().contains(text));
        let defines = [
            format!("-DREAL={}", if has("const float *demand") == 1 { "float" } else { "double" }),
            format!("-DHAS_STEP={}", has("int solver_step(")),
            format!("-DCAN_CHANGE={}", has("int solver_set_matrix(")),
        ];
        let mut compile = Command::new("cc");
        compile.args(STRICT).args(flags).args(defines).args(["-I.", "-o", "host", "solver.c"]);
        output_of(compile.arg(in_workspace("xtask/firmware/host.c")).current_dir(folder))?;
        Ok(program)
    }

    fn header(&self) -> &str {
        self.generated.files().next().map_or("", |(_, text)| text)
    }

    pub fn has_step(&self) -> bool {
        self.header().contains("int solver_step(")
    }

    /// The number that follows these words in the header.
    pub fn figure(&self, words: &str) -> Result<f64> {
        figure(self.generated, words)
    }

    /// Makes the calls from a fresh state, then runs the self-test, and compares with the twin.
    pub fn run(&self, calls: &[Call]) -> Result<Vec<Reply>> {
        let replies = self.run_alone(calls)?;
        let compared = self.generated.with_twin(|twin| compare(twin, calls, &replies));
        compared.context("the C has no twin")??;
        Ok(replies)
    }

    pub fn run_alone(&self, calls: &[Call]) -> Result<Vec<Reply>> {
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
            let (x, met) = numbers[2..].split_at(inputs);
            Reply { code: numbers[0] as usize, peak: numbers[1], x: x.to_vec(), met: met.to_vec() }
        };
        let replies: Vec<Reply> =
            numbers.chunks(2 + inputs + self.system.output_count()).map(reply).collect();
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
        let answers = |(verdict, peak), x: &[f64]| {
            (code(verdict), peak, x) == (reply.code, reply.peak, &reply.x)
        };
        let is_same = match function {
            Function::Solve => answers(twin.solve_cold(values, &mut x), &x),
            Function::SolveWarm => answers(twin.answer(Goal::LeastPeak, values, &mut x), &x),
            Function::Step => answers(twin.answer(Goal::Step, values, &mut x), &x),
            Function::Saturate => true,
            Function::ResetTo => twin.reset_to(values) == (reply.code == 0),
            Function::SetMatrix => twin.set_matrix(values) == (reply.code == 0),
            Function::SetLimits => {
                let (lower, upper) = values.split_at(x.len());
                twin.set_limits(lower, upper) == (reply.code == 0)
            }
        };
        ensure!(
            is_same,
            "call {number}, {function:?} of {values:?}: the C gives {reply:?}, its twin {x:?}"
        );
    }
    Ok(())
}
