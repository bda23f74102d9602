//! One matrix in every form of plain text, and the texts that must be refused.

use minpeak_io::{DecimalMark, ReadOptions, RowReader};

use crate::{CLEAN, read};

pub const TEXTS: &[&str] = &[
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
    "%{\nA = [9 9 9];\n%}\nclear; A = [1.5 -2 ... more below\n 0.25\n%{\n9 9 9\n%}\n3 0 -4];",
    "A = (\n  1 / 4\n  * np.array([(6, -8, (1)), (12, 0, -16)])\n)",
    "1.5 -2 0.25;\n3 0 -4;\n",
    "1.5,-2,0.25;\n3,0,-4;\n",
    ",1,2,3\nFx,1.5,-2,0.25\nFy,3,0,-4\n",
    "3/2,-sqrt(4),1/4\n3,sin(0),-2^2\n",
    "1,5;-4/2;1/4\n3;0;-4\n",
    "A = 1/4*[6 -8 1; 12 0 -16];",
    "A = [3/2 -sqrt(4) (1 - 3/4); 1 + 2 0 -2 * 2];",
    "function A = f()\nA = -2 * ...\n [-3 -6; 4 0; -1/2 8]' / 4;\nend\n",
    "import numpy as np\nA = (1/2) * np.array([[3, 6],\n  [-4 * np.cos(0), 0],\n  [.5, -8]],\n dtype=float).T\nprint(A)\n",
    "[[np.float64(1.5), np.float64(-2.0), np.float64(0.25)], [3, 0, -4]]",
    "{\"A\": [[1.5, -2, \"1/4\"], [3, 0, -4]], \"dt\": 0.01}",
    "[[\"a\", \"b\", \"c\"], [1.5, -2, 0.25], [3, 0, -4]]",
    "%YAML:1.0\nA: !!opencv-matrix\n  rows: 2\n  cols: 3\n  dt: d\n  data: [1.5, -2., 2.5e-1, 3, 0, -4]\n",
    r#"{"rows": 2, "cols": 3, "order": "column-major", "data": [1.5, 3, -2, 0, 0.25, -4]}"#,
    r#"{"rows": 2, "cols": 3, "rowMajor": true, "data": [1.5, -2, 0.25, 3, 0, -4]}"#,
    "%YAML 1.2\n---\nA:\n  row_10: [3, 0, -4]\n  row_9: [1.5, -2, 1/4]\n",
    "%%MatrixMarket matrix array real general\n2 3\n1.5\n3\n-2\n0\n.25\n-4\n",
    "lift = 1.5, -2, 0.25\nroll = 3, 0, -4\n",
    "Fx:\t1.5\t-2\t0.25\nFy:3\t0\t-4\n",
    "T1=1.5 -2 0.25\nT2 = 3 0 -4\n",
    "motor 1,1.5,-2,0.25\nmotor 2,3,0,-4\n",
    "a b c\n--- --- ---\n1.5 -2 0.25\n3 0 -4\n",
    "#{\n9 9 9\n%{\n#}\n9 9 9\n#}\n1.5 -2 0.25\n3 0 -4\n",
    "\"left\n[N]\",\"a \"\"b\"\"\r\n\r\n\",c\n1.5,-2,0.25\n3,0,-4\n",
    "A = [[1.5 -2], [0.25]; [3], [0 -4]];",
    "A = [[1.5, -2], [0.25]\n     [3, 0], [-4]]",
    "A = [[1.5 -2] 0.25; [3] ...\n [0 -4]]",
    "[[1.5 -2 0.25],\n [3 0 -4]]",
    "[[1.5 -2 0.25] [3 0 -4]]",
    "A = [[1.5] [-2 0.25]\n[3] [0 -4]]",
    "\"\"\"The \nso-called \"mixer\" here.\n\"\"\"\nA = np.array([[1.5, -2, 0.25], [3, 0, -4]])",
    "name,a,b,c\nSurge 1,1.5,-2,0.25\nSurge 2,3,0,-4\n",
    r#"{"2": {"1": -4, "0": 0.25}, "0": {"0": 1.5, "1": 3}, "1": {"0": -2, "1": 0}}"#,
    r#"{"rows": 2, "cols": 3, "fortran_order": true, "data": [1.5, 3, -2, 0, 0.25, -4]}"#,
    r#"{"rows": 2, "cols": 3, "byrow": false, "data": [1.5, 3, -2, 0, 0.25, -4], "rows": 2}"#,
    "%YAML 1.2\n---\nf: &f {order: F, rows: 9}\nc: &c {order: C}\nA: {rows: 2, <<: [*f, *c], cols: 3, data: [1.5, 3, -2, 0, 0.25, -4]}",
    "# name: S\n# type: sparse matrix\n# nnz: 6\n# rows: 2\n# columns: 3\n1 1 1\n1 1 .5\n2 1 3\n1 2 -2\n1 3 .25\n2 3 -4\n",
    "# name: A\n# type: matrix\n# rows: 2\n# columns: 3\n 1.5 -2 0.25\n 3 0 -4\n",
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
        ("[ 1.  2.  3.\n  4.  5.]", "line 2: this looks like one NumPy vector, wrapped"),
        (
            "[0.10000001 0.20000002 0.30000003 0.40000004 0.50000005 0.60000006\n 0.10000001 0.20000002 0.30000003 0.40000004 0.50000005 0.60000006]",
            "one NumPy vector",
        ),
        ("np.array([[1 -2, 3]])", "a sign after a space"),
        ("A = [1 ...\n - 2]", "a sign after a space"),
        ("A = [1 2i]", "value 2 is complex"),
        ("A = [L 0; 0 1]", "`L` is unknown"),
        ("A = [1 1/0]", "value 2 is inf"),
        ("A = [1 2; 3 4]; A = 2 * A;", "`A = 2 * A;` follows the matrix"),
        ("1,2\n(1.5),3", "line 2: cell 1 is `(1.5)`"),
        ("1,2\n1-2,3", "line 2: cell 1 is `1-2`"),
        ("1,2\n3,01/02", "line 2: cell 2 is `01/02`"),
        ("A = [1 2; 3 4];\nB = [5 6];", "line 2: `B = [5 6];` follows the matrix"),
        ("A = [1 - 2; 3 4]", "line 1: 2 values, but the first row has 1"),
        ("A = [1 2\n3 4", "line 2: the file ends before"),
        ("#REF!,1,2\n#REF!,3,4\n", "line 1: cell 1 is `#REF!`"),
        ("1,2\n#VALEUR!,3\n", "line 2: cell 1 is `#VALEUR!`"),
        ("Err:502;1;2\nErr:502;3;4\n", "cell 1 is `Err:502`"),
        ("N/A,1,2\nN/A,3,4\n", "cell 1 is `N/A`"),
        ("-,1,2\n-,3,4\n", "cell 1 is `-`"),
        ("left -40,1,2\nright 40,3,4\n", "cell 1 is `left -40`"),
        ("roll 1,1,2\npitch 0,3,4\n", "`roll 1` could be a name and a value"),
        ("2.5 kgf,1,2\n1.5 kgf,3,4\n", "cell 1 is `2.5 kgf`"),
        ("\"gain = 3\",1,2\n\"rate = 4\",3,4\n", "cell 1 is `gain = 3`"),
        ("a,1,2\n\"b,3,4\nc,5,6\n\"d,7,8\n", "line 2: a quoted cell starts here, and does not end"),
        ("1,2\n#{\n3,4\n", "line 2: the comment that starts here is never closed"),
        (r#"{"A": [[1, 2]], "A": [[3, 4]]}"#, "the key `A` occurs twice"),
        ("MATLAB 7.3 MAT-file", "`[ts.Time, ts.Data]`"),
        ("just words\n", "line 1: no row of numbers"),
        ("ab\0\0\x01", "neither text nor"),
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
