//! The `.mpt` file.

use minpeak_model::System;
use minpeak_runtime::{Cursor, Verdict};
use minpeak_table::file::{self, FileError};

/// Written by format version 1 from `data/version-1.toml`. Never write it again: every release must
/// open these very bytes.
const GOLDEN: &[u8] = include_bytes!("data/version-1.mpt");

#[test]
fn the_golden_file_opens_whole_and_solves() {
    let expected = System::builder(&[[1.0, 2.0, 0.0, 1.0], [0.0, 0.0, 1.0, 1.0]])
        .inequalities(&[[0.0, 0.0, 0.0, 1.0]])
        .lower(&[-1.0, -1.0, 0.0, -2.0])
        .upper(&[1.0, 1.0, 4.0, 2.0])
        .trim(&[0.0, 0.0, 1.0, 0.0])
        .input_names(&["left", "right", "lift", "tilt µ"])
        .output_names(&["surge", "heave"]);
    let (system, table) = file::read(GOLDEN).unwrap();
    let mut x = [0.0; 4];
    assert_eq!(system, expected.build().unwrap());
    let answer =
        table.as_ref().unwrap().runtime().solve(&mut Cursor::default(), &[1.0, 3.5, 0.25], &mut x);
    assert!(answer.verdict() == Verdict::Optimal && (answer.peak() - 0.75).abs() < 1e-15);
    assert!(x.iter().zip([0.25, 0.25, 3.25, 0.25]).all(|(a, b)| (a - b).abs() < 1e-15), "{x:?}");
    let mut again = Vec::new();
    file::write(&system, table.as_ref(), &mut again).unwrap();
    assert!(again == GOLDEN);
}

/// As [`GOLDEN`], for format version 2.
#[test]
fn the_golden_file_of_version_2_opens_whole() {
    let golden = include_bytes!("data/version-2.mpt");
    let expected =
        System::builder(&[[1.0, 2.0, 0.0, 1.0], [0.0, 0.0, 1.0, 1.0], [1.0, 0.0, 0.0, 0.0]])
            .output_names(&["surge", "heave", "yaw"])
            .priorities(&[&["heave"]])
            .floating(&["yaw"])
            .rest(&[0.0, 0.5, 0.0])
            .max_step(&[1.0, 2.0, 3.0, 4.0])
            .neutrals(&[[1, 2]])
            .margin(0.25)
            .free_peak(0.5);
    let (system, table) = file::read(&golden[..]).unwrap();
    assert_eq!(system, expected.build().unwrap());
    let mut again = Vec::new();
    file::write(&system, table.as_ref(), &mut again).unwrap();
    assert!(again == golden);
}

/// As [`GOLDEN`], for format version 3. It has a key of each kind, and being soft, no table.
const GOLDEN_3: &[u8] = include_bytes!("data/version-3.mpt");

/// The bytes with their checksum made right.
fn resealed(mut bytes: Vec<u8>) -> Vec<u8> {
    let checksum = crc32fast::hash(&[&bytes[..28], &bytes[32..]].concat());
    bytes[28..32].copy_from_slice(&checksum.to_le_bytes());
    bytes
}

#[test]
fn the_golden_file_of_version_3_opens_whole() {
    let expected = System::builder(&[[1.0, 2.0, 0.0], [0.0, 1.0, 1.0]])
        .output_names(&["surge", "heave µ"])
        .output_weights(&[100.0, 10.0])
        .priorities(&[&["heave µ"]])
        .floating(&["surge"])
        .rest(&[0.0, 0.5])
        .max_step(&[1.0, 2.0, f64::INFINITY])
        .margin(0.25)
        .free_peak(0.5)
        .input_weights(&[1.0, 2.0, 4.0])
        .prefer(&[0.125])
        .cost(&[0.0, 1.0, 3.0])
        .neutrals(&[[0, 2]]);
    let (system, table) = file::read(GOLDEN_3).unwrap();
    assert!(system == expected.build().unwrap() && table.is_none());
    let mut again = Vec::new();
    file::write(&system, None, &mut again).unwrap();
    assert!(again == GOLDEN_3);
}

#[test]
fn a_key_from_a_later_release_is_refused_by_name_and_damaged_keys_never_panic() {
    let mut later = GOLDEN_3.to_vec();
    let place = later.windows(4).position(|word| word == b"cost").unwrap();
    later[place..][..4].copy_from_slice(b"cone");
    let message = file::read(&resealed(later)[..]).unwrap_err().to_string();
    assert!(message.ends_with(r#"this release has no key "cone"; upgrade minpeak"#), "{message}");

    let mut refused = 0;
    for (place, byte) in (32..GOLDEN_3.len()).flat_map(|place| [(place, 1), (place, 0xff)]) {
        let mut bytes = GOLDEN_3.to_vec();
        bytes[place] = byte;
        refused += usize::from(file::read(&resealed(bytes)[..]).is_err());
    }
    assert!(refused > 500, "{refused}");
}

#[test]
fn a_truncated_altered_foreign_or_newer_file_is_refused_with_its_cause() {
    assert!(
        (1..GOLDEN.len())
            .step_by(7)
            .all(|len| matches!(file::read(&GOLDEN[..len]), Err(FileError::Truncated { .. })))
    );
    let changed = |place: usize, bits: u8| {
        let mut bytes = GOLDEN.to_vec();
        bytes[place] ^= bits;
        file::read(&bytes[..]).map(drop)
    };
    assert!(
        (28..GOLDEN.len())
            .step_by(5)
            .all(|place| matches!(changed(place, 4), Err(FileError::Altered)))
    );
    assert!(matches!(file::read(&[GOLDEN, b"\n"].concat()[..]), Err(FileError::Altered)));
    assert!(matches!(changed(1, 1), Err(FileError::NotATable)));
    assert!(matches!(changed(8, 5), Err(FileError::Newer { version: 4, .. })));
    assert!(matches!(changed(19, 0x7f), Err(FileError::Malformed(_))));
}

#[test]
fn damage_under_a_valid_checksum_never_panics() {
    let mut random = minpeak_samples::Sampler::new(1).random;
    let mut refused = 0;
    for place in 32..GOLDEN.len() {
        let mut bytes = GOLDEN.to_vec();
        bytes[place] = [0, 1, 2, 0xff, random.u8(..)][random.usize(..5)];
        let bytes = resealed(bytes);
        let Ok((_, Some(table))) = file::read(&bytes[..]).inspect_err(|_| refused += 1) else {
            continue;
        };
        for _ in 0..8 {
            let demand = [(); 3].map(|()| 8.0 * random.f64() - 4.0);
            assert_ne!(
                table.runtime().solve(&mut Cursor::default(), &demand, &mut [0.0; 4]).verdict(),
                Verdict::WrongLength
            );
        }
        assert!(
            table.stats().vertices == table.vertices().count() && table.steepest_gain().is_complete
        );
    }
    assert!(refused > 500, "{refused}");
}
