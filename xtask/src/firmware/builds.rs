//! The ways that the C is compiled for this machine.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::Result;
use minpeak::codegen::Precision;

use super::STRICT;
use crate::process::output_of;
use crate::workspace::in_workspace;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Build {
    /// Under the address and undefined-behaviour sanitizers.
    Sanitized,
    /// The same, with multiplications and additions fused.
    Fused,
    Optimised,
    FastMath,
}

impl Build {
    /// Whether it rounds as Rust does.
    pub fn is_exact(self) -> bool {
        matches!(self, Self::Sanitized | Self::Optimised)
    }

    pub fn compiler(self, precision: Precision) -> Command {
        const SANITIZERS: [&str; 2] = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"];
        // GCC fuses only with this optimisation, which otherwise comes with the slower -O2.
        const FUSING: [&str; 3] = ["-O1", "-fexpensive-optimizations", "-ffp-contract=fast"];
        let mut command = Command::new("cc");
        command.args(STRICT);
        match self {
            Self::Sanitized => command.args(SANITIZERS),
            Self::Fused => command.args(SANITIZERS).args(FUSING),
            Self::Optimised => command.arg("-O2"),
            Self::FastMath => command.args(["-O2", "-ffast-math", "-ffp-contract=fast"]),
        };
        if !self.is_exact() && cfg!(target_arch = "x86_64") {
            command.arg("-mfma");
        }
        match precision {
            Precision::F32 => command.args(["-DREAL=float", "-DMINPEAK_SINGLE"]),
            _ => command.arg("-DREAL=double"),
        };
        command
    }
}

/// The C library, compiled once for many programs.
pub struct Library {
    pub build: Build,
    pub precision: Precision,
    pub object: PathBuf,
}

impl Library {
    pub fn compile(folder: &Path, build: Build, precision: Precision) -> Result<Self> {
        let object = folder.join(format!("minpeak-{build:?}-{precision:?}.o"));
        let mut compile = build.compiler(precision);
        compile.args(["-c", "src/minpeak.c", "-Iinclude", "-o"]).arg(&object);
        output_of(compile.current_dir(in_workspace("crates/c")))?;
        Ok(Self { build, precision, object })
    }
}
