//! One matrix in every form that people save it, and the files that must be refused.

use std::path::{Path, PathBuf};

use minpeak_io::{DecimalMark, ReadError, ReadOptions, RowReader, Rows, read_system};

const CLEAN: [f64; 6] = [1.5, -2.0, 0.25, 3.0, 0.0, -4.0];

fn all_rows(mut reader: RowReader<'_>) -> Result<Rows, ReadError> {
    let mut all = Rows::default();
    let mut rows = Rows::default();
    while reader.read(&mut rows, 2).map(|()| !rows.lines.is_empty())? {
        all.values.append(&mut rows.values);
        all.labels.append(&mut rows.labels);
    }
    Ok(all)
}

fn read(bytes: &[u8], options: &ReadOptions, width: Option<usize>) -> Result<Rows, ReadError> {
    all_rows(RowReader::of_text(Box::new(bytes), "file", options, width)?)
}

fn sample(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data").join(name)
}

fn open(path: &Path) -> Result<Vec<f64>, ReadError> {
    Ok(all_rows(RowReader::open(path, &ReadOptions::default(), None)?)?.values)
}

const TEXTS: [&str; 29] = [
    "1.5,-2,0.25\n3,0,-4",
    "\u{feff}1.5, -2, 0.25,\r\n3, 0, -4,\r\n,,,\r\n\u{1a}",
    "1.5\t-2\t0.25\r3\t0\t-4\r",
    "1,5;-2;0,25\n3;0;-4\n",
    "sep=;\n1.5;-2;0.25\n3;0;-4\n",
    "1,5\t-2\t0,25\n3\t0\t-4\n",
    "1,5 -2 0,25\n3 0 -4\n",
    "\"1,5\",\"-2\",\"0,25\"\n\"3\",\"0\",\"-4\"\n",
    "   1.5000000e+00  -2.0000000e+00   2.5000000e-01\n   3.0D+00   0.0000000e+00  -4.0000000e+00\n",
    "1.5,−2,+.25\n3.,0,−4\n",
    "# a comment\n\n% another\n1.5,-2,0.25 # first\n\n// last\n3,0,-4\n",
    "Allocation, run 3\n\nleft,right,rear\n1.5,-2,0.25\n3,0,-4\n",
    "Run 3\n1.5 -2 0.25\n3 0 -4\n",
    "Thruster layout;;\nT1;T2;T3\n[N];[N];[N]\n1,5;-2;0,25\n3;0;-4\n",
    "Fx,1.5,-2,0.25\nFy,3,0,-4\n",
    "axis,a,b,c\nFx,1.5,-2,0.25\nFy,3,0,-4\n",
    ",a,b,c\n0,1.5,-2,0.25\n1,3,0,-4\n",
    ",0,1,2\n0,1.5,-2.0,0.25\n1,3.0,0.0,-4.0\n",
    "Unnamed: 0,a,b,c\n0,1.5,-2,0.25\n1,3,0,-4\n",
    "\"a\" \"b\" \"c\"\n\"1\" 1.5 -2 0.25\n\"2\" 3 0 -4\n",
    "     0    1     2\n0  1.5 -2.0  0.25\n1  3.0  0.0 -4.00\n",
    ",,,\n,a,b,c\n,1.5,-2,0.25\n,3,0,-4\n",
    "A = [1.5 -2 0.25; 3 0 -4];",
    "% the matrix\nA = [ ...\n  1.5, -2, ... % wrapped\n  0.25\n  3, 0, -4\n];\n",
    "A =\n\n    1.5000   -2.0000    0.2500\n    3.0000         0   -4.0000\n",
    "[[ 1.5  -2.\n   0.25]\n [ 3.    0.   -4.  ]]\n",
    "array([[ 1.5 , -2.  ,  0.25],\n       [ 3.  ,  0.  , -4.  ]], dtype=float32)",
    "[\n  [1.5, -2, 0.25],\n  [3, 0, -4]\n]",
    "[1.5, -2, 0.25]\n[3, 0, -4]\n",
];

#[test]
fn every_text_form_gives_the_clean_values_as_a_matrix_and_as_demands() {
    for (text, width) in TEXTS.iter().flat_map(|text| [(text, None), (text, Some(3))]) {
        assert_eq!(
            read(text.as_bytes(), &ReadOptions::default(), width).map(|rows| rows.values),
            Ok(CLEAN.to_vec()),
            "{text:?}"
        );
    }
}

#[test]
fn utf_16_and_code_pages_are_decoded() {
    let text = "für\tµ\tc\r\n1.5\t−2\t0.25\r\n3\t0\t-4\r\n";
    for (mark, encode) in ["\u{feff}", ""]
        .into_iter()
        .flat_map(|mark| [u16::to_le_bytes, u16::to_be_bytes].map(|encode| (mark, encode)))
    {
        let bytes: Vec<u8> = format!("{mark}{text}").encode_utf16().flat_map(encode).collect();
        assert_eq!(read(&bytes, &ReadOptions::default(), None).unwrap().values, CLEAN);
    }
    for (encoding, name, notes) in [(None, "è", 1), (Some("windows-1250"), "č", 0)] {
        let options = ReadOptions::default().encoding(encoding);
        let reader =
            RowReader::of_text(Box::new(&b"\xe8,b\n1,2\n"[..]), "file", &options, None).unwrap();
        assert_eq!((reader.column_names()[0].as_str(), reader.notes().count()), (name, notes));
    }
}

#[test]
fn what_is_damaged_or_ambiguous_is_refused_with_its_line_and_cause() {
    let cases = [
        ("1,2,3\n4,5\n", "line 2: 2 values, but the first row has 3"),
        ("1\n2,3\n", "line 2: 2 values, but the first row has 1"),
        ("Fx,1,2\n3,4,5\n", "line 1: cell 1 is `Fx`"),
        ("Fx,1,2\n3,4,5\nFz,6,7\n", "line 2: cell 1 is the number 3"),
        ("Fx,1\nFy,2,3\n", "line 1"),
        ("Fx,1,2,3,checked\nFy,4,5,6\n", "line 1: cell 5 is `checked`"),
        ("a,b,c\n1,2,\n3,4,\n", "line 2: cell 3 is empty, under `c`"),
        ("1,2,3\n4,,6\n", "line 2: cell 2 is empty"),
        ("1,2,3\n4,NaN,6\n", "line 2: value 2 is NaN"),
        ("1,2.O,3\n4,5,6\n", "line 1: cell 2 is `2.O`"),
        ("1.O,2,3\n4,5,6\n", "line 1: cell 1 is `1.O`"),
        ("l.0,2,3\n4,5,6\n", "line 1: cell 1 is `l.0`"),
        (",2,3\n4,5,6\n", "line 1"),
        ("1,2,3\n#N/A,5,6\n", "line 2: cell 1 is `#N/A`"),
        ("1,2,3\ntotal,5,6\n", "line 2: cell 1 is `total`"),
        ("1,234\t2\n3\t4\n", "--decimal point or --decimal comma"),
        ("1.234;2\n3;4\n", "--decimal point or --decimal comma"),
        ("1,5;2\n3.5;4\n", "line 2: cell 1 is `3.5`, but the decimal mark of this file is `,`"),
        ("0,1,2\n0.5,1.0,2.5\n", "--header yes or --header no"),
        (
            "A =\n   1.0e+03 *\n    1.5  2.0\n    3.0  4.0\n",
            "line 2: cell 2 is `*`, not a number (MATLAB's display scales",
        ),
        ("[[1 2 ... 9]\n [1 2 ... 9]]", "line 1: NumPy left values out"),
        ("A = [1 2; 3 4]';", "line 1: `'` follows the matrix"),
        ("A = [1 2; 3 4];\nB = [5 6];", "line 2: `B = [5 6];` follows the matrix"),
        ("A = [1 - 2; 3 4]", "line 1: `-` is not a number"),
        ("A = [1 2\n3 4", "line 2: the file ends before"),
        ("just words\n", "line 1: no row of numbers"),
        ("ab\0\0\x01", "this is not text"),
    ];
    for (text, message) in cases {
        let error = read(text.as_bytes(), &ReadOptions::default(), None)
            .map(|rows| rows.values)
            .unwrap_err()
            .to_string();
        assert!(error.starts_with("file") && error.contains(message), "{text:?}: {error}");
    }
}

#[test]
fn the_option_that_a_message_names_settles_the_file() {
    let values =
        |text: &str, options: ReadOptions| read(text.as_bytes(), &options, None).unwrap().values;
    assert_eq!(
        values("1,234\t2\n", ReadOptions::default().decimal(DecimalMark::Point)),
        [1234.0, 2.0]
    );
    assert_eq!(
        values("1,234\t2\n", ReadOptions::default().decimal(DecimalMark::Comma)),
        [1.234, 2.0]
    );
    assert_eq!(
        values("0,1,2\n0.5,1.0,2.5\n", ReadOptions::default().header(true)),
        [0.5, 1.0, 2.5]
    );
    assert_eq!(values("0,1,2\n0.5,1.0,2.5\n", ReadOptions::default().header(false)).len(), 6);
    assert_eq!(values("3 phases,2 rows\n1,2\n", ReadOptions::default().skip(1)), [1.0, 2.0]);
}

#[test]
fn demands_in_columns_or_after_a_time_get_a_hint_and_an_option() {
    let columns = b"1.5,3\n-2,0\n0.25,-4\n";
    let timed = b"t,a,b,c\n2026-01-05 10:00:00,1.5,-2,0.25\n0.10,3,0,-4\n";
    assert!(
        read(columns, &ReadOptions::default(), Some(3))
            .unwrap_err()
            .to_string()
            .ends_with("use --transpose")
    );
    assert_eq!(
        read(columns, &ReadOptions::default().transpose(true), Some(3)).unwrap().values,
        CLEAN
    );
    assert!(
        read(b"0.1,1.5,-2,0.25\n", &ReadOptions::default(), Some(3))
            .unwrap_err()
            .to_string()
            .ends_with("use --time")
    );
    let rows = read(timed, &ReadOptions::default().time(true), Some(3)).unwrap();
    assert_eq!(
        (&rows.values[..], rows.labels),
        (&CLEAN[..], ["2026-01-05 10:00:00", "0.10"].map(String::from).to_vec())
    );
}

const BINARIES: [&str; 11] = [
    "c-order.npy",
    "fortran-order.npy",
    "big-endian-f32.npy",
    "two.npz:A",
    "compressed.npz",
    "scipy.mat",
    "scipy-compressed.mat:A",
    "scipy-compressed.mat:sparse",
    "scipy-compressed.mat:single",
    "octave-v6.mat",
    "octave-v7.mat:A",
];

#[test]
fn files_written_by_numpy_scipy_and_octave_give_the_clean_values() {
    for name in BINARIES.into_iter().chain(["savetxt.txt", "octave-ascii.txt"]) {
        assert_eq!(open(&sample(name)), Ok(CLEAN.to_vec()), "{name}");
    }
    for name in ["times-four-i16.npy", "octave-v7.mat:times_four"] {
        assert_eq!(open(&sample(name)), Ok(CLEAN.map(|value| 4.0 * value).to_vec()), "{name}");
    }
    assert_eq!(open(&sample("vector.npy")).unwrap(), CLEAN[..3]);
    let refusals = [
        ("two.npz", "several arrays (`A`, `other`)"),
        ("scipy.mat:B", "no numeric array `B`"),
        ("struct-and-scalar.mat", "`sys` is a struct"),
        ("cell-and-matrix.mat", "`c` is a struct, a cell array"),
        ("sparse-too-tall.mat", "limit of 8192 rows"),
        ("complex.npy", "real numbers"),
        ("scipy-compressed.mat:complex", "is complex"),
        ("scipy-compressed.mat:cube", "3 dimensions"),
    ];
    for (name, message) in refusals {
        assert!(open(&sample(name)).unwrap_err().to_string().contains(message), "{name}");
    }
}

/// A few random edits, with bytes that mean something to the parsers.
fn mutated(bytes: &[u8], random: &mut fastrand::Rng) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    let telling = b"[];,.\"\t\n\r #%-e0=(\xff\xe2\x00\x7f";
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

/// Set `FUZZ_ROUNDS` for a longer run.
#[test]
fn mutated_files_give_finite_rows_or_an_error_and_never_a_panic() {
    let rounds = std::env::var("FUZZ_ROUNDS").map_or(40_000, |rounds| rounds.parse().unwrap());
    let mut random = fastrand::Rng::with_seed(1);
    let folder = tempfile::tempdir().unwrap();
    for round in 0..rounds {
        let bytes = mutated(TEXTS[round % TEXTS.len()].as_bytes(), &mut random);
        let header = [None, None, Some(true), Some(false)][random.usize(..4)];
        let options = ReadOptions::default()
            .time(random.u8(..5) == 0)
            .transpose(random.u8(..5) == 0)
            .header(header);
        let width = random.bool().then(|| random.usize(1..5));
        let result =
            std::panic::catch_unwind(|| read(&bytes, &options, width).unwrap_or_default().values);
        let is_sound = |values: Vec<f64>| {
            values.len().is_multiple_of(width.unwrap_or(1))
                && values.iter().all(|value| value.is_finite())
        };
        assert!(
            result.is_ok_and(is_sound),
            "{:?}, {options:?}, {width:?}",
            String::from_utf8_lossy(&bytes)
        );
    }
    for name in BINARIES.into_iter().cycle().take(rounds / 8) {
        let file = name.split(':').next().unwrap();
        std::fs::write(
            folder.path().join(file),
            mutated(&std::fs::read(sample(file)).unwrap(), &mut random),
        )
        .unwrap();
        assert!(
            open(&folder.path().join(name))
                .unwrap_or_default()
                .iter()
                .all(|value| value.is_finite())
        );
    }
}

fn system_file(text: &str) -> Result<minpeak_model::System, String> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("a.csv"), ";left;right\nsurge;1,5;-2\n").unwrap();
    std::fs::write(folder.path().join("system.toml"), text).unwrap();
    read_system(folder.path().join("system.toml")).map_err(|error| error.to_string())
}

#[test]
fn a_system_file_takes_its_matrix_and_names_from_a_file_beside_it() {
    let system = system_file(
        "\u{feff}a = 'a.csv'\r\nb = [[1, 0]]\r\nlower = 0\r\nupper = [2, 3.5]\r\nsnap = 1e-6\r\n",
    )
    .unwrap();
    assert!(system.rows().eq([[1.5, -2.0], [1.0, 0.0]]));
    assert_eq!(
        (system.lower(), system.upper(), system.snap()),
        (&[0.0; 2][..], &[2.0, 3.5][..], Some(1e-6))
    );
    assert_eq!(
        (system.input_names().unwrap().join(" "), system.output_names().unwrap().join(" ")),
        ("left right".into(), "surge".into())
    );
    assert!(
        system_file("a = { file = 'a.csv', transpose = true }").unwrap().rows().eq([[1.5], [-2.0]])
    );
}

#[test]
fn a_system_file_can_describe_a_machine() {
    assert!(
        system_file("[converter]\nphases = 4\nopen = [1]")
            .unwrap()
            .rows()
            .eq([[0.0, 0.0, -0.5, 0.0], [0.0, 0.5, 0.0, -0.5]])
    );
    assert!(system_file("[wheels]\naxes = [[0, 0, 2]]").unwrap().rows().eq([[0.0], [0.0], [1.0]]));
    assert!(
        system_file(
            "[thrusters]\npositions = [[2, 0, 0]]\ndirections = [[0, 1, 0]]\naxes = ['fy', 'tz']"
        )
        .unwrap()
        .rows()
        .eq([[1.0], [2.0]])
    );
    let rotor = system_file("upper = 8\n[rotors]\npositions = [[1, 2, 0]]\ndrag = [0.1]").unwrap();
    assert!(
        rotor.rows().eq([[2.0], [-1.0], [0.1], [1.0]])
            && (rotor.lower()[0], rotor.upper()[0]) == (0.0, 8.0)
    );
}

#[test]
fn faults_in_a_system_file_are_named_with_their_line() {
    let cases = [
        ("a = [[1]]\nlowr = [0]", "line 2: unknown field `lowr`"),
        ("\na = [[1, 2], [3]]", "line 2: `a`, row 2: 1 values"),
        ("a = [[1, nan]]", "line 1: `a`, row 1, column 2: NaN"),
        ("a = [[1, 2],\n[3, x]]", "line 2: `a`, row 2: `x` is not a number"),
        ("a = [[1 2]]", "line 1: `a`, row 1: a comma"),
        ("a = [[1, 2],\n", "line 1: `a`: the file ends"),
        ("a = [\n[1]\n]\nlower = [[0]]", "line 4: `lower`: `[` is not a number"),
        ("a = [[1]]\na = [[2]]", "line 2: duplicate key"),
        ("a = [1, 2]", "line 1: `a`, row 1: a row is a list"),
        ("a = [[1]]\n\nupper = [1, 2]", "line 3: `upper` has 2 entries"),
        ("a = 'missing.csv'", "line 1: `a`:"),
        ("lower = 0", "exactly one of"),
        ("[converter]\nphases = 3\nopen = [0]", "numbered 1 to 3"),
    ];
    for (text, message) in cases {
        assert!(system_file(text).unwrap_err().contains(message), "{:?}", system_file(text));
    }
}

#[test]
fn an_error_keeps_the_one_that_caused_it() {
    use std::error::Error;

    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("system.toml");
    let kind = |error: ReadError| error.source()?.downcast_ref().map(std::io::Error::kind);
    assert_eq!(kind(read_system(&path).unwrap_err()), Some(std::io::ErrorKind::NotFound));
    std::fs::write(&path, "a = 'missing.csv'").unwrap();
    assert_eq!(kind(read_system(&path).unwrap_err()), Some(std::io::ErrorKind::NotFound));
    std::fs::write(&path, "a = [[nan]]").unwrap();
    assert!(read_system(&path).unwrap_err().source().unwrap().is::<minpeak_model::SystemError>());
}
