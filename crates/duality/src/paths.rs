//! Shortest paths as a pair of dual linear programs.

use std::collections::VecDeque;

use minpeak_lp::error::{LpError, check_numbers};

use crate::{LinearProgram, LpOutcome, Relation, Sense, Sign};

/// A directed graph whose edges have lengths of any sign.
///
/// ```
/// let graph = minpeak_duality::Graph::new(3, &[(0, 1, 1.0), (1, 2, 2.0), (0, 2, 4.0)])?;
/// let paths = graph.shortest_paths(0, 2)?;
/// assert_eq!((paths.length(), paths.path(), paths.flow()), (Some(3.0), Some(&[0, 1, 2][..]), &[1.0, 1.0, 0.0][..]));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Graph {
    nodes: usize,
    edges: Vec<(usize, usize, f64)>,
}

/// The optima of [`Graph::distance_program`] and of its dual, the unit flow.
#[derive(Clone, Debug, PartialEq)]
pub struct ShortestPaths {
    distances: Vec<f64>,
    flow: Vec<f64>,
    path: Option<Vec<usize>>,
}

impl ShortestPaths {
    /// Each node's distance from the source; infinite where it cannot be reached.
    pub fn distances(&self) -> &[f64] {
        &self.distances
    }

    /// Each edge's flow: 1 on the path, and 0 off it.
    pub fn flow(&self) -> &[f64] {
        &self.flow
    }

    /// The nodes from the source to the target, or `None` if the target cannot be reached.
    pub fn path(&self) -> Option<&[usize]> {
        self.path.as_deref()
    }

    /// The length of the path, or `None` if the target cannot be reached.
    pub fn length(&self) -> Option<f64> {
        Some(self.distances[*self.path.as_ref()?.last()?])
    }
}

impl Graph {
    /// The most nodes, and the most edges. A general LP solver is slow long before that.
    pub const MAX_SIZE: usize = 1_000_000;

    /// A graph on the nodes 0 to `nodes − 1`, with edges given as (from, to, length).
    pub fn new(nodes: usize, edges: &[(usize, usize, f64)]) -> Result<Self, LpError> {
        if nodes.max(edges.len()) > Self::MAX_SIZE {
            return Err(LpError::too_large(
                "nodes or edges",
                nodes.max(edges.len()),
                Self::MAX_SIZE,
            ));
        }
        let graph = Self { nodes, edges: edges.to_vec() };
        for (row, &(from, to, length)) in edges.iter().enumerate() {
            graph.check_node("edges", from.max(to))?;
            check_numbers("lengths", Some(row), &[length], 1)?;
        }
        Ok(graph)
    }

    fn check_node(&self, what: &'static str, index: usize) -> Result<(), LpError> {
        if index < self.nodes {
            Ok(())
        } else {
            Err(LpError::out_of_range(what, index, self.nodes))
        }
    }

    /// Maximise d(target) − d(source), where d(to) − d(from) ≤ length on each edge.
    ///
    /// Its [`dual`](LinearProgram::dual) sends one unit from the source to the target at least cost.
    pub fn distance_program(&self, source: usize, target: usize) -> Result<LinearProgram, LpError> {
        self.check_node("source", source)?;
        self.check_node("target", target)?;
        let objective: Vec<f64> = (0..self.nodes)
            .map(|node| f64::from(node == target) - f64::from(node == source))
            .collect();
        let mut program =
            LinearProgram::new(Sense::Maximise, &objective, &vec![Sign::Free; self.nodes])?;
        for &(from, to, length) in &self.edges {
            program.add_sparse_row(&[(to, 1.0), (from, -1.0)], Relation::AtMost, length)?;
        }
        Ok(program)
    }

    /// The distances from `source`, and a shortest path to `target`.
    ///
    /// If more than ten other nodes can be reached, it needs the cargo feature `microlp`. A negative cycle is an error.
    pub fn shortest_paths(&self, source: usize, target: usize) -> Result<ShortestPaths, LpError> {
        self.check_node("source", source)?;
        self.check_node("target", target)?;
        let reached = self.search(source, |_| true).0;
        let is_used = self.optimal_edges(source, &reached)?;
        let (mut distances, mut arrivals) = self.search(source, |edge| is_used[edge]);
        self.repair(&mut distances, &mut arrivals)?;

        let mut flow = vec![0.0; self.edges.len()];
        let mut path = vec![target];
        while let Some(edge) = arrivals[path[path.len() - 1]].filter(|&edge| flow[edge] == 0.0) {
            flow[edge] = 1.0;
            path.push(self.edges[edge].0);
        }
        path.reverse();
        Ok(ShortestPaths { distances, flow, path: (path[0] == source).then_some(path) })
    }

    /// Each node's distance along the first way found over the allowed edges, and its last edge.
    fn search(
        &self,
        source: usize,
        is_allowed: impl Fn(usize) -> bool,
    ) -> (Vec<f64>, Vec<Option<usize>>) {
        let mut leaving = vec![Vec::new(); self.nodes];
        for edge in (0..self.edges.len()).filter(|&edge| is_allowed(edge)) {
            leaving[self.edges[edge].0].push(edge);
        }
        let mut distances = vec![f64::INFINITY; self.nodes];
        let mut arrivals = vec![None; self.nodes];
        let mut queue = VecDeque::from([source]);
        distances[source] = 0.0;
        while let Some(node) = queue.pop_front() {
            for &edge in &leaving[node] {
                let (_, to, length) = self.edges[edge];
                if distances[to] == f64::INFINITY {
                    distances[to] = distances[node] + length;
                    arrivals[to] = Some(edge);
                    queue.push_back(to);
                }
            }
        }
        (distances, arrivals)
    }

    /// Sends one unit to every node that can be reached, at least cost. By complementary slackness,
    /// the edges that carry flow are those on which the distance program is tight.
    fn optimal_edges(&self, source: usize, reached: &[f64]) -> Result<Vec<bool>, LpError> {
        let usable: Vec<usize> =
            (0..self.edges.len()).filter(|&edge| reached[self.edges[edge].0].is_finite()).collect();
        let lengths: Vec<f64> = usable.iter().map(|&edge| self.edges[edge].2).collect();
        let mut balances = vec![Vec::new(); self.nodes];
        for (variable, &edge) in usable.iter().enumerate() {
            balances[self.edges[edge].0].push((variable, -1.0));
            balances[self.edges[edge].1].push((variable, 1.0));
        }
        let mut program =
            LinearProgram::new(Sense::Minimise, &lengths, &vec![Sign::NonNegative; usable.len()])?;
        for node in (0..self.nodes).filter(|&node| node != source && reached[node].is_finite()) {
            program.add_sparse_row(&balances[node], Relation::Equal, 1.0)?;
        }
        let mut is_used = vec![false; self.edges.len()];
        match program.solve_primal()? {
            LpOutcome::Optimal { x, .. } => {
                for (&edge, flow) in usable.iter().zip(x) {
                    is_used[edge] = flow > 1e-6;
                }
            }
            LpOutcome::Unbounded => return Err(LpError::NegativeCycle),
            LpOutcome::Infeasible => return Err(LpError::IllConditioned),
        }
        Ok(is_used)
    }

    /// Makes the distances feasible to rounding, which proves them optimal. An LP solver stops
    /// within its tolerance, which can hide a short edge beside very long ones.
    fn repair(&self, distances: &mut [f64], arrivals: &mut [Option<usize>]) -> Result<(), LpError> {
        for _ in 0..=self.nodes {
            let mut is_feasible = true;
            for (edge, &(from, to, length)) in self.edges.iter().enumerate() {
                if distances[from] + length + 1e-14 * (distances[from].abs() + length.abs())
                    < distances[to]
                {
                    distances[to] = distances[from] + length;
                    arrivals[to] = Some(edge);
                    is_feasible = false;
                }
            }
            if is_feasible {
                return Ok(());
            }
        }
        Err(LpError::NegativeCycle)
    }
}
