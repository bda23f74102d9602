//! Arrays from NumPy's and MATLAB's binary files.

mod mat;
mod numpy;

use std::io::Read;

use crate::error::{Fault, quoted};
use crate::opened::Opened;
use crate::shape::{Expected, reserve};

/// The most bytes of a binary file that are held at once, before or after decompression.
const MAX_BINARY_BYTES: u64 = 1 << 30;

/// A binary format, told by its first bytes.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(crate) enum Format {
    Npy,
    Npz,
    Mat,
}

impl Format {
    /// Whether these first bytes could still grow into a binary format's signature.
    pub fn could_start(start: &[u8]) -> bool {
        Self::SIGNATURES
            .iter()
            .any(|(signature, _)| signature.starts_with(start) && signature.len() > start.len())
    }

    const SIGNATURES: [(&[u8], Self); 6] = [
        (b"\x93NUMPY", Self::Npy),
        (b"PK\x03\x04", Self::Npz),
        (b"MATLAB 5.0 MAT", Self::Mat),
        (b"MATLAB 7.3 MAT", Self::Mat),
        (b"\x89HDF", Self::Mat),
        (b"Octave-1-", Self::Mat),
    ];

    pub fn of(start: &[u8]) -> Option<Self> {
        Self::SIGNATURES
            .iter()
            .find(|(signature, _)| start.starts_with(signature))
            .map(|&(_, format)| format)
    }

    /// Reads the only array in the file, or the one named.
    pub fn read(self, mut opened: Opened, expected: Expected<'_>) -> Result<Array, Fault> {
        if self != Self::Npy && opened.len.is_some_and(|len| len > MAX_BINARY_BYTES) {
            return Err(over_the_limit("the file"));
        }
        let variable = opened.variable.take();
        let source = opened.into_bytes();
        match (self, variable.as_deref()) {
            (Self::Npy, None) => numpy::read_npy(source, expected),
            (Self::Npy, Some(name)) => Err(Fault::new(format!(
                "a .npy file holds one array, with no name; leave out {}",
                quoted(name)
            ))),
            (Self::Npz, name) => numpy::read_npz(&bounded(source, "the file")?, name, expected),
            (Self::Mat, name) => mat::read(&bounded(source, "the file")?, name, expected),
        }
    }
}

/// A matrix, row by row.
#[derive(Debug)]
pub(crate) struct Array {
    pub columns: usize,
    pub values: Vec<f64>,
    /// Whether it was stored with one dimension, and so is neither a row nor a column.
    pub is_vector: bool,
}

impl Array {
    pub fn rows(&self) -> usize {
        self.values.len().checked_div(self.columns).unwrap_or(0)
    }

    pub fn transposed(&self) -> Result<Self, Fault> {
        let mut values = Vec::new();
        reserve(&mut values, self.values.len())?;
        for column in 0..self.columns {
            values.extend(self.values.iter().skip(column).step_by(self.columns));
        }
        Ok(Self { columns: self.rows(), values, is_vector: self.is_vector })
    }
}

fn over_the_limit(what: &str) -> Fault {
    Fault::new(format!("{what} is over the limit of 1 GiB"))
}

fn bounded(source: impl Read, what: &str) -> Result<Vec<u8>, Fault> {
    let mut bytes = Vec::new();
    source.take(MAX_BINARY_BYTES + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > MAX_BINARY_BYTES {
        return Err(over_the_limit(what));
    }
    Ok(bytes)
}

/// The place of the wanted name, or of the only one.
fn pick(names: &[String], wanted: Option<&str>) -> Result<usize, Fault> {
    let list = || names.iter().take(20).map(|name| quoted(name)).collect::<Vec<_>>().join(", ");
    match (wanted, names.len()) {
        (_, 0) => Err(Fault::new("the file holds no numeric array")),
        (None, 1) => Ok(0),
        (None, _) => Err(Fault::new(format!(
            "the file holds several arrays ({}); pick one by adding `:NAME` to its path",
            list()
        ))),
        (Some(wanted), _) => {
            let missing = || {
                Fault::new(format!(
                    "there is no numeric array {}; the file holds {}",
                    quoted(wanted),
                    list()
                ))
            };
            names.iter().position(|name| name == wanted).ok_or_else(missing)
        }
    }
}
