//! The small table in `docs/architecture.md`.

use minpeak_model::System;
use minpeak_runtime::layout::{ROOT, Slot};
use minpeak_runtime::{Cursor, Verdict};
use minpeak_table::{BuildOptions, OwnedTable, build};

fn table() -> OwnedTable {
    let system = System::from_rows(&[[1.0, 0.0, 1.0, 2.0], [0.0, 1.0, 1.0, 2.0]]).unwrap();
    build(&system, &BuildOptions::default()).unwrap()
}

#[test]
fn each_vertex_has_the_lanes_and_slots_shown() {
    let table = table();
    let layout = table.runtime().layout();
    let root = &layout.nodes[ROOT];
    let vertices: Vec<([[f64; 2]; 2], Vec<Slot>)> = root
        .vertex_ids()
        .map(|vertex| {
            let map = layout.map(root, vertex);
            let lanes = [0, 1].map(|lane| [map.entry(lane, 0), map.entry(lane, 1)]);
            (lanes, layout.slots_of(root, vertex).collect())
        })
        .collect();
    let lane_1 = Slot::of_lane(1);
    let shown = [
        ([[0.0, 0.25], [1.0, -0.75]], vec![lane_1, Slot::UP, Slot::UP, Slot::UP]),
        ([[0.25, 0.0], [-0.75, 1.0]], vec![Slot::UP, lane_1, Slot::UP, Slot::UP]),
        ([[0.5, -0.5], [0.5, 0.5]], vec![Slot::UP, Slot::DOWN, Slot::REST, Slot::REST]),
    ];
    assert_eq!(vertices.len(), shown.len());
    assert!(shown.iter().all(|vertex| vertices.contains(vertex)), "{vertices:?}");
}

#[test]
fn it_has_one_part_and_eight_pieces() {
    let table = table();
    assert_eq!(table.stats().sub_tables, 1);
    let pieces = table.runtime().pieces();
    assert_eq!(pieces.records.len(), 8 * pieces.frame.unwrap().record_len as usize);
}

#[test]
fn it_gives_the_answers_shown() {
    let table = table();
    let sixth = 1.0 / 6.0;
    for (demand, shown) in [([2.0, 2.0], [0.5; 4]), ([2.0, -1.0], [1.5, -1.5, sixth, sixth])] {
        let mut x = [0.0; 4];
        let answer = table.runtime().solve(&mut Cursor::default(), &demand, &mut x);
        assert_eq!(answer.verdict(), Verdict::Optimal);
        assert!(x.iter().zip(shown).all(|(a, b)| (a - b).abs() < 1e-15), "{x:?}");
    }
}
