//! Damaged files. Set `FUZZ_ROUNDS` for a longer run.

use minpeak_io::{DecimalMark, ReadOptions, read_system};

use crate::text::TEXTS;
use crate::{complex, files, logs, open, px4, read, rounds, sample, system_files};

/// A few random edits, with bytes that mean something to the parsers.
fn mutated(bytes: &[u8], random: &mut fastrand::Rng) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    let telling = b"[];,.\"\t\n\r #%-e0=(*/'{:\xff\xe2\x00\x7f";
    for _ in 0..random.usize(1..5) {
        let place = random.usize(..=bytes.len());
        let byte =
            if random.bool() { telling[random.usize(..telling.len())] } else { random.u8(..) };
        match random.u8(0..8) {
            0 => bytes.truncate(place),
            1..3 => bytes.insert(place, byte),
            3 if place < bytes.len() => _ = bytes.remove(place),
            _ => bytes.iter_mut().skip(place).take(1).for_each(|old| *old = byte),
        }
    }
    bytes
}

/// The options with what a message advises, for each piece of advice in it.
fn advised(message: &str, options: &ReadOptions) -> Vec<ReadOptions> {
    let skip = message
        .split_once("use --skip ")
        .and_then(|(_, rest)| rest.split([';', ')']).next()?.parse().ok());
    let with = || options.clone();
    let advice = [
        ("use --time", with().time(true)),
        ("leave out --time", with().time(false)),
        ("use --transpose", with().transpose(true)),
        ("leave out --transpose", with().transpose(false)),
        ("--header yes", with().header(true)),
        ("--header no", with().header(false)),
        ("--decimal point", with().decimal(DecimalMark::Point)),
        ("--decimal comma", with().decimal(DecimalMark::Comma)),
        ("use --skip", with().skip(skip.unwrap_or(0))),
    ];
    advice
        .into_iter()
        .filter(|(words, _)| message.contains(words))
        .map(|(_, options)| options)
        .collect()
}

#[test]
fn mutated_text_gives_finite_rows_or_an_error_whose_advice_does_not_lead_back_to_it() {
    let mut random = fastrand::Rng::with_seed(1);
    for text in TEXTS.iter().chain(logs::LOGS).chain(complex::TEXTS).cycle().take(rounds(8000)) {
        let bytes = mutated(text.as_bytes(), &mut random);
        let width = random.bool().then(|| random.usize(1..5));
        let outputs = &logs::OUTPUTS[..width.unwrap_or(0).min(random.usize(..4) * 3).min(3)];
        let options = ReadOptions::default()
            .time(width.is_some() && random.u8(..3) == 0)
            .transpose(random.u8(..5) == 0)
            .complex(random.bool())
            .header([None, None, Some(true), Some(false)][random.usize(..4)])
            .outputs(outputs);
        let case = format!("{:?}, {options:?}, {width:?}", String::from_utf8_lossy(&bytes));
        match std::panic::catch_unwind(|| read(&bytes, &options, width)).expect(&case) {
            Ok(rows) => {
                assert!(rows.values.len().is_multiple_of(width.unwrap_or(1)), "{case}");
                assert!(rows.values.iter().all(|value| value.is_finite()), "{case}");
            }
            Err(error) => {
                for options in advised(&error.to_string(), &options) {
                    let Err(next) = read(&bytes, &options, width) else { continue };
                    let is_the_same = |options: &ReadOptions| {
                        read(&bytes, options, width).is_err_and(|again| again == error)
                    };
                    let leads_back = next == error
                        || advised(&next.to_string(), &options).iter().any(is_the_same);
                    assert!(!leads_back, "{case}: {error}; then {next}");
                }
            }
        }
    }
}

#[test]
fn mutated_files_give_finite_rows_or_an_error() {
    let mut random = fastrand::Rng::with_seed(2);
    let folder = tempfile::tempdir().unwrap();
    for name in files::MATRICES.iter().cycle().take(rounds(8000) / 8) {
        let file = name.split(':').next().unwrap();
        let bytes = mutated(&std::fs::read(sample(file)).unwrap(), &mut random);
        std::fs::write(folder.path().join(file), bytes).unwrap();
        let values = open(&folder.path().join(name)).unwrap_or_default();
        assert!(values.iter().all(|value| value.is_finite()), "{name}");
    }
}

#[test]
fn mutated_airframes_and_geometry_give_a_system_or_an_error() {
    let mut random = fastrand::Rng::with_seed(4);
    let folder = tempfile::tempdir().unwrap();
    let boat = "upper = 'a.yaml:*.most'\n[thrusters]\npositions = 'a.yaml:thrusters.*.position'\n\
                directions = 'a.yaml:thrusters.*.pose.axis'\ndrag = [0, '1/2']\n";
    let airframes =
        px4::QUADCOPTERS.map(|text| ("[px4]\nfile = 'a'\nnormalised = true", "a", text));
    let cases = airframes.into_iter().chain([(boat, "a.yaml", system_files::BOAT); 2]);
    let mut systems = 0;
    for (system, name, text) in cases.cycle().take(rounds(8000) / 4) {
        let mut files = [("system.toml", system), (name, text)]
            .map(|(name, text)| (name, text.as_bytes().to_vec()));
        let (_, damaged) = &mut files[usize::from(random.u8(..4) > 0)];
        *damaged = mutated(damaged, &mut random);
        for (name, bytes) in &files {
            std::fs::write(folder.path().join(name), bytes).unwrap();
        }
        for system in
            files.iter().filter_map(|(name, _)| read_system(folder.path().join(name)).ok())
        {
            assert!(system.rows().flatten().all(|entry| entry.is_finite()));
            systems += 1;
        }
    }
    assert!(systems > rounds(8000) / 40);
}
