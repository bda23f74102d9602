//! Zero-sum games. The two players' linear programs are each other's duals.

use minpeak_linalg::dot;
use minpeak_lp::error::{LpError, check_numbers};

use crate::{LinearProgram, LpOutcome, Relation, Sense, Sign};

/// An equilibrium of a zero-sum game.
#[derive(Clone, Debug, PartialEq)]
pub struct Game {
    value: f64,
    row_strategy: Vec<f64>,
    column_strategy: Vec<f64>,
    exploitability: f64,
}

impl Game {
    /// What the row player wins on average.
    pub fn value(&self) -> f64 {
        self.value
    }

    /// The probability of each row.
    pub fn row_strategy(&self) -> &[f64] {
        &self.row_strategy
    }

    /// The probability of each column.
    pub fn column_strategy(&self) -> &[f64] {
        &self.column_strategy
    }

    /// The [`exploitability`] of these strategies: zero, up to rounding.
    pub fn exploitability(&self) -> f64 {
        self.exploitability
    }
}

/// The number of columns, if the payoffs form a matrix.
fn check_payoffs(payoffs: &[impl AsRef<[f64]>]) -> Result<usize, LpError> {
    let columns = payoffs
        .first()
        .map(|row| row.as_ref().len())
        .filter(|&len| len > 0)
        .ok_or(LpError::empty("payoffs"))?;
    for (index, row) in payoffs.iter().enumerate() {
        check_numbers("payoffs", Some(index), row.as_ref(), columns)?;
    }
    Ok(columns)
}

/// Solves the game in which the column player pays the row player these amounts, of any sign.
///
/// If both players have more than ten choices, it needs the cargo feature `microlp`.
pub fn solve_game(payoffs: &[impl AsRef<[f64]>]) -> Result<Game, LpError> {
    let columns = check_payoffs(payoffs)?;
    let all = || payoffs.iter().flat_map(|row| row.as_ref().iter().copied());
    let (least, most) =
        (all().fold(f64::INFINITY, f64::min), all().fold(f64::NEG_INFINITY, f64::max));
    // With the payoffs moved into [1, 2], the column strategy over the value maximises its own sum.
    let span = if most > least { most - least } else { 1.0 };
    let mut program = LinearProgram::new(
        Sense::Maximise,
        &vec![1.0; columns],
        &vec![Sign::NonNegative; columns],
    )?;
    for row in payoffs {
        let moved: Vec<f64> =
            row.as_ref().iter().map(|payoff| 1.0 + (payoff - least) / span).collect();
        program.add_row(&moved, Relation::AtMost, 1.0)?;
    }
    let LpOutcome::Optimal { x, multipliers, .. } = program.solve()? else {
        return Err(LpError::IllConditioned);
    };
    let [row_strategy, column_strategy] = [multipliers, x].map(|weights| {
        let total: f64 = weights.iter().map(|weight| weight.max(0.0)).sum();
        weights.iter().map(|weight| weight.max(0.0) / total + 0.0).collect::<Vec<_>>()
    });
    let value = payoffs
        .iter()
        .zip(&row_strategy)
        .map(|(row, share)| share * dot(row.as_ref(), &column_strategy))
        .sum::<f64>()
        + 0.0;
    Ok(Game {
        value,
        exploitability: exploitability(payoffs, &row_strategy, &column_strategy)?,
        row_strategy,
        column_strategy,
    })
}

/// What the two players could gain together by each switching to a best reply.
pub fn exploitability(
    payoffs: &[impl AsRef<[f64]>],
    row_strategy: &[f64],
    column_strategy: &[f64],
) -> Result<f64, LpError> {
    let columns = check_payoffs(payoffs)?;
    check_numbers("row_strategy", None, row_strategy, payoffs.len())?;
    check_numbers("column_strategy", None, column_strategy, columns)?;
    let best_row = payoffs
        .iter()
        .map(|row| dot(row.as_ref(), column_strategy))
        .fold(f64::NEG_INFINITY, f64::max);
    let against = |column: usize| {
        payoffs
            .iter()
            .zip(row_strategy)
            .map(|(row, share)| share * row.as_ref()[column])
            .sum::<f64>()
    };
    Ok((best_row - (0..columns).map(against).fold(f64::INFINITY, f64::min)).max(0.0))
}
