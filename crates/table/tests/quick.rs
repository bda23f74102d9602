//! The ways to a quick answer: the guide to the pieces, and runs of demands.

use minpeak_model::System;
use minpeak_runtime::layout::{Finder, Link, Pieces, TableLayout};
use minpeak_runtime::quad::Simd;
use minpeak_runtime::{Cursor, RUN_LEN, Run, Table, Verdict};
use minpeak_samples::{
    Kind, Sampler, converter, distance, hexacopter, seeded_systems, twelve_jets,
};
use minpeak_table::{BuildOptions, OwnedTable, build};

fn table_of(system: &System) -> OwnedTable {
    build(system, &BuildOptions::default()).unwrap()
}

/// The share of demands that the guide leads straight to their pieces.
fn share_guided(system: &System) -> f64 {
    let owned = table_of(system);
    let (layout, pieces) = (*owned.runtime().layout(), *owned.runtime().pieces());
    assert!(matches!(pieces.finder, Finder::Guide(_)));
    // With no links and no vertex that the checked lookup trusts, nothing else can prove an answer.
    let rank = system.demand_len();
    let mut records = layout.records.to_vec();
    for record in records.chunks_mut(2 * rank).take(layout.root().vertices as usize) {
        record[0] |= u32::from(u8::MAX) << 8;
    }
    let mut unlinked = pieces.records.to_vec();
    for record in unlinked.chunks_mut(pieces.frame.unwrap().record_len as usize) {
        record[1..].fill([Link::NONE.to_word(); 2]);
    }
    let layout = TableLayout { records: &records, ..layout };
    let pieces = Pieces { records: &unlinked, ..pieces };
    let table = Table::of_layout(layout, pieces, owned.runtime().simd()).unwrap();

    let mut sampler = Sampler::new(1);
    let mut x = system.trim().to_vec();
    let is_found = |_: &usize| {
        let demand = sampler.interior_demand(system);
        table.solve(&mut Cursor::default(), &demand, &mut x).verdict() == Verdict::Optimal
    };
    (0..2000).filter(is_found).count() as f64 / 2000.0
}

#[test]
fn the_guide_finds_the_pieces_of_generic_symmetric_and_nearly_symmetric_machines() {
    let six_phases = converter(6, &[1, 2]);
    let mut noise = Sampler::new(5);
    let mut nudged = |row: &[f64]| -> Vec<f64> {
        row.iter().map(|entry| entry + noise.between(-1e-6, 1e-6)).collect()
    };
    let nearly_symmetric: Vec<Vec<f64>> = six_phases.rows().map(&mut nudged).collect();
    let systems = [
        converter(5, &[1]),
        Sampler::new(1).gaussian(6, 8),
        hexacopter().build().unwrap(),
        twelve_jets().build().unwrap(),
        System::from_rows(&nearly_symmetric).unwrap(),
        six_phases,
    ];
    for (number, system) in systems.iter().enumerate() {
        let share = share_guided(system);
        assert!(share > 0.99, "system {number}: {share}");
    }
}

/// Checks runs of demands against single lookups, and returns the number that they proved.
fn proved_in_runs(table: &Table<'_, f64>, system: &System, demands: &[f64]) -> usize {
    let (len, inputs) = (system.demand_len(), system.input_count());
    let mut cursor = Cursor::default();
    let mut proved = 0;
    for demands in demands.chunks(RUN_LEN * len) {
        let rows = demands.len() / len;
        let mut x = vec![0.0; rows * inputs];
        let mut peaks = vec![0.0; rows];
        let mut cursors = vec![cursor; rows];
        let run = &mut Run { demands, x: &mut x, peaks: &mut peaks, cursors: &mut cursors };
        table.solve_run(&mut cursor, run);
        for (row, (demand, x)) in demands.chunks(len).zip(x.chunks(inputs)).enumerate() {
            if peaks[row].is_nan() {
                continue;
            }
            let mut alone = x.to_vec();
            let verdict = table.solve(&mut Cursor::default(), demand, &mut alone).verdict();
            assert_eq!(peaks[row] == f64::INFINITY, verdict == Verdict::Infeasible, "{demand:?}");
            if verdict == Verdict::Infeasible {
                continue;
            }
            let mut dual = vec![0.0; len];
            table.dual(&cursors[row], &mut dual);
            assert!(system.check_optimum(demand, x, peaks[row], &dual).unwrap().holds());
            assert!(distance(x, &alone) <= 1e-9 * minpeak_linalg::max_abs(x), "{demand:?}");
            proved += 1;
        }
    }
    proved
}

#[test]
fn runs_of_awkward_demands_give_the_single_answers() {
    let mut tables = 0;
    for (mut sampler, system) in seeded_systems(96, Kind::CLEAN) {
        let owned = table_of(&system);
        let mut demands: Vec<f64> = (0..300).flat_map(|_| sampler.demand(&system)).collect();
        demands[7] = f64::NAN;
        demands[200] = f64::NEG_INFINITY;
        for table in Simd::ALL.map(|simd| owned.with_simd(simd).unwrap()) {
            tables += usize::from(proved_in_runs(table.runtime(), &system, &demands) > 100);
        }
    }
    assert!(tables > 40 * Simd::ALL.len(), "{tables}");
}

#[test]
fn runs_prove_smooth_and_jumping_demands_in_tables_of_every_size() {
    for (rows, inputs) in [(1, 6), (2, 4), (3, 9), (3, 17), (6, 8), (5, 13), (8, 10), (6, 21)] {
        let mut sampler = Sampler::new(1);
        let system = sampler.gaussian(rows, inputs);
        let demands = [sampler.smooth(rows, 500), sampler.normals(rows * 503)].concat();
        let proved = proved_in_runs(table_of(&system).runtime(), &system, &demands);
        assert_eq!(proved, 1003, "{rows}×{inputs}");
    }
}

/// A system in each form that has its own path through the flat lookup.
fn forms(sampler: &mut Sampler, rank: usize, inputs: usize) -> [System; 3] {
    let rows = sampler.rows(rank, inputs);
    let trim: Vec<f64> = (0..inputs).map(|_| sampler.between(-0.5, 0.5)).collect();
    let builders = [
        System::builder(&rows),
        System::builder(&rows).trim(&trim),
        System::builder(&rows[1..]).inequalities(&rows[..1]),
    ];
    builders.map(|builder| builder.build().unwrap())
}

#[test]
fn every_number_of_inputs_is_written_whole_by_every_vector() {
    let shapes = (4..=21).map(|inputs| (2, inputs)).chain((3..=8).map(|rank| (rank, rank + 1)));
    for (rank, inputs) in shapes {
        let mut sampler = Sampler::new(inputs as u64);
        for system in forms(&mut sampler, rank, inputs) {
            let owned = table_of(&system);
            let demands = [sampler.smooth(rank, 150), sampler.normals(rank * 150)].concat();
            for table in Simd::ALL.map(|simd| owned.with_simd(simd).unwrap()) {
                assert_eq!(
                    proved_in_runs(table.runtime(), &system, &demands),
                    300,
                    "{rank}×{inputs}"
                );
            }
        }
    }
}

#[test]
fn avx_512_gives_the_bits_of_avx2() {
    let large = [(5, 13), (6, 16)].map(|(m, n)| (Sampler::new(2), Sampler::new(1).gaussian(m, n)));
    for (mut sampler, system) in seeded_systems(96, Kind::CLEAN).chain(large) {
        let owned = table_of(&system);
        let demands: Vec<Vec<f64>> = (0..100).map(|_| sampler.interior_demand(&system)).collect();
        let [narrow, wide] = [Simd::Fastest, Simd::Widest].map(|simd| {
            let table = owned.with_simd(simd).unwrap();
            let mut cursor = Cursor::default();
            let answer = |demand: &Vec<f64>| {
                let mut x = system.trim().to_vec();
                (table.runtime().solve(&mut cursor, demand, &mut x).peak(), x)
            };
            demands.iter().map(answer).collect::<Vec<_>>()
        });
        assert_eq!(narrow, wide);
    }
}

#[test]
fn a_run_of_the_wrong_shape_proves_nothing() {
    let owned = table_of(&converter(5, &[1]));
    for (rows, demand_len, x_len) in
        [(2, 3, 10), (2, 4, 9), (RUN_LEN + 1, 2 * RUN_LEN + 2, 5 * RUN_LEN + 5)]
    {
        let mut peaks = vec![0.0; rows];
        let (demands, x) = (&vec![1.0; demand_len], &mut vec![0.0; x_len]);
        let run = &mut Run { demands, x, peaks: &mut peaks, cursors: &mut [] };
        owned.runtime().solve_run(&mut Cursor::default(), run);
        assert!(peaks.iter().all(|peak| peak.is_nan()));
    }
}

#[test]
fn the_scalar_lookup_gives_the_answers_of_the_others_and_takes_only_its_own_tables() {
    for system in [converter(9, &[0, 1]), Sampler::new(1).gaussian(3, 8)] {
        let owned = table_of(&system);
        let scalar = Table::with_one_lookup::<3, true>(*owned.runtime().layout()).unwrap();
        let mut sampler = Sampler::new(2);
        let mut cursor = Cursor::default();
        let (mut x, mut expected) = (system.trim().to_vec(), system.trim().to_vec());
        let smooth = sampler.smooth(3, 500);
        let corners = (0..500).flat_map(|_| sampler.corner_demand(&system));
        for demand in smooth.into_iter().chain(corners).collect::<Vec<_>>().chunks(3) {
            let answer = scalar.solve(&mut cursor, demand, &mut x);
            let _ = owned.runtime().solve(&mut Cursor::default(), demand, &mut expected);
            assert!(
                answer.verdict() == Verdict::Optimal && distance(&x, &expected) < 1e-9,
                "{demand:?}"
            );
        }
        assert_eq!(scalar.solve(&mut cursor, &[f64::NAN; 3], &mut x).verdict(), Verdict::NonFinite);
        assert!(Table::with_one_lookup::<2, true>(*owned.runtime().layout()).is_err());
    }
    let one_way = table_of(&hexacopter().build().unwrap());
    assert!(Table::with_one_lookup::<4, true>(*one_way.runtime().layout()).is_err());
}
