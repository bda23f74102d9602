//! Files that NumPy, SciPy, pandas, Octave, openpyxl, XlsxWriter, LibreOffice and PyYAML wrote.

use std::io::Write;

use minpeak_io::{ReadOptions, SystemFile, read_system};

use crate::{CLEAN, open, read, sample};

pub const MATRICES: &[&str] = &[
    "c-order.npy",
    "fortran-order.npy",
    "big-endian-f32.npy",
    "two.npz:A",
    "two.npz:other'",
    "compressed.npz",
    "savetxt.txt",
    "scipy.mat",
    "scipy-compressed.mat:A",
    "scipy-compressed.mat:sparse",
    "scipy-compressed.mat:single",
    "struct-and-scalar.mat",
    "cell-and-matrix.mat:c{1}.A",
    "thirty.mat:v30",
    "twice.mat",
    "dense.mtx",
    "sparse.mtx",
    "octave-v6.mat",
    "octave-v7.mat:A",
    "octave-ascii.txt",
    "octave-text.mat",
    "octave-all.mat:sys.inner.A",
    "pandas.xlsx",
    "pandas.ods",
    "pandas-numbered.xlsx",
    "pandas-columns.json",
    "pandas-numbered.json",
    "pandas-index.json:'",
    "pandas-split.json",
    "pandas-records.json",
    "pandas-values.json",
    "pandas-table.json",
    "ros.yaml",
    "ros.yaml:tam",
    "openpyxl.xlsx",
    "openpyxl.xlsx:Wing (new)",
    "xlsxwriter.xlsx",
    "manual.xlsx:Plain",
    "unseen.xlsx:Row",
    "unseen.ods:Column",
    "libreoffice.xlsx:Wing (new)!B2:E6",
    "libreoffice.ods:wing (new)!C5:E6",
];

fn refusal(name: &str) -> String {
    open(&sample(name)).expect_err(name).to_string()
}

#[test]
fn each_tool_s_file_gives_the_clean_values() {
    for name in MATRICES {
        assert_eq!(open(&sample(name)), Ok(CLEAN.to_vec()), "{name}");
    }
    for name in ["times-four-i16.npy", "octave-v7.mat:times_four"] {
        assert_eq!(open(&sample(name)), Ok(CLEAN.map(|value| 4.0 * value).to_vec()), "{name}");
    }
    assert_eq!(open(&sample("vector.npy")).unwrap(), CLEAN[..3]);
    assert_eq!(open(&sample("symmetric.mtx")).unwrap(), [6.3125, 3.5, 3.5, 25.0]);
    assert_eq!(open(&sample("logical-sparse.mat")).unwrap(), [1.0, 0.0, 1.0, 1.0, 0.0, 0.0]);
    for (name, last) in [("R", 100.3), ("S", 0.9)] {
        let range = open(&sample(&format!("octave-ranges.mat:{name}"))).unwrap();
        assert!(range.len() == 4 && (range[3] - last).abs() < 1e-13, "{range:?}");
    }
    for name in ["libreoffice.xlsx:Repeats", "libreoffice.ods:Repeats"] {
        assert_eq!(open(&sample(name)).unwrap(), [1.0, 1.0, 1.0, 2.0].repeat(3), "{name}");
    }
}

#[test]
fn octave_s_text_and_its_mat_file_give_the_same_fields_and_slices() {
    let cases: [(&str, &[f64]); 12] = [
        ("sys.inner.A", &CLEAN),
        ("inner.A", &CLEAN),
        ("list{2}", &CLEAN),
        ("many(2).A", &CLEAN),
        ("S", &CLEAN),
        ("tall(2:3,:)", &CLEAN),
        ("pages(:,:,2)", &CLEAN),
        ("D", &[2.0, 0.0, 0.0, 3.0]),
        ("R(end:-1:2)", &[5.0, 3.0]),
        ("L", &[1.0, 0.0, 1.0, 1.0, 0.0, 0.0]),
        ("I(:,[3 1])", &[1.0, 6.0, -16.0, 12.0]),
        ("plim(:,2)", &[2.0, 4.0, 6.0]),
    ];
    for file in ["octave-all.mat", "octave-all-v7.mat"] {
        for (part, values) in cases {
            assert_eq!(
                open(&sample(&format!("{file}:{part}"))),
                Ok(values.to_vec()),
                "{file}:{part}"
            );
        }
    }
}

#[test]
fn a_mat_file_may_start_with_any_text() {
    let mut bytes = std::fs::read(sample("scipy.mat")).unwrap();
    bytes[..12].copy_from_slice(b"From my rig\n");
    assert_eq!(read(&bytes, &ReadOptions::default(), None).unwrap().values, CLEAN);
}

#[test]
fn labels_name_the_inputs_and_the_outputs() {
    for name in [
        "pandas.xlsx",
        "pandas.ods",
        "pandas-split.json",
        "pandas-table.json",
        "pandas-columns.json",
        "openpyxl.xlsx",
    ] {
        let system = read_system(sample(name)).unwrap();
        let names = [system.input_names(), system.output_names()]
            .map(|names| names.unwrap_or_default().join(" "));
        assert_eq!(names, ["p q r", "lift roll"], "{name}");
    }
    let file = SystemFile::open(sample("ros.yaml"), &ReadOptions::default()).unwrap();
    assert!(
        file.notes()[0].contains("tam` was read, and not `/**.ros__parameters.gains`"),
        "{:?}",
        file.notes()
    );
}

#[test]
fn what_leaves_a_doubt_is_refused_with_what_the_file_holds() {
    let cases = [
        ("two.npz", "several arrays: `A` (2×3), `other` (3×2)"),
        ("thirty.mat", "`v29` (2×3), `v30` (2×3); pick"),
        ("scipy.mat:B", "no numeric array `B`"),
        ("cell-and-matrix.mat", "`c{1}.A` (2×3), `L` (2×2)"),
        ("octave-all.mat:A", "several arrays are called `A`"),
        ("octave-all.mat:tall(0:2,:)", "the places run from 1 to 3"),
        ("octave-all.mat:plim", "value 1 is -inf"),
        ("octave-v4.mat", "a v4 MAT-file"),
        ("sparse-too-tall.mat", "limit of 8192 rows"),
        ("complex.npy", "is complex"),
        ("scipy-compressed.mat:complex", "is complex"),
        ("scipy-compressed.mat:cube", "3 dimensions"),
        ("manual.xlsx:References", "automatic calculation, recalculate all"),
        ("pandas-index.json", "if they are rows, use --transpose"),
        ("pandas-no-index.xlsx", "--header yes or --header no"),
        ("uncomputed.xlsx:Wing (new)!B4:E6", "C6 has the formula `2*C5`, but not its result"),
    ];
    for (name, message) in cases {
        assert!(refusal(name).contains(message), "{}", refusal(name));
    }
    let in_sheets = [
        ("", "`Wing (new)!B2:E6` (2×3), `Wing (new)!H2:H6` (2×1), `Errors`"),
        (":Wing", "no sheet `Wing`; the workbook has `Notes`, `Wing (new)`"),
        (":Errors", "row 1: cell 2 is `#DIV/0!`"),
        (":Dates", "A1 is the date 2026-01-02"),
        (":Small", "`Scale 0.001` in row 1 may change the numbers"),
    ];
    for file in ["libreoffice.xlsx", "libreoffice.ods"] {
        for (part, message) in in_sheets {
            let found = refusal(&format!("{file}{part}"));
            assert!(found.contains(message), "{found}");
        }
    }
}

#[test]
fn a_tree_that_does_not_show_its_matrix_is_refused() {
    let laughs: String =
        (1..12).map(|k| format!("l{k}: &l{k} [{}]\n", format!("*l{},", k - 1).repeat(9))).collect();
    let cases = [
        ("tam: [1, 2, 3, 4]", "`:tam(ROWSxCOLUMNS)`"),
        ("thrusters:\n- {x: 1, y: 2}\n- {x: 3, y: 4}", "if `thrusters` is the matrix"),
        ("a: [[1, 2]]\nb: [[3], [4]]", "`a` (1×2), `b` (2×1)"),
        ("a: [[1, 2]]\nscale: 0.001", "`scale` (a number)"),
        ("a: [[1, 2]]\nupper: [3, 4]", "`upper` (a list of 2)"),
        ("a: [[1, ~]]", "row 1: value 2 is `null`"),
        ("a: [[1, !degrees 90]]", "`!degrees 90`"),
        ("a: [[1, 010]]", "octal"),
        ("a: [[1, 2], [3]]", "row 2: 1 value"),
        ("a: {rows: 2, cols: 2, data: [1, 2, 3]}", "`data` has 3 values"),
        ("a: {rows: 1, cols: 2, scale: 0.1, data: [1, 2]}", "`a.scale` (a number)"),
        ("a: {rows: 2, cols: 2, transposed: true, data: [1, 2, 3, 4]}", "`a.data` is a flat list"),
        ("a: {rows: 2, cols: 2, order: k, data: [1, 2, 3, 4]}", "`a.data` is a flat list"),
        ("a: {rows: 1, cols: 2, order: C, byrow: no, data: [1, 2]}", "`a.data` is a flat list"),
        ("a: [[1, 2], [3, 4]]\ntransposed: true", "`transposed` (may transpose the rows)"),
        ("a: [[1, 2]]\na: [[3, 4]]", "the key `a` occurs twice"),
        ("a: {<<: 3, b: [[1, 2]]}", "`<<` merges a mapping"),
        ("a: [[1, 2]\nb: 3", "line 4: YAML"),
        (&format!("a: {}1{}", "[".repeat(40), "]".repeat(40)), "nested 32 deep"),
        (&format!("l0: &l0 1\n{laughs}"), "limit of 5000000 values"),
    ];
    for (text, message) in cases {
        let text = format!("%YAML 1.2\n---\n{text}");
        let error =
            read(text.as_bytes(), &ReadOptions::default(), None).expect_err(&text).to_string();
        assert!(error.contains(message), "{error}");
    }
}

#[test]
fn hidden_and_merged_cells_get_a_note() {
    let sheets = [
        ("Plain", None),
        ("Row", Some("hidden")),
        ("Column", Some("hidden")),
        ("Sheet", Some("hidden")),
        ("Merged", Some("merged")),
    ];
    for ending in ["xlsx", "ods"] {
        for (sheet, word) in sheets {
            let file = SystemFile::open(
                sample(&format!("unseen.{ending}:{sheet}")),
                &ReadOptions::default(),
            )
            .unwrap();
            let notes = file.notes().concat();
            let found: Vec<_> = ["hidden", "merged"]
                .into_iter()
                .filter(|word| notes.contains(&format!("{word} cells")))
                .collect();
            assert_eq!(found, Vec::from_iter(word), "{ending}, {sheet}");
            assert!(file.system().rows().eq(CLEAN.chunks(3)));
        }
    }
}

#[test]
fn a_cell_that_is_repeated_without_end_is_refused() {
    let content = r#"<table name="S"><table-row number-rows-repeated="4000000000">
        <table-cell value-type="float" value="1" number-columns-repeated="4000000000"/></table-row></table>"#;
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    archive.start_file("content.xml", zip::write::SimpleFileOptions::default()).unwrap();
    archive.write_all(content.as_bytes()).unwrap();
    let bytes = archive.finish().unwrap().into_inner();
    assert!(
        read(&bytes, &ReadOptions::default(), None)
            .unwrap_err()
            .to_string()
            .contains("over the limit")
    );
}
