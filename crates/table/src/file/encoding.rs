//! The two sections of a table file, and the only use of bincode.
//!
//! The structs here are the format: changing one takes a new format version. Integers and floats
//! are little-endian at full width, and a list is a `u64` count followed by its items.

use std::borrow::Cow;

use minpeak_model::System;
use minpeak_runtime::layout::{Node, Shape};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::error::FileError;
use crate::OwnedTable;
use crate::arrays::{Aligned, Arrays};

#[derive(Deserialize, Serialize)]
struct StoredSystem<'a> {
    inputs: u32,
    outputs: u32,
    matrix: Cow<'a, [f64]>,
    lower: Cow<'a, [f64]>,
    upper: Cow<'a, [f64]>,
    trim: Cow<'a, [f64]>,
    /// UTF-8 as plain lists: bincode would allocate a string's claimed length before reading it.
    input_names: Vec<Vec<u8>>,
    output_names: Vec<Vec<u8>>,
    snap: f64,
}

#[derive(Deserialize, Serialize)]
struct StoredTable<'a> {
    outputs: u32,
    demand_len: u32,
    is_mirrored: bool,
    index_cells: u32,
    nodes: Vec<[u32; 9]>,
    limits: Cow<'a, [f64]>,
    matrix: Cow<'a, [f64]>,
    pivot_rows: Cow<'a, [u32]>,
    offsets: Cow<'a, [f64]>,
    row_scales: Cow<'a, [f64]>,
    members: Cow<'a, [u32]>,
    normals: Cow<'a, [f64]>,
    maps: Cow<'a, [f64]>,
    records: Cow<'a, [u32]>,
    slots: Cow<'a, [u8]>,
    parts: Cow<'a, [u32]>,
    index: Cow<'a, [u32]>,
}

fn malformed(cause: impl ToString) -> FileError {
    FileError::Malformed(cause.to_string())
}

fn encode(value: &impl Serialize) -> Result<Vec<u8>, FileError> {
    bincode::serde::encode_to_vec(value, bincode::config::legacy()).map_err(malformed)
}

/// serde reserves at most 1 MiB on the word of a count, so a false count only runs out of bytes.
fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, FileError> {
    match bincode::serde::decode_from_slice(bytes, bincode::config::legacy()) {
        Ok((value, used)) if used == bytes.len() => Ok(value),
        Ok(_) => Err(malformed("a section is longer than its contents")),
        Err(_) => Err(malformed("a section's contents do not fit its length")),
    }
}

pub(super) fn encode_system(system: &System) -> Result<Vec<u8>, FileError> {
    let bytes = |names: Option<&[String]>| {
        names.unwrap_or_default().iter().map(|name| name.clone().into()).collect()
    };
    encode(&StoredSystem {
        inputs: system.input_count() as u32,
        outputs: system.output_count() as u32,
        matrix: system.matrix().values().into(),
        lower: system.lower().into(),
        upper: system.upper().into(),
        trim: system.trim().into(),
        input_names: bytes(system.input_names()),
        output_names: bytes(system.output_names()),
        snap: system.snap().unwrap_or(0.0),
    })
}

pub(super) fn decode_system(bytes: &[u8]) -> Result<System, FileError> {
    let stored: StoredSystem<'static> = decode(bytes)?;
    let rows: Vec<&[f64]> = stored.matrix.chunks(stored.inputs.max(1) as usize).collect();
    let (a, b) = rows
        .split_at_checked(stored.outputs as usize)
        .ok_or_else(|| malformed("the matrix is too short"))?;
    let text = |names: Vec<Vec<u8>>| {
        names.into_iter().map(String::from_utf8).collect::<Result<Vec<_>, _>>().map_err(malformed)
    };
    let mut builder = System::builder(a)
        .inequalities(b)
        .lower(&stored.lower)
        .upper(&stored.upper)
        .trim(&stored.trim);
    if !stored.input_names.is_empty() {
        builder = builder.input_names(&text(stored.input_names)?);
    }
    if !stored.output_names.is_empty() {
        builder = builder.output_names(&text(stored.output_names)?);
    }
    builder.snap(stored.snap).build().map_err(malformed)
}

pub(super) fn encode_table(table: &OwnedTable) -> Result<Vec<u8>, FileError> {
    let layout = table.runtime().layout();
    let Shape { outputs, demand_len, is_mirrored, index_cells } = layout.shape;
    encode(&StoredTable {
        outputs,
        demand_len,
        is_mirrored,
        index_cells,
        nodes: layout.nodes.iter().map(|node| node.to_words()).collect(),
        limits: layout.limits.into(),
        matrix: layout.matrix.into(),
        pivot_rows: layout.pivot_rows.into(),
        offsets: layout.offsets.into(),
        row_scales: layout.row_scales.into(),
        members: layout.members.into(),
        normals: layout.normals.into(),
        maps: layout.maps.into(),
        records: layout.records.into(),
        slots: layout.slots.into(),
        parts: layout.parts.into(),
        index: layout.index.into(),
    })
}

pub(super) fn decode_table(bytes: &[u8]) -> Result<OwnedTable, FileError> {
    let stored: StoredTable<'static> = decode(bytes)?;
    let StoredTable { outputs, demand_len, is_mirrored, index_cells, .. } = stored;
    let arrays = Arrays {
        shape: Shape { outputs, demand_len, is_mirrored, index_cells },
        nodes: stored.nodes.into_iter().map(Node::from_words).collect(),
        limits: Aligned::from_f64(&stored.limits),
        matrix: Aligned::from_f64(&stored.matrix),
        pivot_rows: stored.pivot_rows.into_owned(),
        offsets: Aligned::from_f64(&stored.offsets),
        row_scales: Aligned::from_f64(&stored.row_scales),
        members: stored.members.into_owned(),
        normals: Aligned::from_f64(&stored.normals),
        maps: Aligned::from_f64(&stored.maps),
        records: stored.records.into_owned(),
        slots: stored.slots.into_owned(),
        parts: stored.parts.into_owned(),
        index: stored.index.into_owned(),
        ..Arrays::default()
    };
    OwnedTable::flattened(arrays).map_err(malformed)
}
