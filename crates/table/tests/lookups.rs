//! Tables on their own, with no simplex behind them.

use minpeak_model::System;
use minpeak_runtime::layout::Pieces;
use minpeak_runtime::{Cursor, Layout, Table, Verdict};
use minpeak_samples::{Kind, Sampler};
use minpeak_table::{BuildError, BuildOptions, OwnedTable, build};

fn table_of(system: &System) -> OwnedTable {
    build(system, &BuildOptions::default()).unwrap()
}

#[test]
fn every_kernel_and_its_scalar_twin_prove_the_same_answer() {
    for (seed, kind) in (0..480).zip(Kind::CLEAN.into_iter().cycle()) {
        let mut sampler = Sampler::new(seed);
        let system = if seed % 60 == 0 {
            sampler.gaussian(5 + seed as usize / 60, 13)
        } else {
            sampler.system(kind)
        };
        let owned = table_of(&system);
        let nested =
            Table::new(Layout { pieces: Pieces::NONE, ..*owned.runtime().layout() }).unwrap();
        let tables =
            [*owned.runtime(), owned.runtime().without_simd(), nested, nested.without_simd()];
        let (mut cursors, mut dual) = ([Cursor::default(); 4], vec![0.0; system.demand_len()]);
        for _ in 0..20 {
            let (demand, mut all) =
                (sampler.interior_demand(&system), vec![system.trim().to_vec(); 4]);
            for ((table, cursor), x) in tables.iter().zip(&mut cursors).zip(&mut all) {
                let answer = table.solve(cursor, &demand, x);
                table.dual(cursor, &mut dual);
                assert_eq!(answer.verdict(), Verdict::Optimal, "seed {seed}");
                assert!(
                    system.check_optimum(&demand, x, answer.peak(), &dual).unwrap().holds(),
                    "seed {seed}"
                );
            }
            assert!(
                all.iter().all(|x| x
                    .iter()
                    .zip(&all[0])
                    .all(|(a, b)| (a - b).abs() <= 1e-9 * (1.0 + b.abs()))),
                "seed {seed}"
            );
        }
    }
}

#[test]
fn single_precision_is_good_to_1e_minus_4_where_it_claims_optimal() {
    let (mut optimal, mut tried) = (0, 0);
    for (seed, kind) in (0..210).zip(Kind::CLEAN[..7].iter().cycle()) {
        let mut sampler = Sampler::new(seed);
        let system = sampler.system(*kind);
        let (double, mut x) = (table_of(&system), vec![0.0; system.input_count()]);
        let single = double.to_single().unwrap();
        for _ in 0..20 {
            let demand = sampler.interior_demand(&system);
            let answer = single.runtime().solve(
                &mut Cursor::default(),
                &demand.iter().map(|&v| v as f32).collect::<Vec<_>>(),
                &mut x,
            );
            let exact = double
                .runtime()
                .solve(&mut Cursor::default(), &demand, &mut system.trim().to_vec())
                .peak();
            (optimal, tried) =
                (optimal + usize::from(answer.verdict() == Verdict::Optimal), tried + 1);
            assert!(
                answer.verdict() == Verdict::Inexact
                    || (f64::from(answer.peak()) - exact).abs() < 1e-4,
                "seed {seed}"
            );
        }
    }
    assert!(optimal > tried * 9 / 10, "{optimal} of {tried}");
}

#[test]
fn a_walk_over_links_that_go_in_circles_ends_in_a_scan() {
    let (system, mut x, mut dual) = (Sampler::new(1).gaussian(4, 10), [0.0; 10], [0.0; 4]);
    let owned = table_of(&system);
    let (layout, mut cursor) = (*owned.runtime().layout(), Cursor::default());
    let next = |place: usize| (place as u32 / 8 + 1) % 3;
    let records: Vec<u32> = layout
        .records
        .iter()
        .enumerate()
        .map(|(place, &word)| if place % 8 < 2 { word } else { next(place) })
        .collect();
    let table = Table::new(Layout { records: &records, ..layout }).unwrap();
    for demand in Sampler::new(2).rows(200, 4) {
        let answer = table.solve(&mut cursor, &demand, &mut x);
        table.dual(&cursor, &mut dual);
        assert!(
            answer.verdict() == Verdict::Optimal
                && system.check_optimum(&demand, &x, answer.peak(), &dual).unwrap().holds()
        );
    }
}

#[test]
fn the_table_is_the_same_at_any_thread_count_and_within_its_estimate() {
    let system = Sampler::new(1).gaussian(5, 13);
    let on = |threads| {
        let (pool, mut bytes) =
            (rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap(), Vec::new());
        minpeak_table::file::write(&system, &pool.install(|| table_of(&system)), &mut bytes)
            .unwrap();
        bytes
    };
    assert!(on(1) == on(4));
    let size = table_of(&system).stats().bytes as u64;
    assert!(matches!(
        build(&system, &BuildOptions { max_bytes: size - 2000, ..BuildOptions::default() }),
        Err(BuildError::TooLarge { .. })
    ));
}
