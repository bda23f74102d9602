//! Visits column tuples in parallel, and keeps one result for each distinct key.

use std::cmp::Ordering;

use itertools::Itertools;
use rayon::prelude::*;

/// Told, from any thread, how many more tuples are done.
pub type TupleCounter<'a> = &'a (dyn Fn(u64) + Sync);

/// Tuples are shared out by their first few columns, in about this many jobs.
const JOBS: f64 = 4096.0;

/// Repeats are dropped once a list has doubled and grown by this much more.
const SPARE_ITEMS: usize = 1 << 16;

const TUPLES_PER_REPORT: u64 = 1 << 12;

/// The number of ways to choose `size` of `count`, as a float because it can be astronomical.
pub fn tuple_count(count: usize, size: usize) -> f64 {
    let Some(rest) = count.checked_sub(size) else { return 0.0 };
    (0..size.min(rest))
        .fold(1.0, |product, k| (product * (count - k) as f64 / (k + 1) as f64).round())
}

/// Something that many tuples may find.
pub(crate) trait Finding: Send {
    type Key: Ord + ?Sized;

    /// What identifies it.
    fn key(&self) -> &Self::Key;

    /// A total order among findings of one key, the best first. It makes the one kept independent
    /// of which thread came first.
    fn preference(&self, other: &Self) -> Ordering;
}

/// Sorts findings by key, and keeps the best of each.
pub(crate) fn keep_distinct<F: Finding>(findings: &mut Vec<F>) {
    findings.par_sort_unstable_by(|a, b| a.key().cmp(b.key()).then_with(|| a.preference(b)));
    findings.dedup_by(|later, first| later.key() == first.key());
}

/// Findings whose repeats never outnumber them by much.
struct Findings<F> {
    items: Vec<F>,
    distinct: usize,
}

impl<F: Finding> Findings<F> {
    fn new() -> Self {
        Self { items: Vec::new(), distinct: 0 }
    }

    fn add(&mut self, items: impl IntoIterator<Item = F>) {
        self.items.extend(items);
        if self.items.len() > 2 * self.distinct + SPARE_ITEMS {
            keep_distinct(&mut self.items);
            self.distinct = self.items.len();
        }
    }
}

/// Calls `visit` on each ascending tuple of `size` out of `count`, with scratch for its thread.
pub(crate) fn distinct_findings<S, F: Finding>(
    count: usize,
    size: usize,
    counter: TupleCounter<'_>,
    scratch: impl Fn() -> S + Send + Sync,
    visit: impl Fn(&mut S, &[usize]) -> Option<F> + Send + Sync,
) -> Vec<F> {
    let Some(spare) = count.checked_sub(size) else { return Vec::new() };
    let is_few = |&depth: &usize| depth < 2 || tuple_count(spare + depth, depth) <= JOBS;
    let depth = (0..=size).take_while(is_few).last().unwrap_or(0);
    let prefixes: Vec<Vec<usize>> = (0..spare + depth).combinations(depth).collect();

    let job = |scratch: &mut S, mut tuple: Vec<usize>| {
        let mut findings = Findings::new();
        let mut unreported = 0;
        for rest in (tuple.last().map_or(0, |last| last + 1)..count).combinations(size - depth) {
            tuple.truncate(depth);
            tuple.extend(rest);
            findings.add(visit(scratch, &tuple));
            unreported += 1;
            if unreported == TUPLES_PER_REPORT {
                counter(std::mem::take(&mut unreported));
            }
        }
        counter(unreported);
        findings
    };
    let merge = |mut left: Findings<F>, right: Findings<F>| {
        left.distinct = left.distinct.max(right.distinct);
        left.add(right.items);
        left
    };
    let jobs = prefixes.into_par_iter().with_max_len(32);
    let mut items = jobs.map_init(scratch, job).reduce(Findings::new, merge).items;
    keep_distinct(&mut items);
    items
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

    use super::*;

    impl Finding for Vec<usize> {
        type Key = [usize];

        fn key(&self) -> &[usize] {
            self
        }

        fn preference(&self, _: &Self) -> Ordering {
            Ordering::Equal
        }
    }

    #[test]
    fn every_tuple_is_visited_and_reported_once() {
        for (count, size) in [(5, 0), (5, 5), (3, 4), (9, 1), (20, 6), (120, 2), (22, 20)] {
            let reported = AtomicU64::new(0);
            let counter = |done| _ = reported.fetch_add(done, Relaxed);
            let found = distinct_findings(count, size, &counter, || (), |(), t| Some(t.to_vec()));
            assert_eq!(found, (0..count).combinations(size).collect::<Vec<_>>());
            assert_eq!(reported.into_inner() as f64, tuple_count(count, size));
        }
    }

    #[test]
    fn repeats_do_not_pile_up() {
        let mut findings = Findings::new();
        for number in 0..10 * SPARE_ITEMS {
            findings.add([vec![number % 3]]);
        }
        assert!(findings.items.len() <= SPARE_ITEMS + 6);
    }
}
