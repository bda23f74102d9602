//! Moves nearly coplanar columns until they are exactly coplanar.
//!
//! Enumerating with the coarse tolerance tells which columns should share a hyperplane. Each such
//! column gives an equation, its distance from the hyperplane of a tuple, in the entries of the
//! matrix. Damped Gauss-Newton steps then find a nearby matrix that solves them all at once.

use minpeak_linalg::{Cholesky, Matrix, SmallLu, add_scaled, dot, max_abs};
use minpeak_model::ties::TIE;
use minpeak_model::tolerance::COPLANAR;
use minpeak_model::{Scaling, System};
use thiserror::Error;

use crate::{Arrangement, Enumerator, tuples};

/// The normal equations are dense in the entries of the matrix.
const MAX_ENTRIES: usize = 1024;
const MAX_TUPLES: f64 = 1e6;
const MAX_STEPS: usize = 60;
/// Distances this small are rounding.
const SETTLED: f64 = 1e-3 * COPLANAR;
/// Distances that are left this small after the last step still tie.
const GOOD_ENOUGH: f64 = 0.1 * COPLANAR;
/// The equations are redundant, so the normal equations always need some damping.
const LEAST_DAMPING: f64 = 1e-10;
/// No entry may move by more than this many times the tolerance.
const FURTHEST: f64 = 20.0;
/// The axes meet the facets at many real angles, so these shares of the tolerance are tried in turn.
const AXIS_SHARES: [f64; 3] = [1.0, 0.25, 0.0625];

/// Why a system could not be snapped.
#[derive(Clone, Copy, Debug, Error, PartialEq)]
#[non_exhaustive]
pub enum SnapError {
    /// The system is too large.
    #[error(
        "`snap` is for systems of at most {MAX_ENTRIES} entries and {MAX_TUPLES} column tuples"
    )]
    TooLarge,
    /// No exactly degenerate matrix was found nearby.
    #[error(
        "no nearby matrix makes all columns coplanar that are within `snap` of it; \
         choose a value well above the matrix's noise and well below its real angles"
    )]
    NoNearbyMatrix,
}

/// Columns that should lie in one hyperplane: a tuple that spans it, and the others.
struct Flat {
    tuple: Vec<usize>,
    others: Vec<usize>,
}

/// The system with its nearly coplanar columns made coplanar, and its snap tolerance cleared.
pub fn snapped(system: &System, tolerance: f64) -> Result<System, SnapError> {
    snapped_in_rows(system, tolerance, |_| true)
}

/// The matrix on which fair saturation decides what to give up, for a `stated` system with a snap and its
/// `snapped` one.
///
/// Snapping leaves each facet tilted against the outputs' axes, by the matrix's rounding. Strict priorities
/// would trade a whole output for a hair of another along it. So here the axes count as columns too. The
/// stars and the inequalities are as they were stated. If no such matrix is near, the tilts stay.
pub fn snapped_to_axes(stated: &System, snapped: &System) -> System {
    let is_output = |row: usize| (stated.star_rows()..stated.output_count()).contains(&row);
    let of_row = |row: usize| if is_output(row) { snapped } else { stated }.matrix().row(row);
    let rows: Vec<&[f64]> = (0..stated.demand_len()).map(of_row).collect();
    // As an inequality, each row has a slack, whose column is its axis and stays as it is.
    let limited = stated.with_stand_in_limits();
    let builder = System::builder(&[vec![0.0; stated.input_count()]]).inequalities(&rows);
    let builder = builder.lower(limited.lower()).upper(limited.upper()).trim(limited.trim());
    let moved = builder.build().ok().and_then(|with_axes| {
        let tolerances = AXIS_SHARES.iter().map(|share| share * stated.snap().unwrap_or(0.0));
        let mut attempts =
            tolerances.map(|tolerance| snapped_in_rows(&with_axes, tolerance, is_output));
        attempts.find_map(Result::ok)
    });
    let rows = moved.as_ref().map_or(rows, |moved| moved.rows().skip(1).collect());
    let mut system = snapped.clone();
    _ = minpeak_model::update::set_matrix(&mut system, rows.into_iter());
    system
}

/// As [`snapped`], where only some of the independent rows may move.
fn snapped_in_rows(
    system: &System,
    tolerance: f64,
    may_move: impl Fn(usize) -> bool,
) -> Result<System, SnapError> {
    let scaling = Scaling::new(system);
    let fits =
        system.demand_len() * (system.input_count() + system.inequality_count()) <= MAX_ENTRIES;
    let arrangement = fits.then(|| Arrangement::new(system, &scaling, TIE, MAX_ENTRIES)).flatten();
    let arrangement = arrangement.ok_or(SnapError::TooLarge)?;
    if Enumerator::Tuples.effort(arrangement.rank(), arrangement.variables.len()).0 > MAX_TUPLES {
        return Err(SnapError::TooLarge);
    }
    let mut columns = arrangement.columns.clone();
    let may_move: Vec<bool> = (0..arrangement.rank()).map(may_move).collect();
    settle(&mut columns, system.inequality_count(), &may_move, tolerance)?;
    add_scaled(columns.values_mut(), -1.0, arrangement.columns.values());
    if max_abs(columns.values()) > FURTHEST * tolerance {
        return Err(SnapError::NoNearbyMatrix);
    }
    let matrix = moved_matrix(system, &scaling, &arrangement, &columns);
    let mut result = system.with_snap(0.0).map_err(|_| SnapError::NoNearbyMatrix)?;
    minpeak_model::update::set_matrix(&mut result, matrix.iter_rows())
        .map_err(|_| SnapError::NoNearbyMatrix)?;
    Ok(result)
}

fn flats(columns: &Matrix, tolerance: f64) -> Result<Vec<Flat>, SnapError> {
    let rank = columns.columns();
    let mut lu = SmallLu::<f64>::default();
    lu.load(rank, columns.rows(), |row, column| columns[(column, row)]);
    if lu.factor(tolerance) < rank {
        return Err(SnapError::NoNearbyMatrix);
    }
    let mut flats = Vec::new();
    for plane in tuples::hyperplanes(columns, tolerance, &|_| ()) {
        let mut others: Vec<usize> = plane.free_columns().collect();
        if others.len() >= rank {
            lu.load(rank, others.len(), |row, place| columns[(others[place], row)]);
            lu.factor_leading(others.len(), rank - 1, 0.0);
            let tuple: Vec<usize> = lu.pivot_columns().iter().map(|&place| others[place]).collect();
            others.retain(|column| !tuple.contains(column));
            flats.push(Flat { tuple, others });
        }
    }
    Ok(flats)
}

/// Iterates until every flat is flat. The first `fixed` columns are slacks, and stay as they are.
fn settle(
    columns: &mut Matrix,
    fixed: usize,
    may_move: &[bool],
    tolerance: f64,
) -> Result<(), SnapError> {
    let flats = flats(columns, tolerance)?;
    let size = columns.values().len();
    for step in 0..MAX_STEPS {
        let NormalEquations { mut gram, mut gradient, worst } =
            normal_equations(columns, fixed, may_move, &flats);
        if worst <= SETTLED || (worst <= GOOD_ENOUGH && step + 1 == MAX_STEPS) {
            return Ok(());
        }
        let largest = (0..size).map(|entry| gram[(entry, entry)]).fold(1.0, f64::max);
        for entry in 0..size {
            gram[(entry, entry)] += largest * worst.max(LEAST_DAMPING);
        }
        Cholesky::new(&gram).ok_or(SnapError::NoNearbyMatrix)?.solve(&mut gradient);
        add_scaled(columns.values_mut(), -1.0, &gradient);
    }
    Err(SnapError::NoNearbyMatrix)
}

/// JᵀJ, Jᵀf and the largest distance in f.
struct NormalEquations {
    gram: Matrix,
    gradient: Vec<f64>,
    worst: f64,
}

/// Moving a column changes its distance along the normal. Moving one of the tuple changes it the
/// other way, by that column's weight.
fn normal_equations(
    columns: &Matrix,
    fixed: usize,
    may_move: &[bool],
    flats: &[Flat],
) -> NormalEquations {
    let rank = columns.columns();
    let size = columns.values().len();
    let mut gram = Matrix::zeros(size, size);
    let mut gradient = vec![0.0; size];
    let mut worst = 0.0_f64;
    let mut lu = SmallLu::default();
    let mut normal = vec![0.0; rank];
    let mut slopes = vec![0.0; rank];
    let mut weights = vec![0.0; rank];
    for Flat { tuple, others } in flats {
        lu.load(rank, tuple.len(), |row, place| columns[(tuple[place], row)]);
        lu.factor(0.0);
        lu.normal(0, &mut normal);
        for (row, slope) in slopes.iter_mut().enumerate() {
            *slope = if may_move[row] { normal[row] } else { 0.0 };
        }
        for &other in others {
            let distance = dot(&normal, columns.row(other));
            worst = worst.max(distance.abs());
            lu.solve(|row| columns[(other, row)], &mut weights);
            let movers = tuple.iter().zip(&weights).map(|(&column, &weight)| (column, -weight));
            let movers = movers.chain([(other, 1.0)]).filter(|&(column, _)| column >= fixed);
            for (column, factor) in movers.clone() {
                add_scaled(&mut gradient[column * rank..], factor * distance, &slopes);
                for (row, &entry) in slopes.iter().enumerate() {
                    let line = gram.row_mut(column * rank + row);
                    for (j, f) in movers.clone() {
                        add_scaled(&mut line[j * rank..], factor * entry * f, &slopes);
                    }
                }
            }
        }
    }
    NormalEquations { gram, gradient, worst }
}

/// The system's matrix plus the scaled `moves`. Dependent rows follow, so that they stay dependent.
fn moved_matrix(
    system: &System,
    scaling: &Scaling,
    arrangement: &Arrangement,
    moves: &Matrix,
) -> Matrix {
    let rows = system.demand_len();
    let mut all_moves = Matrix::zeros(moves.rows(), rows);
    for (variable, moved) in moves.iter_rows().enumerate() {
        for (&row, &by) in arrangement.pivot_rows.iter().zip(moved) {
            all_moves[(variable, row)] = by;
        }
    }
    let mut weights = vec![0.0; rows];
    for which in 0..rows - arrangement.rank() {
        let row = arrangement.dependence(which, &mut weights);
        for j in 0..moves.rows() {
            all_moves[(j, row)] = -dot(all_moves.row(j), &weights);
        }
    }
    let mut matrix = system.matrix().clone();
    for (variable, moved) in arrangement.variables.iter().zip(all_moves.iter_rows()) {
        let Some(input) = variable.input else { continue };
        for row in (0..rows).filter(|&row| !scaling.is_fixed_row[row]) {
            matrix[(row, input)] += moved[row] / scaling.column[input] / scaling.row[row];
        }
    }
    matrix
}
