//! How a table lies in memory. `minpeak-table` fills it in; nothing here is for other users.
//!
//! A table is a list of *nodes*. The root is the whole problem; the others are the problems that
//! remain on the free inputs of degenerate vertices. A node of rank d has a demand of d numbers.
//! Each of its vertices has a d × d *map* from that demand to d *lanes*: lane 0 is the peak, and
//! each other lane is a free input (as a share of its range), a slack, or one value of the demand of
//! a smaller node (a *part*). Each input's *slot* names the lane that it follows.
//! `docs/architecture.md` shows all this on a small table.
//!
//! Numbers come in quads of four. A vector of d lanes takes `width(d)` quads, padded with zeros.
//! The arrays hold plain words and numbers, so that they can be stored and put in flash. They are
//! read through the types here.

mod arrays;
mod guide;
mod names;
mod node;
mod pieces;
mod quads;
mod record;

pub use arrays::{Arrays, TableLayout};
pub use guide::{Guide, Tier};
pub use names::{Direction, Limits, Link, SignedVertex, Slot, VertexId};
pub use node::{MAX_RANK, Node, ROOT, Shape};
pub use pieces::{
    Finder, Frame, HEAD_INPUTS, LIMIT_VECTORS, MOST_FLAT_RANK, PieceRecord, Pieces, quads_of_inputs,
};
pub use quads::{Map, map_len, normals_len, quad_entry, width};
pub use record::{Exit, Header, Part, Record, Recovery};
