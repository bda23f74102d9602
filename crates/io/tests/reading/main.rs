//! Users' files, read as they are or refused with the cause.

mod complex;
mod files;
mod formulas;
mod fuzz;
mod layers;
mod logs;
mod meaning;
mod px4;
mod system_files;
mod text;

use std::path::{Path, PathBuf};

use minpeak_io::{ReadError, ReadOptions, RowReader, Rows};

/// The 2×3 matrix that the samples hold.
const CLEAN: [f64; 6] = [1.5, -2.0, 0.25, 3.0, 0.0, -4.0];

fn all_rows(mut reader: RowReader<'_>) -> Result<Rows, ReadError> {
    let mut all = Rows::default();
    let mut rows = Rows::default();
    while reader.read(&mut rows, 2).map(|()| !rows.lines.is_empty())? {
        all.values.append(&mut rows.values);
        all.labels.append(&mut rows.labels);
    }
    Ok(all)
}

fn read(bytes: &[u8], options: &ReadOptions, width: Option<usize>) -> Result<Rows, ReadError> {
    all_rows(RowReader::of_text(Box::new(bytes), "file", options, width)?)
}

/// A file that `data/write.py` wrote.
fn sample(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data").join(name)
}

fn open(path: &Path) -> Result<Vec<f64>, ReadError> {
    Ok(all_rows(RowReader::open(path, &ReadOptions::default(), None)?)?.values)
}

fn rounds(usual: usize) -> usize {
    std::env::var("FUZZ_ROUNDS").map_or(usual, |rounds| rounds.parse().unwrap())
}
