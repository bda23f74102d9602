//! Tables on their own, with no simplex behind them.

use minpeak_model::System;
use minpeak_runtime::layout::{Pieces, TableLayout};
use minpeak_runtime::quad::Simd;
use minpeak_runtime::{Cursor, Table, Verdict};
use minpeak_samples::{Kind, Sampler, seeded_systems};
use minpeak_table::{BuildError, BuildOptions, OwnedTable, build};

fn table_of(system: &System) -> OwnedTable {
    build(system, &BuildOptions::default()).unwrap()
}

/// A table without flat pieces.
fn nested(layout: TableLayout<'_, f64>, simd: Simd) -> Table<'_, f64> {
    Table::of_layout(layout, Pieces::NONE, simd).unwrap()
}

#[test]
fn every_lookup_and_its_scalar_twin_prove_the_same_answer() {
    for (seed, kind) in (0..480).zip(Kind::CLEAN.into_iter().cycle()) {
        let mut sampler = Sampler::new(seed);
        let system = if seed % 60 == 0 {
            sampler.gaussian(5 + seed as usize / 60, 13)
        } else {
            sampler.system(kind)
        };
        let owned = table_of(&system);
        let flattened = Simd::ALL.map(|simd| owned.with_simd(simd).unwrap());
        let mut tables = Simd::ALL.map(|simd| nested(*owned.runtime().layout(), simd)).to_vec();
        tables.extend(flattened.iter().map(|table| *table.runtime()));
        let mut cursors = vec![Cursor::default(); tables.len()];
        let mut dual = vec![0.0; system.demand_len()];
        for _ in 0..20 {
            let demand = sampler.interior_demand(&system);
            let mut all = vec![system.trim().to_vec(); tables.len()];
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
    let mut optimal = 0;
    let mut tried = 0;
    for (seed, (mut sampler, system)) in
        seeded_systems(210, Kind::CLEAN[..7].iter().copied()).enumerate()
    {
        let double = table_of(&system);
        let mut x = vec![0.0; system.input_count()];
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
            optimal += usize::from(answer.verdict() == Verdict::Optimal);
            tried += 1;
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
    let system = Sampler::new(1).gaussian(4, 10);
    let mut x = [0.0; 10];
    let mut dual = [0.0; 4];
    let owned = table_of(&system);
    let layout = *owned.runtime().layout();
    let mut cursor = Cursor::default();
    let next = |place: usize| (place as u32 / 8 + 1) % 3;
    let records: Vec<u32> = layout
        .records
        .iter()
        .enumerate()
        .map(|(place, &word)| if place % 8 < 2 { word } else { next(place) })
        .collect();
    let table = nested(TableLayout { records: &records, ..layout }, Simd::Widest);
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
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let mut bytes = Vec::new();
        minpeak_table::file::write(&system, Some(&pool.install(|| table_of(&system))), &mut bytes)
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

/// The table's records, changed so that only an answer from the first walk can be `Optimal`: the
/// fallback, which scans, trusts no vertex whose dual amplification is this large.
fn records_without_fallback(layout: &TableLayout<'_, f64>) -> Vec<u32> {
    let mut records = layout.records.to_vec();
    for record in records.chunks_mut(2 * layout.nodes[0].rank as usize) {
        record[0] |= u32::from(u8::MAX) << 8;
    }
    records
}

#[test]
fn a_large_table_is_walked_within_its_step_limit_and_not_with_broken_links() {
    let mut sampler = Sampler::new(1);
    let owned = table_of(&sampler.gaussian(6, 14));
    let layout = *owned.runtime().layout();
    let share_walked = |records: &[u32], demands: &[f64]| {
        let table = nested(TableLayout { records, ..layout }, Simd::Widest);
        let mut cursor = Cursor::default();
        let is_walked = |demand: &&[f64]| {
            table.solve(&mut cursor, demand, &mut [0.0; 14]).verdict() == Verdict::Optimal
        };
        demands.chunks(6).filter(is_walked).count() as f64 / (demands.len() / 6) as f64
    };
    let whole = records_without_fallback(&layout);
    let mut broken = whole.clone();
    for record in broken.as_chunks_mut::<2>().0.chunks_mut(6) {
        for neighbours in &mut record[1..] {
            neighbours.reverse();
        }
    }
    for demands in [sampler.smooth(6, 2000), sampler.normals(6 * 2000)] {
        // A few thin cones are always left to the fallback, which checks them.
        assert!(share_walked(&whole, &demands) > 0.995);
        assert!(share_walked(&broken, &demands) < 0.9);
    }
}

#[test]
fn the_links_of_every_kind_of_table_lead_to_the_vertex_that_a_scan_finds() {
    for (seed, (mut sampler, system)) in seeded_systems(240, Kind::CLEAN).enumerate() {
        let owned = table_of(&system);
        let table = owned.runtime();
        let layout = owned.runtime().layout();
        if layout.nodes[0].vertices == 0 {
            continue;
        }
        let shifted = |demand: &[f64]| -> Vec<f64> {
            let rows = layout.pivot_rows.iter().zip(layout.offsets);
            rows.map(|(&row, offset)| demand[row as usize] - offset).collect()
        };
        for _ in 0..10 {
            let last = sampler.interior_demand(&system);
            let next = sampler.interior_demand(&system);
            let near: Vec<f64> = last.iter().zip(&next).map(|(a, b)| 0.7 * a + 0.3 * b).collect();
            let Some(start) = table.locate(None, &shifted(&last)) else { continue };
            // A walk cannot start from a vertex that faces away from the demand.
            let Some(walked) = table.locate(Some(start), &shifted(&near)) else { continue };
            assert_eq!(Some(walked), table.locate(None, &shifted(&near)), "seed {seed}");
        }
    }
}
