//! Builds the [guide](minpeak_runtime::layout::Guide) to a table's pieces.
//!
//! At each depth a demand takes the choice with the largest score, so the pieces' paths form a tree of
//! scans. Single precision cannot rank scores that are nearly alike, as those of a nearly symmetric
//! machine are. Such a cluster is one choice, and a fork of its own then compares the differences.

use std::collections::BTreeMap;

use minpeak_linalg::{add_scaled, max_abs};
use minpeak_runtime::layout::Tier;

use super::piece::Piece;
use crate::aligned::Aligned;
use crate::arrays::OwnedFinder;

/// Normals within this share of their fork's size form a cluster. A scan keeps about 15 bits.
const ALIKE: f64 = 1e-3;
/// Clusters are not worth a tier if fewer than one branch in so many joins another.
const RARELY: usize = 8;

/// A normal over the scaled demand, and where the demand goes if that wins.
struct Branch {
    normal: Vec<f64>,
    tree: Tree,
}

enum Tree {
    Piece(usize),
    Fork(Vec<Branch>),
}

/// The guide's forks, before they are laid out.
pub(super) struct Forks<'a> {
    root: Tree,
    row_scales: &'a [f64],
    /// If so, the first fork's branches are in pairs: a normal, then its negative.
    is_mirrored: bool,
}

impl<'a> Forks<'a> {
    pub fn new(pieces: &[Piece], row_scales: &'a [f64], is_mirrored: bool) -> Self {
        let all: Vec<usize> = (0..pieces.len()).collect();
        Self { root: tree_of(pieces, all, 0, row_scales), row_scales, is_mirrored }
    }

    /// The forks at each depth. A piece that is reached early stands for a fork with one choice.
    fn by_depth(&self) -> Vec<Vec<&Tree>> {
        let mut depths = vec![vec![&self.root]];
        loop {
            let trees = &depths[depths.len() - 1];
            let next: Vec<&Tree> = trees.iter().flat_map(|tree| tree.children()).collect();
            if next.iter().all(|tree| matches!(tree, Tree::Piece(_))) {
                return depths;
            }
            depths.push(next);
        }
    }

    /// How many branches stand for each stored normal at this depth.
    fn signs(&self, depth: usize) -> usize {
        if self.is_mirrored && depth == 0 { 2 } else { 1 }
    }

    /// The normals in the widest of the forks at this depth, padded to whole groups of so many.
    fn normals(&self, depth: usize, trees: &[&Tree], group_normals: usize) -> usize {
        let widest = trees.iter().map(|tree| tree.children().len()).max().unwrap_or(1);
        widest.div_ceil(self.signs(depth)).next_multiple_of(group_normals)
    }

    /// The forks that one demand meets on its way.
    pub fn tiers(&self) -> usize {
        self.by_depth().len()
    }

    /// The normals that one demand meets on its way, in groups of so many.
    pub fn normals_met(&self, group_normals: usize) -> usize {
        let depths = self.by_depth();
        depths
            .iter()
            .enumerate()
            .map(|(depth, trees)| self.normals(depth, trees, group_normals))
            .sum()
    }

    /// The arrays, for groups of so many normals.
    pub fn packed(&self, group_normals: usize) -> OwnedFinder {
        let depths = self.by_depth();
        let mut tiers = Vec::new();
        let mut values = Vec::new();
        for (depth, trees) in depths.iter().enumerate() {
            let tags = tags_of(trees, depth + 1 == depths.len());
            let normals = self.normals(depth, trees, group_normals);
            let signs = self.signs(depth);
            tiers.push(Tier::new(
                values.len(),
                normals * (self.row_scales.len() + 1),
                1 + tags.iter().flatten().max().unwrap_or(&0),
                signs == 2,
            ));
            for (tree, tags) in trees.iter().zip(&tags) {
                let stored = (0..tags.len()).step_by(signs);
                let padded = stored.clone().chain(std::iter::repeat(0));
                let branches: Vec<usize> = padded.take(normals).collect();
                for group in branches.chunks(group_normals) {
                    self.push_group(tree, tags, group, &mut values);
                }
            }
        }
        let first_normals = self.root.children().len().div_ceil(self.signs(0)) as u32;
        OwnedFinder::Guide { tiers, groups: Aligned::collect(values.into_iter()), first_normals }
    }

    /// Adds a group of a fork's branches, with their normals over the demand in the user's units.
    fn push_group(&self, tree: &Tree, tags: &[usize], group: &[usize], values: &mut Vec<f32>) {
        for (coordinate, scale) in self.row_scales.iter().enumerate() {
            values.extend(
                group.iter().map(|&branch| (tree.weight(branch, coordinate) * scale) as f32),
            );
        }
        values.extend(group.iter().map(|&branch| f32::from_bits(tags[branch] as u32)));
    }
}

/// For each fork of a tier, the tag of each branch.
fn tags_of(trees: &[&Tree], is_last_tier: bool) -> Vec<Vec<usize>> {
    let mut forks = 0;
    let mut tag = |child: &Tree| match child {
        Tree::Piece(piece) if is_last_tier => *piece,
        _ => {
            forks += 1;
            forks - 1
        }
    };
    trees.iter().map(|tree| tree.children().into_iter().map(&mut tag).collect()).collect()
}

impl Tree {
    fn children(&self) -> Vec<&Self> {
        match self {
            Self::Piece(_) => vec![self],
            Self::Fork(branches) => branches.iter().map(|branch| &branch.tree).collect(),
        }
    }

    fn weight(&self, branch: usize, coordinate: usize) -> f64 {
        match self {
            Self::Piece(_) => 1.0,
            Self::Fork(branches) => branches[branch].normal[coordinate],
        }
    }
}

/// The tree of some pieces, whose paths agree above this `depth`.
fn tree_of(pieces: &[Piece], mut members: Vec<usize>, depth: usize, row_scales: &[f64]) -> Tree {
    if let [piece] = members[..] {
        return Tree::Piece(piece);
    }
    let choice = |piece: usize| &pieces[piece].path[depth];
    members.sort_by_key(|&piece| &choice(piece).vertices);
    let branch = |alike: &[usize]| {
        let weights = choice(alike[0]).score.weights.iter().zip(row_scales);
        Branch {
            normal: weights.map(|(weight, scale)| weight / scale).collect(),
            tree: tree_of(pieces, alike.to_vec(), depth + 1, row_scales),
        }
    };
    let runs = members.chunk_by(|&a, &b| choice(a).vertices == choice(b).vertices);
    fork_of(runs.map(branch).collect())
}

/// The choice among some branches, with a further fork for each cluster.
fn fork_of(mut branches: Vec<Branch>) -> Tree {
    if branches.len() == 1 {
        return branches.remove(0).tree;
    }
    let count = branches.len();
    centre(&mut branches);
    let leaders = leaders(&branches);
    let followers = leaders.iter().enumerate().filter(|&(own, &leader)| own != leader).count();
    if followers * RARELY < count || followers + 1 == count {
        return Tree::Fork(branches);
    }
    let mut clusters: BTreeMap<usize, Vec<Branch>> = BTreeMap::new();
    for (leader, branch) in leaders.into_iter().zip(branches) {
        clusters.entry(leader).or_default().push(branch);
    }
    let as_one =
        |cluster: Vec<Branch>| Branch { normal: cluster[0].normal.clone(), tree: fork_of(cluster) };
    Tree::Fork(clusters.into_values().map(as_one).collect())
}

/// For each branch, the first of its cluster.
fn leaders(branches: &[Branch]) -> Vec<usize> {
    let mut leaders: Vec<usize> = Vec::new();
    for (own, branch) in branches.iter().enumerate() {
        let is_alike = |&other: &usize| {
            branches[other].normal.iter().zip(&branch.normal).all(|(a, b)| (a - b).abs() < ALIKE)
        };
        leaders.push(leaders.iter().copied().find(is_alike).unwrap_or(own));
    }
    leaders
}

/// Takes away what the normals share, and scales the rest to 1. Neither changes a winner.
fn centre(branches: &mut [Branch]) {
    let mut mean = vec![0.0; branches[0].normal.len()];
    for branch in branches.iter() {
        add_scaled(&mut mean, 1.0 / branches.len() as f64, &branch.normal);
    }
    let mut size = f64::MIN_POSITIVE;
    for branch in branches.iter_mut() {
        add_scaled(&mut branch.normal, -1.0, &mean);
        size = size.max(max_abs(&branch.normal));
    }
    for weight in branches.iter_mut().flat_map(|branch| &mut branch.normal) {
        *weight /= size;
    }
}
