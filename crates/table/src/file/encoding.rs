//! The two sections of a table file.
//!
//! The structs here and the list of arrays are the format: changing one takes a new format version.
//! Integers and floats are little-endian at full width, and a list is a `u64` count followed by its
//! items.

use std::borrow::Cow;
use std::cell::{Cell, RefCell};

use bincode::config::legacy;
use bincode::error::DecodeError;
use minpeak_model::System;
use minpeak_model::keys::Keys;
use minpeak_runtime::layout::{Arrays, Node, Shape};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::error::FileError;
use crate::OwnedTable;
use crate::aligned::Aligned;

#[derive(Default, Deserialize, Serialize)]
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

/// What version 2 adds to the system's section. Outputs and inputs are indexed from 0. Version 3 has
/// [`Keys`] in its place.
#[derive(Default, Deserialize, Serialize)]
struct StoredKeys {
    saturates_fairly: bool,
    priorities: Vec<Vec<u32>>,
    floating: Vec<u32>,
    /// Empty if it was not given, as `max_step` is.
    rest: Vec<f64>,
    max_step: Vec<f64>,
    neutrals: Vec<Vec<u32>>,
    margin: f64,
    free_peak: f64,
}

impl StoredKeys {
    fn of(system: &System) -> Self {
        let words = |places: &[usize]| places.iter().map(|&place| place as u32).collect();
        Self {
            saturates_fairly: system.saturates_fairly(),
            priorities: system.priorities().iter().map(|group| words(group)).collect(),
            floating: words(system.floating()),
            rest: system.rest().unwrap_or_default().to_vec(),
            max_step: system.max_step().unwrap_or_default().to_vec(),
            neutrals: system.neutrals().iter().map(|star| words(star)).collect(),
            margin: system.margin(),
            free_peak: system.free_peak(),
        }
    }

    fn added_to(&self, system: &System) -> Result<System, FileError> {
        let places = |words: &Vec<u32>| words.iter().map(|&word| word as usize).collect();
        let stars: Vec<Vec<usize>> = self.neutrals.iter().map(places).collect();
        let mut builder =
            system.to_builder().neutrals(&stars).margin(self.margin).free_peak(self.free_peak);
        let labels = system.output_labels();
        let named = |words: &Vec<u32>| -> Result<Vec<&str>, FileError> {
            let names = words.iter().map(|&word| labels.get(word as usize).map(String::as_str));
            names.collect::<Option<_>>().ok_or_else(|| malformed("a key names no output"))
        };
        if self.saturates_fairly {
            let groups = self.priorities.iter().map(named).collect::<Result<Vec<_>, _>>()?;
            let groups: Vec<&[&str]> = groups.iter().map(Vec::as_slice).collect();
            builder = builder.priorities(&groups).floating(&named(&self.floating)?);
        }
        if !self.rest.is_empty() {
            builder = builder.rest(&self.rest);
        }
        if !self.max_step.is_empty() {
            builder = builder.max_step(&self.max_step);
        }
        builder.build().map_err(malformed)
    }
}

/// The oldest format version that holds a system, so that older releases open all they can.
pub(super) fn version_for(system: &System) -> u32 {
    let keys = system.keys();
    let of_version_2 =
        ["priorities", "floating", "rest", "max_step", "neutrals", "margin", "free_peak"];
    if keys.given().iter().any(|(name, _)| !of_version_2.contains(name)) {
        3
    } else if *keys != Keys::default() || system.has_unlimited_inputs() {
        2
    } else {
        1
    }
}

/// The start of the table's section. Its arrays follow, in the order of their declaration.
#[derive(Default, Deserialize, Serialize)]
struct StoredShape {
    outputs: u32,
    demand_len: u32,
    is_mirrored: bool,
    index_cells: u32,
}

fn malformed(cause: impl ToString) -> FileError {
    FileError::Malformed(cause.to_string())
}

/// A section that is being written. Writing to memory cannot fail, so neither can this.
#[derive(Default)]
struct Writer(RefCell<Vec<u8>>);

impl Writer {
    fn put(&self, value: &(impl Serialize + ?Sized)) {
        _ = bincode::serde::encode_into_std_write(value, &mut *self.0.borrow_mut(), legacy());
    }
}

/// What is left of a section; `None` once a value has not fitted.
struct Reader<'a>(Cell<Option<&'a [u8]>>);

impl<'a> Reader<'a> {
    fn new(bytes: &'a [u8]) -> Self {
        Self(Cell::new(Some(bytes)))
    }

    /// The next value, or an empty one if [`finish`](Self::finish) is going to fail.
    ///
    /// serde reserves at most 1 MiB on the word of a count, so a false count only runs out of bytes.
    fn take<T: DeserializeOwned + Default>(&self) -> T {
        let Some(bytes) = self.0.take() else { return T::default() };
        let Ok((value, used)) = bincode::serde::decode_from_slice(bytes, legacy()) else {
            return T::default();
        };
        self.0.set(bytes.get(used..));
        value
    }

    /// The keys by name. Their own decoding says what is wrong with one that this release has not.
    fn take_keys(&self) -> Result<Keys, FileError> {
        let Some(bytes) = self.0.take() else { return Ok(Keys::default()) };
        match bincode::serde::borrow_decode_from_slice(bytes, legacy()) {
            Ok((keys, used)) => {
                self.0.set(bytes.get(used..));
                Ok(keys)
            }
            Err(DecodeError::OtherString(cause)) => Err(malformed(cause)),
            Err(_) => Ok(Keys::default()),
        }
    }

    fn finish(self) -> Result<(), FileError> {
        match self.0.get() {
            Some([]) => Ok(()),
            Some(_) => Err(malformed("a section is longer than its contents")),
            None => Err(malformed("a section's contents do not fit its length")),
        }
    }
}

pub(super) fn encode_system(system: &System) -> Vec<u8> {
    let bytes = |names: Option<&[String]>| {
        names.unwrap_or_default().iter().map(|name| name.clone().into()).collect()
    };
    let writer = Writer::default();
    writer.put(&StoredSystem {
        inputs: system.input_count() as u32,
        outputs: system.output_count() as u32,
        matrix: system.matrix().values().into(),
        lower: system.lower().into(),
        upper: system.upper().into(),
        trim: system.trim().into(),
        input_names: bytes(system.input_names()),
        output_names: bytes(system.output_names()),
        snap: system.snap().unwrap_or(0.0),
    });
    match version_for(system) {
        1 => (),
        2 => writer.put(&StoredKeys::of(system)),
        _ => writer.put(system.keys()),
    }
    writer.0.into_inner()
}

pub(super) fn decode_system(bytes: &[u8], version: u32) -> Result<System, FileError> {
    let reader = Reader::new(bytes);
    let stored: StoredSystem<'static> = reader.take();
    let keys: Option<StoredKeys> = (version == 2).then(|| reader.take());
    let named_keys = if version >= 3 { reader.take_keys()? } else { Keys::default() };
    reader.finish()?;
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
    let system = builder.snap(stored.snap).keys(&named_keys).build().map_err(malformed)?;
    match keys {
        Some(keys) => keys.added_to(&system),
        None => Ok(system),
    }
}

pub(super) fn encode_table(table: &OwnedTable) -> Vec<u8> {
    let layout = table.runtime().layout();
    let Shape { outputs, demand_len, is_mirrored, index_cells } = layout.shape;
    let writer = Writer::default();
    writer.put(&StoredShape { outputs, demand_len, is_mirrored, index_cells });
    layout.convert(
        |_, nodes| writer.put(&nodes.iter().map(|node| node.to_words()).collect::<Vec<_>>()),
        |_, reals| writer.put(*reals),
        |_, words| writer.put(*words),
        |_, bytes| writer.put(*bytes),
    );
    writer.0.into_inner()
}

pub(super) fn decode_table(bytes: &[u8]) -> Result<OwnedTable, FileError> {
    let reader = Reader::new(bytes);
    let StoredShape { outputs, demand_len, is_mirrored, index_cells } = reader.take();
    let shape = Shape { outputs, demand_len, is_mirrored, index_cells };
    let arrays = Arrays::<(), (), (), ()> { shape, ..Arrays::default() }.convert(
        |_, ()| reader.take::<Vec<[u32; 9]>>().into_iter().map(Node::from_words).collect(),
        |_, ()| Aligned::from_f64(&reader.take::<Vec<f64>>()),
        |_, ()| reader.take(),
        |_, ()| reader.take(),
    );
    reader.finish()?;
    OwnedTable::of_arrays(arrays).map_err(malformed)
}
