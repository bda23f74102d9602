//! Linear programs in any form, and their duals.

mod check;
mod solve;

pub use check::PairCheck;
pub use solve::LpOutcome;

use minpeak_lp::error::{LpError, check_numbers};

/// Which way the objective goes.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
#[allow(missing_docs, reason = "the names say it all")]
pub enum Sense {
    Maximise,
    Minimise,
}

/// How a row's value stands to its bound.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Relation {
    /// ≤
    AtMost,
    /// ≥
    AtLeast,
    /// =
    Equal,
}

/// The values that a variable may take.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Sign {
    /// x ≥ 0
    NonNegative,
    /// x ≤ 0
    NonPositive,
    /// Any.
    Free,
}

impl Sense {
    /// The factor that turns the objective into one to maximise.
    fn factor(self) -> f64 {
        if self == Self::Maximise { 1.0 } else { -1.0 }
    }

    /// The relation of the rows that get a non-negative multiplier, then a non-positive, then a free.
    fn pairs(self) -> [(Relation, Sign); 3] {
        let (natural, reversed) = match self {
            Self::Maximise => (Relation::AtMost, Relation::AtLeast),
            Self::Minimise => (Relation::AtLeast, Relation::AtMost),
        };
        [(natural, Sign::NonNegative), (reversed, Sign::NonPositive), (Relation::Equal, Sign::Free)]
    }
}

impl Relation {
    /// The factors with which the row is one or two constraints of the form ≤.
    fn factors(self) -> &'static [f64] {
        match self {
            Self::AtMost => &[1.0],
            Self::AtLeast => &[-1.0],
            Self::Equal => &[1.0, -1.0],
        }
    }
}

impl Sign {
    /// The factors f with f · x ≤ 0.
    fn factors(self) -> &'static [f64] {
        match self {
            Self::NonNegative => &[-1.0],
            Self::NonPositive => &[1.0],
            Self::Free => &[],
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
struct Row {
    /// The entries that are not zero, in the order of their variables.
    entries: Vec<(usize, f64)>,
    relation: Relation,
    bound: f64,
}

/// A linear program with any mix of ≤, ≥ and = rows, and of signed and free variables.
///
/// ```
/// use minpeak_duality::{LinearProgram, LpOutcome, Relation, Sense, Sign};
///
/// let mut program = LinearProgram::new(Sense::Maximise, &[2.0, 3.0], &[Sign::NonNegative; 2])?;
/// program.add_row(&[1.0, 2.0], Relation::AtMost, 4.0)?;
/// let LpOutcome::Optimal { x, multipliers, value, .. } = program.solve()? else { panic!() };
/// assert_eq!((value, &x[..]), (8.0, &[4.0, 0.0][..]));
/// assert!(program.check(&x, &multipliers)?.holds());
/// assert_eq!(program.dual().dual(), program);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct LinearProgram {
    sense: Sense,
    objective: Vec<f64>,
    signs: Vec<Sign>,
    rows: Vec<Row>,
}

impl LinearProgram {
    /// A program with no rows yet, and a sign for each variable.
    pub fn new(sense: Sense, objective: &[f64], signs: &[Sign]) -> Result<Self, LpError> {
        check_numbers("objective", None, objective, signs.len())?;
        Ok(Self { sense, objective: objective.to_vec(), signs: signs.to_vec(), rows: Vec::new() })
    }

    /// Adds a row with an entry for each variable.
    pub fn add_row(
        &mut self,
        entries: &[f64],
        relation: Relation,
        bound: f64,
    ) -> Result<(), LpError> {
        check_numbers("rows", Some(self.rows.len()), entries, self.signs.len())?;
        self.add_sparse_row(
            &entries.iter().copied().enumerate().collect::<Vec<_>>(),
            relation,
            bound,
        )
    }

    /// Adds a row from pairs of a variable's index and its entry. Repeated variables add up.
    pub fn add_sparse_row(
        &mut self,
        entries: &[(usize, f64)],
        relation: Relation,
        bound: f64,
    ) -> Result<(), LpError> {
        let row = Some(self.rows.len());
        let count = self.signs.len();
        check_numbers("bounds", row, &[bound], 1)?;
        check_numbers(
            "rows",
            row,
            &entries.iter().map(|entry| entry.1).collect::<Vec<_>>(),
            entries.len(),
        )?;
        if let Some(&(index, _)) = entries.iter().find(|entry| entry.0 >= count) {
            return Err(LpError::out_of_range("rows", index, count));
        }
        let mut sorted = entries.to_vec();
        sorted.sort_by_key(|entry| entry.0);
        let summed = sorted
            .chunk_by(|a, b| a.0 == b.0)
            .map(|run| (run[0].0, run.iter().map(|entry| entry.1).sum()));
        self.rows.push(Row {
            entries: summed.filter(|entry| entry.1 != 0.0).collect(),
            relation,
            bound,
        });
        Ok(())
    }

    /// Which way the objective goes.
    pub fn sense(&self) -> Sense {
        self.sense
    }

    /// The objective's entries.
    pub fn objective(&self) -> &[f64] {
        &self.objective
    }

    /// Each variable's sign.
    pub fn signs(&self) -> &[Sign] {
        &self.signs
    }

    /// Each row's non-zero entries, its relation and its bound.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = (&[(usize, f64)], Relation, f64)> {
        self.rows.iter().map(|row| (&row.entries[..], row.relation, row.bound))
    }

    /// The dual: a variable for each row, a row for each variable, and the same optimal value.
    pub fn dual(&self) -> Self {
        let sense = if self.sense == Sense::Maximise { Sense::Minimise } else { Sense::Maximise };
        let sign_of = |row: &Row| {
            self.sense
                .pairs()
                .into_iter()
                .find(|pair| pair.0 == row.relation)
                .map_or(Sign::Free, |pair| pair.1)
        };
        let relation_of = |sign: Sign| {
            sense
                .pairs()
                .into_iter()
                .find(|pair| pair.1 == sign)
                .map_or(Relation::Equal, |pair| pair.0)
        };
        let row_of = |(&sign, &bound): (&Sign, &f64)| Row {
            entries: Vec::new(),
            relation: relation_of(sign),
            bound,
        };
        let mut rows: Vec<Row> = self.signs.iter().zip(&self.objective).map(row_of).collect();
        for (index, row) in self.rows.iter().enumerate() {
            for &(variable, entry) in &row.entries {
                rows[variable].entries.push((index, entry));
            }
        }
        Self {
            sense,
            objective: self.rows.iter().map(|row| row.bound).collect(),
            signs: self.rows.iter().map(sign_of).collect(),
            rows,
        }
    }
}
