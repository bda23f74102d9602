//! The `.mpt` file: a header, the system, and its table. `docs/architecture.md` lists the bytes.

mod encoding;
mod error;

pub use error::{FileError, VERSION};

use std::fs::File;
use std::io::{Read, Write};
use std::path::Path;

use minpeak_model::System;

use crate::{AtomicFile, OwnedTable};

/// The first bytes of every table file. As in PNG, they show a transfer in text mode.
pub const MAGIC: [u8; 8] = *b"\x89MPT\r\n\x1a\n";
/// The most bytes that may follow the header.
const MAX_BODY: u64 = 5_000_000_000;
const HEADER_LEN: usize = 32;
const CHECKSUM_AT: usize = 28;

/// Writes a system and its table. Only a system that is soft or has discs may have none.
pub fn write(
    system: &System,
    table: Option<&OwnedTable>,
    mut writer: impl Write,
) -> Result<(), FileError> {
    check_has_table(system, table)?;
    let version = encoding::version_for(system);
    let system = encoding::encode_system(system);
    let table = table.map(encoding::encode_table).unwrap_or_default();
    let mut header = MAGIC.to_vec();
    header.extend(version.to_le_bytes());
    header.extend((system.len() as u64).to_le_bytes());
    header.extend((table.len() as u64).to_le_bytes());
    header.extend(checksum(&[&header, &system, &table]).to_le_bytes());
    Ok([header, system, table].iter().try_for_each(|bytes| writer.write_all(bytes))?)
}

/// Reads a system and its table. Memory grows only with the bytes that are really there.
pub fn read(mut reader: impl Read) -> Result<(System, Option<OwnedTable>), FileError> {
    let mut bytes = Vec::new();
    reader.by_ref().take(HEADER_LEN as u64).read_to_end(&mut bytes)?;
    if bytes.is_empty() || bytes.iter().zip(MAGIC).any(|(&found, expected)| found != expected) {
        return Err(FileError::NotATable);
    }
    let truncated = |bytes: &[u8], expected| FileError::Truncated {
        found: bytes.len() as u64,
        expected,
        path: None,
    };
    if bytes.len() < HEADER_LEN {
        return Err(truncated(&bytes, HEADER_LEN as u64));
    }
    let number = |at: usize, len: usize| {
        bytes[at..][..len].iter().rev().fold(0, |sum, &byte| sum << 8 | u64::from(byte))
    };
    let version = number(8, 4) as u32;
    let stored_checksum = number(CHECKSUM_AT, 4) as u32;
    let system_len = number(12, 8);
    let body_len = number(12, 8).saturating_add(number(20, 8));
    if version > VERSION {
        return Err(FileError::Newer { version, path: None });
    } else if body_len > MAX_BODY {
        return Err(FileError::Malformed(format!(
            "it claims {body_len} bytes, over the limit of {MAX_BODY}"
        )));
    }

    reader.take(body_len + 1).read_to_end(&mut bytes)?;
    let (header, body) = bytes.split_at(HEADER_LEN);
    if (body.len() as u64) < body_len {
        return Err(truncated(&bytes, HEADER_LEN as u64 + body_len));
    } else if checksum(&[&header[..CHECKSUM_AT], body]) != stored_checksum {
        return Err(FileError::Altered);
    }
    let (system, table) = body.split_at(system_len as usize);
    let system = encoding::decode_system(system, version)?;
    if table.is_empty() && is_stored_alone(&system) {
        return Ok((system, None));
    }
    let table = encoding::decode_table(table)?;
    // With unlimited inputs the table is that of a reduced system, which the solver derives and checks.
    if !system.has_unlimited_inputs() && !table.is_for(&system.opened()) {
        return Err(FileError::Malformed(
            "the table is not that of the system stored with it".into(),
        ));
    }
    Ok((system, Some(table)))
}

/// Writes a table file atomically.
pub fn save(system: &System, table: Option<&OwnedTable>, path: &Path) -> Result<(), FileError> {
    check_has_table(system, table)?;
    let saved = || {
        let mut file = AtomicFile::create(path)?;
        write(system, table, &mut file)?;
        Ok(file.commit()?)
    };
    saved().map_err(|error: FileError| error.at(path))
}

/// Reads a table file.
pub fn load(path: &Path) -> Result<(System, Option<OwnedTable>), FileError> {
    File::open(path).map_err(FileError::from).and_then(read).map_err(|error| error.at(path))
}

fn check_has_table(system: &System, table: Option<&OwnedTable>) -> Result<(), FileError> {
    if table.is_some() || is_stored_alone(system) { Ok(()) } else { Err(FileError::NoTable) }
}

fn is_stored_alone(system: &System) -> bool {
    system.is_soft() || system.has_discs()
}

fn checksum(pieces: &[&[u8]]) -> u32 {
    let mut hasher = crc32fast::Hasher::new();
    for piece in pieces {
        hasher.update(piece);
    }
    hasher.finalize()
}
