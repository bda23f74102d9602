//! What a build will cost, known before it starts.

use minpeak_model::ties::TIE;
use minpeak_model::{Scaling, System};
use minpeak_runtime::LayoutError;
use minpeak_runtime::layout::{MAX_RANK, map_len};
use minpeak_vertex::{Arrangement, Enumerator};
use thiserror::Error;

use super::context::Context;
use super::index;

/// The longest search, and roughly what one core does in a minute of it.
const MAX_MINUTES: f64 = 10.0;
const MULTIPLICATIONS_PER_MINUTE: f64 = 4e10;
/// Finding the rank of a larger matrix would itself take noticeable time.
const MAX_ENTRIES: usize = 1 << 22;
/// Offsets are 32 bits wide, whatever the caller allows.
const MAX_BYTES: u64 = 4_000_000_000;
const MAX_VERTICES: f64 = 16e6;

/// Why no table was built.
#[derive(Clone, Copy, Debug, Error, PartialEq)]
#[non_exhaustive]
pub enum BuildError {
    /// The table, or the work to find it, is over the limit.
    #[error("too large for a table: {} column tuples to visit, {}", rounded(*tuples), excess(*bytes, *limit, *minutes))]
    #[non_exhaustive]
    TooLarge {
        /// The column tuples that the enumerator would visit.
        tuples: f64,
        /// The size that the table could reach.
        bytes: f64,
        /// The size allowed.
        limit: u64,
        /// Roughly how long the search would take on one core.
        minutes: f64,
    },
    /// The rank is over the limit.
    #[error("too large for a table: A and B have more than {MAX_RANK} independent rows")]
    TooManyRows,
    /// The arrays came out inconsistent. This is a fault in minpeak.
    #[error(transparent)]
    Layout(#[from] LayoutError),
}

/// The limit that a refused table breaks.
fn excess(bytes: f64, limit: u64, minutes: f64) -> String {
    if bytes > limit as f64 {
        let [size, limit] = [bytes, limit as f64].map(|bytes| rounded(bytes / 1e6));
        format!("and up to {size} MB against a limit of {limit} MB")
    } else if minutes > MAX_MINUTES {
        format!("which take about {} minutes against a limit of {MAX_MINUTES}", rounded(minutes))
    } else {
        format!("and more than the limit of {MAX_VERTICES} vertices")
    }
}

fn rounded(value: f64) -> String {
    match value {
        ..10.0 => format!("{value:.2}").trim_end_matches('0').trim_end_matches('.').to_owned(),
        ..1e9 => format!("{value:.0}"),
        ..=f64::MAX => format!("{value:.2e}"),
        _ => "over 1e308".to_owned(),
    }
}

/// The cost of a table if no columns are coplanar. Coplanar ones usually make it smaller.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimate {
    /// The column tuples that the enumerator visits.
    pub tuples: f64,
    /// The multiplications that this takes.
    pub multiplications: f64,
    /// The vertices stored.
    pub vertices: f64,
    /// The size of the table.
    pub bytes: f64,
}

impl Estimate {
    fn of_shape(
        system: &System,
        rank: usize,
        count: usize,
        is_mirrored: bool,
        enumerator: Enumerator,
    ) -> Self {
        let (tuples, each) = enumerator.effort(rank, count);
        let vertices =
            Enumerator::Tuples.effort(rank, count).0 * if is_mirrored { 1.0 } else { 2.0 };
        let index = 4.0 * index::most_entries(vertices);
        let bytes = vertices * vertex_bytes(rank, system.input_count()) as f64 + index;
        Self { tuples, multiplications: tuples * each, vertices, bytes }
    }

    pub(super) fn of(context: &Context<'_>, enumerator: Enumerator) -> Self {
        let rank = context.arrangement.rank();
        let count = context.arrangement.variables.len();
        Self::of_shape(context.system, rank, count, context.is_mirrored, enumerator)
    }

    /// Refuses a build that would be larger than `max_bytes`, or too long to wait for.
    pub fn check(&self, max_bytes: u64) -> Result<(), BuildError> {
        let limit = max_bytes.min(MAX_BYTES);
        let minutes = self.multiplications / MULTIPLICATIONS_PER_MINUTE;
        if self.bytes > limit as f64 || minutes > MAX_MINUTES || self.vertices > MAX_VERTICES {
            return Err(BuildError::TooLarge {
                tuples: self.tuples,
                bytes: self.bytes,
                limit,
                minutes,
            });
        }
        Ok(())
    }
}

/// A vertex's map, normal, record and slots.
pub(super) fn vertex_bytes(rank: usize, members: usize) -> usize {
    32 * map_len(rank) + 16 * rank + members
}

/// Finds the independent rows, or refuses the system as soon as they are too many for a table of
/// `max_bytes`.
fn arrangement(
    system: &System,
    scaling: &Scaling,
    tie: f64,
    max_bytes: Option<u64>,
) -> Result<Arrangement, BuildError> {
    let rows = system.demand_len();
    let at_rank = |rank: usize, count: usize, max_bytes: u64| {
        Estimate::of_shape(system, rank, count, true, Enumerator::Tuples).check(max_bytes)
    };
    let count = system.input_count() + system.inequality_count();
    let at_full_rank = || {
        at_rank(rows.min(count), count, max_bytes.unwrap_or(super::BuildOptions::DEFAULT_MAX_BYTES))
    };
    if rows * count > MAX_ENTRIES {
        at_full_rank()?;
    }
    let idle = (0..system.input_count()).filter(|&input| scaling.is_idle(input)).count();
    let movable = count - idle;
    let largest_rank = match max_bytes {
        None => MAX_RANK,
        Some(max_bytes) => {
            let mut ranks = (1..=MAX_RANK.min(rows).min(movable)).rev();
            ranks.find(|&rank| at_rank(rank, movable, max_bytes).is_ok()).unwrap_or(0)
        }
    };
    Arrangement::new(system, scaling, tie, largest_rank)
        .ok_or_else(|| at_full_rank().err().unwrap_or(BuildError::TooManyRows))
}

/// Scales a system, unless its size alone rules a table out. With `max_bytes` that is found sooner,
/// but the refusal then counts every row as independent.
pub(super) fn context(
    system: &System,
    tie: f64,
    max_bytes: Option<u64>,
) -> Result<Context<'_>, BuildError> {
    let scaling = Scaling::new(system);
    let arrangement = arrangement(system, &scaling, tie, max_bytes)?;
    let is_mirrored = arrangement.variables.iter().all(|variable| variable.down == -variable.up);
    Ok(Context { system, scaling, arrangement, is_mirrored, tie })
}

/// The cost of a system's table, if that is within `max_bytes`. A large system is refused after a look
/// at a few of its rows.
pub fn estimate(system: &System, max_bytes: u64) -> Result<Estimate, BuildError> {
    let estimate = Estimate::of(&context(system, TIE, Some(max_bytes))?, Enumerator::Tuples);
    estimate.check(max_bytes).map(|()| estimate)
}
