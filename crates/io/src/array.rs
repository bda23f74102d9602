//! Numbers that are held whole.

use crate::error::Fault;
use crate::shape::reserve;
use crate::values::Values;

/// An array whose last index runs fastest, so that a matrix lies row by row.
#[derive(Debug, Default)]
pub(crate) struct Array {
    /// With fewer than two dimensions, it is neither a row nor a column, and counts as one row.
    pub shape: Vec<usize>,
    pub values: Values,
    pub labels: Labels,
}

/// The names of a matrix's rows and columns; empty where it has none.
#[derive(Debug, Default)]
pub(crate) struct Labels {
    pub rows: Vec<String>,
    pub columns: Vec<String>,
}

impl Array {
    pub fn new(shape: Vec<usize>, values: impl Into<Values>) -> Self {
        Self { shape, values: values.into(), labels: Labels::default() }
    }

    pub fn zeros(rows: usize, columns: usize) -> Result<Self, Fault> {
        let mut values = Vec::new();
        reserve(&mut values, rows * columns)?;
        values.resize(rows * columns, 0.0);
        Ok(Self::new(vec![rows, columns], values))
    }

    /// From values whose first index runs fastest, as MATLAB and Fortran store them.
    pub fn by_columns(mut shape: Vec<usize>, values: impl Into<Values>) -> Result<Self, Fault> {
        shape.reverse();
        Self::new(shape, values).transposed()
    }

    pub fn is_flat(&self) -> bool {
        self.shape.len() < 2
    }

    pub fn columns(&self) -> usize {
        self.shape.last().copied().unwrap_or(1)
    }

    pub fn rows(&self) -> usize {
        self.values.len().checked_div(self.columns()).unwrap_or(0)
    }

    /// Adds one of its rows to a list.
    pub fn push_row(&self, row: usize, list: &mut Values) {
        let places = row * self.columns()..(row + 1) * self.columns();
        let imaginary = self.values.imaginary.get(places.clone()).unwrap_or_default();
        list.extend(&self.values.real[places], imaginary);
    }

    /// Adds to a matrix's entry, if it has one there. A sparse matrix may list an entry twice.
    pub fn add(&mut self, row: usize, column: usize, value: f64) -> Option<()> {
        let columns = self.columns().max(1);
        *self.values.real.chunks_exact_mut(columns).nth(row)?.get_mut(column)? += value;
        Some(())
    }

    /// With its dimensions in reverse order.
    pub fn transposed(mut self) -> Result<Self, Fault> {
        let long_dimensions = self.shape.iter().filter(|&&len| len > 1).count();
        if long_dimensions > 1 && !self.values.is_empty() {
            let all: Vec<Vec<usize>> = self.shape.iter().map(|&len| (0..len).collect()).collect();
            let mut offsets = self.offsets(&all);
            offsets.reverse();
            self.values = self.visited(&offsets)?;
        }
        self.shape.reverse();
        std::mem::swap(&mut self.labels.rows, &mut self.labels.columns);
        Ok(self)
    }

    /// The entries at these places along each dimension.
    pub fn at(&self, places: &[Vec<usize>]) -> Result<Self, Fault> {
        let values = self.visited(&self.offsets(places))?;
        let kept = |names: &[String], dimension: usize| {
            let places = places.get(dimension).into_iter().flatten();
            places.filter_map(|&place| names.get(place).cloned()).collect()
        };
        let labels =
            Labels { rows: kept(&self.labels.rows, 0), columns: kept(&self.labels.columns, 1) };
        Ok(Self { shape: places.iter().map(Vec::len).collect(), values, labels })
    }

    /// How far into the values each of these places lies, along its dimension.
    fn offsets(&self, places: &[Vec<usize>]) -> Vec<Vec<usize>> {
        let along = |(dimension, places): (usize, &Vec<usize>)| {
            let stride: usize = self.shape[dimension + 1..].iter().product();
            places.iter().map(|place| place * stride).collect()
        };
        places.iter().enumerate().map(along).collect()
    }

    fn visited(&self, offsets: &[Vec<usize>]) -> Result<Values, Fault> {
        let visited = |parts: &[f64]| -> Result<Vec<f64>, Fault> {
            let mut found = Vec::new();
            if !parts.is_empty() {
                reserve(&mut found, offsets.iter().map(Vec::len).product())?;
                visit(parts, offsets, &mut found);
            }
            Ok(found)
        };
        Ok(Values {
            real: visited(&self.values.real)?,
            imaginary: visited(&self.values.imaginary)?,
        })
    }
}

fn visit(values: &[f64], offsets: &[Vec<usize>], found: &mut Vec<f64>) {
    match offsets {
        [] => found.extend(values.first()),
        [last] => found.extend(last.iter().map(|&offset| values[offset])),
        [first, rest @ ..] => {
            first.iter().for_each(|&offset| visit(&values[offset..], rest, found))
        }
    }
}
