//! Reads systems, matrices and demands from files as people really save them.
//!
//! What a file marks (its encoding, its delimiter, a header) is detected. What it leaves ambiguous
//! is an error that names the line and the option that settles it.
//!
//! ```
//! use minpeak_io::{ReadOptions, Rows, RowReader};
//!
//! let text = "Fx;Fy\r\n1,5;−2\r\n".as_bytes();
//! let mut reader = RowReader::of_text(Box::new(text), "demands.csv", &ReadOptions::default(), Some(2))?;
//! let mut rows = Rows::default();
//! reader.read(&mut rows, 100)?;
//! assert_eq!((reader.column_names(), &rows.values[..]), (&["Fx", "Fy"].map(String::from)[..], &[1.5, -2.0][..]));
//! # Ok::<(), minpeak_io::ReadError>(())
//! ```

mod array;
mod defaults;
mod error;
mod formula;
mod label;
mod named;
mod names;
mod opened;
mod options;
mod part;
mod px4;
mod reader;
mod selection;
mod settings;
mod shape;
mod sources;
mod system_file;
mod text;
mod toml_system;
mod values;
mod whole;
mod wrench;

pub use defaults::{read_demands, read_system};
pub use error::ReadError;
pub use names::{NameError, check_places, column_order};
pub use options::{DecimalMark, Delimiter, OptionStyle, ReadOptions};
pub use reader::{RowReader, Rows};
pub use system_file::SystemFile;
