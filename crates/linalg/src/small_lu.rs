use crate::Scalar;

/// Gaussian elimination with complete pivoting, for small matrices of any shape and rank.
///
/// One value serves any number of factorisations and allocates only when the size grows.
#[derive(Clone, Debug)]
pub struct SmallLu<T> {
    /// Column by column, in pivot order: multipliers below the diagonal, U on and above it.
    entries: Vec<T>,
    row_order: Vec<usize>,
    column_order: Vec<usize>,
    rank: usize,
    scratch: Vec<T>,
}

impl<T> Default for SmallLu<T> {
    fn default() -> Self {
        Self { entries: vec![], row_order: vec![], column_order: vec![], rank: 0, scratch: vec![] }
    }
}

impl<T: Scalar> SmallLu<T> {
    /// Takes a new matrix, with entries `entry(row, column)`. Nothing is eliminated yet.
    pub fn load(&mut self, rows: usize, columns: usize, entry: impl Fn(usize, usize) -> T) {
        self.entries.clear();
        for column in 0..columns {
            self.entries.extend((0..rows).map(|row| entry(row, column)));
        }
        self.row_order.clear();
        self.row_order.extend(0..rows);
        self.column_order.clear();
        self.column_order.extend(0..columns);
        self.scratch.resize(rows, T::of(0.0));
        self.rank = 0;
    }

    /// Eliminates until no entry exceeds `negligible`, and returns the rank.
    pub fn factor(&mut self, negligible: f64) -> usize {
        self.factor_leading(self.column_order.len(), usize::MAX, negligible)
    }

    /// Eliminates with pivots from the first `columns` columns only, up to rank `most`. A later
    /// call carries on from there, so that the leading columns are preferred.
    pub fn factor_leading(&mut self, columns: usize, most: usize, negligible: f64) -> usize {
        let rows = self.row_order.len();
        while self.rank < most.min(rows).min(columns) {
            let step = self.rank;
            let mut largest = negligible;
            let mut place = None;
            for column in step..columns {
                let entries = &self.entries[column * rows..][..rows];
                for (row, entry) in entries.iter().enumerate().skip(step) {
                    if entry.size() > largest {
                        largest = entry.size();
                        place = Some((row, column));
                    }
                }
            }
            let Some((row, column)) = place else { break };
            self.eliminate(row, column);
        }
        self.rank
    }

    fn eliminate(&mut self, row: usize, column: usize) {
        let rows = self.row_order.len();
        let step = self.rank;
        self.row_order.swap(step, row);
        self.column_order.swap(step, column);
        for index in 0..rows {
            self.entries.swap(step * rows + index, column * rows + index);
        }
        for entries in self.entries.chunks_exact_mut(rows) {
            entries.swap(step, row);
        }
        let (pivot_column, later) = self.entries[step * rows..].split_at_mut(rows);
        let reciprocal = T::of(1.0) / pivot_column[step];
        let multipliers = &mut pivot_column[step + 1..];
        for multiplier in multipliers.iter_mut() {
            *multiplier = *multiplier * reciprocal;
        }
        for entries in later.chunks_exact_mut(rows) {
            let top = entries[step];
            for (entry, &multiplier) in entries[step + 1..].iter_mut().zip(&*multipliers) {
                *entry = *entry - multiplier * top;
            }
        }
        self.rank += 1;
    }

    fn at(&self, row: usize, column: usize) -> T {
        self.entries[column * self.row_order.len() + row]
    }

    /// The independent rows found, in pivot order.
    pub fn pivot_rows(&self) -> &[usize] {
        &self.row_order[..self.rank]
    }

    /// The independent columns found, in pivot order.
    pub fn pivot_columns(&self) -> &[usize] {
        &self.column_order[..self.rank]
    }

    /// The magnitudes of the pivots.
    pub fn pivots(&self) -> impl Iterator<Item = f64> + '_ {
        (0..self.rank).map(|step| self.at(step, step).size())
    }

    /// Combines the pivot columns to match `target` on the pivot rows. Other columns get zero.
    pub fn solve(&mut self, target: impl Fn(usize) -> T, weights: &mut [T]) {
        let rows = self.row_order.len();
        let rank = self.rank;
        let values = &mut self.scratch[..rank];
        for (value, &row) in values.iter_mut().zip(&self.row_order) {
            *value = target(row);
        }
        for step in 0..rank {
            let known = values[step];
            let column = &self.entries[step * rows..][..rank];
            for (value, &multiplier) in values.iter_mut().zip(column).skip(step + 1) {
                *value = *value - multiplier * known;
            }
        }
        weights.fill(T::of(0.0));
        for step in (0..rank).rev() {
            let column = &self.entries[step * rows..][..rank];
            let known = values[step] / column[step];
            weights[self.column_order[step]] = known;
            for (value, &entry) in values[..step].iter_mut().zip(column) {
                *value = *value - entry * known;
            }
        }
    }

    /// A vector orthogonal to the pivot columns, with a 1 in the `which`-th dependent row.
    pub fn normal(&self, which: usize, normal: &mut [T]) {
        let dependent = self.rank + which;
        normal.fill(T::of(0.0));
        normal[self.row_order[dependent]] = T::of(1.0);
        for step in (0..self.rank).rev() {
            let sum = (step + 1..self.rank).fold(self.at(dependent, step), |sum, row| {
                sum + self.at(row, step) * normal[self.row_order[row]]
            });
            normal[self.row_order[step]] = -sum;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Wide;

    #[test]
    fn a_dependent_column_lowers_the_rank_and_the_normal_is_orthogonal_to_all() {
        let columns = [[1.0, 2.0, 3.0], [0.5, -1.0, 4.0], [1.5, 1.0, 7.0]];
        let mut lu = SmallLu::<f64>::default();
        lu.load(3, 3, |row, column| columns[column][row]);
        assert_eq!(lu.factor(1e-12), 2);
        let mut normal = [0.0; 3];
        lu.normal(0, &mut normal);
        assert!(normal.contains(&1.0));
        assert!(columns.iter().all(|column| crate::dot(column, &normal).abs() < 1e-14));
    }

    #[test]
    fn leading_columns_are_preferred_to_larger_ones() {
        let mut lu = SmallLu::<f64>::default();
        lu.load(2, 3, |row, column| [[0.1, 5.0, 9.0], [0.0, 2.0, 1.0]][row][column]);
        lu.factor_leading(1, 2, 0.0);
        lu.factor(0.0);
        assert_eq!(lu.pivot_columns(), [0, 1]);
    }

    #[test]
    fn double_double_solves_a_hilbert_system_that_defeats_double() {
        let entry = |row: usize, column: usize| Wide::of(1.0) / Wide::of((row + column + 1) as f64);
        let mut lu = SmallLu::default();
        lu.load(12, 12, entry);
        assert_eq!(lu.factor(0.0), 12);
        let mut weights = [Wide::of(0.0); 12];
        lu.solve(|row| (0..12).fold(Wide::of(0.0), |sum, k| sum + entry(row, k)), &mut weights);
        assert!(weights.iter().all(|weight| (weight.rounded() - 1.0).abs() < 1e-13));
    }
}
