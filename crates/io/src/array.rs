//! Numbers that are held whole.

use crate::error::Fault;
use crate::shape::reserve;

/// An array whose last index runs fastest, so that a matrix lies row by row.
#[derive(Debug, Default)]
pub(crate) struct Array {
    /// With fewer than two dimensions, it is neither a row nor a column, and counts as one row.
    pub shape: Vec<usize>,
    pub values: Vec<f64>,
}

/// The names of a matrix's rows and columns; empty where it has none.
#[derive(Debug, Default)]
pub(crate) struct Labels {
    pub rows: Vec<String>,
    pub columns: Vec<String>,
}

impl Labels {
    pub fn transpose(&mut self) {
        std::mem::swap(&mut self.rows, &mut self.columns);
    }

    /// Keeps those at these places.
    pub fn keep(&mut self, rows: &[usize], columns: &[usize]) {
        for (names, places) in [(&mut self.rows, rows), (&mut self.columns, columns)] {
            *names = places.iter().filter_map(|&place| names.get(place).cloned()).collect();
        }
    }
}

/// The places to visit along one dimension, and how far apart neighbours lie in it.
struct Walk<'a> {
    places: &'a [usize],
    stride: usize,
}

impl Array {
    pub fn zeros(rows: usize, columns: usize) -> Result<Self, Fault> {
        let mut values = Vec::new();
        reserve(&mut values, rows * columns)?;
        values.resize(rows * columns, 0.0);
        Ok(Self { shape: vec![rows, columns], values })
    }

    /// From values whose first index runs fastest, as MATLAB and Fortran store them.
    pub fn by_columns(mut shape: Vec<usize>, values: Vec<f64>) -> Result<Self, Fault> {
        shape.reverse();
        Self { shape, values }.transposed()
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

    pub fn row(&self, row: usize) -> &[f64] {
        &self.values[row * self.columns()..][..self.columns()]
    }

    /// A matrix's entry, if it has one there.
    pub fn entry(&mut self, row: usize, column: usize) -> Option<&mut f64> {
        let columns = self.columns().max(1);
        self.values.chunks_exact_mut(columns).nth(row)?.get_mut(column)
    }

    /// With its dimensions in reverse order.
    pub fn transposed(mut self) -> Result<Self, Fault> {
        let long_dimensions = self.shape.iter().filter(|&&len| len > 1).count();
        if long_dimensions > 1 && !self.values.is_empty() {
            let all: Vec<Vec<usize>> = self.shape.iter().map(|&len| (0..len).collect()).collect();
            let mut walks = self.walks(&all);
            walks.reverse();
            self.values = self.visited(&walks)?;
        }
        self.shape.reverse();
        Ok(self)
    }

    /// The entries at these places along each dimension.
    pub fn at(&self, places: &[Vec<usize>]) -> Result<Self, Fault> {
        let values = self.visited(&self.walks(places))?;
        Ok(Self { shape: places.iter().map(Vec::len).collect(), values })
    }

    fn walks<'a>(&self, places: &'a [Vec<usize>]) -> Vec<Walk<'a>> {
        let stride = |dimension: usize| self.shape[dimension + 1..].iter().product();
        let places = places.iter().enumerate();
        places.map(|(dimension, places)| Walk { places, stride: stride(dimension) }).collect()
    }

    fn visited(&self, walks: &[Walk<'_>]) -> Result<Vec<f64>, Fault> {
        let mut found = Vec::new();
        reserve(&mut found, walks.iter().map(|walk| walk.places.len()).product())?;
        visit(&self.values, walks, &mut found);
        Ok(found)
    }
}

fn visit(values: &[f64], walks: &[Walk<'_>], found: &mut Vec<f64>) {
    match walks {
        [] => found.extend(values.first()),
        [last] => found.extend(last.places.iter().map(|place| values[place * last.stride])),
        [first, rest @ ..] => {
            for place in first.places {
                visit(&values[place * first.stride..], rest, found);
            }
        }
    }
}
