//! PX4's airframe scripts and lists of parameters, against values worked out by hand.

use minpeak_io::{ReadOptions, SystemFile};

/// Rotors at (±0.2, ±0.2) with the defaults, in each form that PX4's tools write.
pub const QUADCOPTERS: [&str; 4] = [
    "#!/bin/sh\n. ${R}etc/init.d/rc.mc_defaults\nPX4_SIM_MODEL=${PX4_SIM_MODEL:=quad}\n\
     param set CA_ROTOR_COUNT 4.0  # wins\nparam set-default CA_ROTOR_COUNT 6\n\
     param set-default CA_ROTOR0_PX 9\nparam set-default CA_ROTOR0_PX 0.2\nparam set-default CA_ROTOR0_PY 0.2\n\
     param set-default CA_ROTOR1_PX -0.2; param set-default CA_ROTOR1_PY \"-0.2\"\n\
     if [ $AUTOCNF = yes ]; then\n\tparam set CA_ROTOR2_PX 0.2\n\tparam set CA_ROTOR2_PY -0.2\nfi\n\
     if param compare SYS_HITL 1\nthen\n\tparam set MPC_XY_P 1\nfi\n# param set CA_ROTOR2_KM 1\n\
     param set CA_ROTOR2_KM -0.05\nparam set CA_ROTOR3_PX -0.2\nparam set CA_ROTOR3_PY 0.2\nparam set CA_ROTOR3_KM -0.05\n",
    "# Vehicle-Id Component-Id Name Value Type\n1\t1\tBAT1_N_CELLS\t4\t6\n1\t1\tCA_AIRFRAME\t0\t6\n\
     1\t1\tCA_ROTOR0_PX\t0.2\t9\n1\t1\tCA_ROTOR0_PY\t0.2\t9\n1\t1\tCA_ROTOR1_PX\t-0.2\t9\n1\t1\tCA_ROTOR1_PY\t-0.2\t9\n\
     1\t1\tCA_ROTOR2_PX\t0.2\t9\n1\t1\tCA_ROTOR2_PY\t-0.2\t9\n1\t1\tCA_ROTOR2_KM\t-0.05\t9\n1\t1\tCA_ROTOR3_AZ\t-3\t9\n\
     1\t1\tCA_ROTOR3_PX\t-0.2\t9\n1\t1\tCA_ROTOR3_PY\t0.2\t9\n1\t1\tCA_ROTOR3_KM\t-0.05\t9\n\
     1\t1\tCA_ROTOR4_PX\t7\t9\n1\t1\tCA_ROTOR_COUNT\t4\t6\n",
    "1;1;ca_rotor_count;4;6\n1;1;CA_ROTOR0_PX;0,2;9\n1;1;CA_ROTOR0_PY;0,2;9\n1;1;CA_ROTOR1_PX;-0,2;9\n\
     1;1;CA_ROTOR1_PY;-0,2;9\n1;1;CA_ROTOR2_PX;0,2;9\n1;1;CA_ROTOR2_PY;-0,2;9\n1;1;CA_ROTOR2_KM;-0,05;9\n\
     1;1;CA_ROTOR3_PX;-0,2;9\n1;1;CA_ROTOR3_PY;0,2;9\n1;1;CA_ROTOR3_KM;-0,05;9\n",
    "CA_ROTOR_COUNT,4\nCA_ROTOR0_PX,0.2\nCA_ROTOR0_PY,0.2\nCA_ROTOR1_PX,-0.2\nCA_ROTOR1_PY,-0.2\nCA_ROTOR2_PX,0.2\n\
     CA_ROTOR2_PY,-0.2\nCA_ROTOR2_KM,-0.05\nCA_ROTOR3_PX,-0.2\nCA_ROTOR3_PY,0.2\nCA_ROTOR3_KM,-0.05\n",
];

const QUADCOPTER: [[f64; 4]; 6] = [
    [-1.3, 1.3, 1.3, -1.3],
    [1.3, -1.3, 1.3, -1.3],
    [0.325, 0.325, -0.325, -0.325],
    [0.0; 4],
    [0.0; 4],
    [-6.5; 4],
];

/// Opens the first of these files.
fn open(files: &[(&str, &[u8])]) -> Result<SystemFile, String> {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, bytes).unwrap();
    }
    let file = SystemFile::open(folder.path().join(files[0].0), &ReadOptions::default());
    file.map_err(|error| error.to_string())
}

fn airframe(text: &str) -> Result<SystemFile, String> {
    open(&[("airframe", text.as_bytes())])
}

fn normalised(text: &str) -> SystemFile {
    let toml = b"[px4]\nfile = 'airframe'\nnormalised = true";
    open(&[("system.toml", toml), ("airframe", text.as_bytes())]).unwrap()
}

fn assert_rows<const N: usize>(file: &SystemFile, rows: [[f64; N]; 6], tolerance: f64) {
    let found: Vec<f64> = file.system().rows().flatten().copied().collect();
    let is_near = |(found, expected): (&f64, &f64)| (found - expected).abs() <= tolerance;
    assert!(
        found.len() == 6 * N && found.iter().zip(rows.as_flattened()).all(is_near),
        "{found:?}"
    );
}

#[test]
fn every_form_gives_the_same_quadcopter_however_it_is_saved() {
    for text in QUADCOPTERS {
        let utf_16 = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
        let forms =
            [text.replace('\n', "\r\n"), text.replace('\n', "  \r "), format!("\u{feff}{text}")];
        let legacy = [b"# f\xfcr\n", text.as_bytes()].concat();
        for bytes in forms.map(String::into_bytes).into_iter().chain([utf_16, legacy]) {
            let file = open(&[("airframe", &bytes)]).expect(text);
            assert_rows(&file, QUADCOPTER, 1e-15);
            let system = file.system();
            assert_eq!((system.lower(), system.upper()), (&[0.0; 4][..], &[1.0; 4][..]));
            assert_eq!(system.output_names().unwrap(), ["roll", "pitch", "yaw", "fx", "fy", "fz"]);
        }
    }
}

#[test]
fn normalised_rows_have_px4_s_scales() {
    let scales = [0.271964, 0.271964, 0.769231, 0.0384615, 0.0384615, 0.0384615];
    let rows: [[f64; 4]; 6] =
        std::array::from_fn(|row| QUADCOPTER[row].map(|entry| entry * scales[row]));
    let file = normalised(QUADCOPTERS[0]);
    assert_rows(&file, rows, 1e-6);
    assert_eq!(file.hover(), Some(&[0.0, 0.0, 0.0, 0.0, 0.0, -0.5][..]));
    let heavy = airframe(&format!("{}param set MPC_THR_HOVER 0.75", QUADCOPTERS[0])).unwrap();
    assert!((heavy.hover().unwrap()[5] + 0.75 * 4.0 * 6.5).abs() < 1e-12);
}

#[test]
fn a_thruster_has_its_axis_its_thrust_and_its_sense() {
    let text = "param set CA_AIRFRAME 7\nparam set CA_ROTOR_COUNT 2\nparam set CA_R_REV 2\n\
                param set CA_ROTOR0_CT 0\nparam set CA_ROTOR1_AX 3\nparam set CA_ROTOR1_AY 4\nparam set CA_ROTOR1_AZ 0\n\
                param set CA_ROTOR1_CT 10\nparam set CA_ROTOR1_KM 0.1\nparam set CA_ROTOR1_PX 1\nparam set CA_ROTOR1_PZ 2\n";
    let file = airframe(text).unwrap();
    let column = [-16.6, 11.2, 8.0, 6.0, 8.0, 0.0];
    assert_rows(&file, column.map(|entry| [0.0, entry]), 1e-14);
    assert_eq!((file.system().lower(), file.hover()), (&[0.0, -1.0][..], Some(&[0.0; 6][..])));
    assert!(file.notes()[1].contains("move 5 outputs, but only 1 independently"));

    // The pseudo-inverse of one column c is c over its length squared.
    let squared: f64 = column.iter().map(|entry| entry * entry).sum();
    let scales = [16.6 * 2_f64.sqrt(), 16.6 * 2_f64.sqrt(), 8.0, 6.0, 8.0, 0.0];
    let rows = std::array::from_fn(|row| [0.0, column[row] * scales[row] / squared]);
    assert_rows(&normalised(text), rows, 1e-14);
}

#[test]
fn a_weak_row_is_made_zero_with_a_note() {
    // QGroundControl prints the single-precision 0.05 so.
    let weak = (0..4)
        .map(|k| format!("param set CA_ROTOR{k}_CT 1\nparam set CA_ROTOR{k}_KM 0.050000000745\n"));
    let file = airframe(&(QUADCOPTERS[0].to_owned() + &weak.collect::<String>())).unwrap();
    assert_eq!(file.system().rows().nth(2).unwrap(), [0.0; 4]);
    assert!(file.notes()[1].contains("more than 0.05 of yaw"), "{:?}", file.notes());
}

#[test]
fn an_included_airframe_is_read_in_its_place() {
    let own = b"param set-default CA_ROTOR0_PY 5\n. ${R}etc/init.d/airframes/4001_quad\n";
    let base = QUADCOPTERS[0].as_bytes();
    let beside = open(&[("4002_own", own), ("4001_quad", base)]).unwrap();
    let sources =
        [("init.d-posix/airframes/4002_own", &own[..]), ("init.d/airframes/4001_quad", base)];
    for file in [beside, open(&sources).unwrap()] {
        assert_rows(&file, QUADCOPTER, 1e-15);
        assert_eq!(file.paths().len(), 2);
    }
    let missing = open(&[("4002_own", own)]).unwrap_err();
    assert!(missing.contains("line 2: the airframe `4001_quad` is included"), "{missing}");
    assert!(open(&[("4001_quad", own)]).unwrap_err().contains("does one include itself?"));
}

#[test]
fn what_is_not_plainly_made_of_rotors_is_refused_by_name() {
    let cases = [
        ("param set CA_AIRFRAME 2", "line 2: CA_AIRFRAME is 2, a standard VTOL"),
        ("param set CA_ROTOR_COUNT 1e9", "must be from 1 to 32"),
        ("param set CA_ROTOR_COUNT 2.5", "not a whole number"),
        ("param set CA_ROTOR0_PX $ARM", "line 2: CA_ROTOR0_PX is `$ARM`, not a number"),
        (
            "param set CA_ROTOR0_PX 1 2",
            "line 2: `param set CA_ROTOR0_PX 1 2` bears on the geometry",
        ),
        ("param set CA_ROTOR0_AZ 0", "the rotor has no axis"),
        (
            "if ver hwcmp V5\nthen\nparam set CA_ROTOR0_PX 1\nfi",
            "line 4: `param set CA_ROTOR0_PX 1` bears",
        ),
        ("param reset CA_ROTOR*", "bears on the geometry"),
        (
            "1 1 CA_ROTOR0_PX 1 9\n2 1 CA_ROTOR0_PX 2 9",
            "line 3: `CA_ROTOR0_PX` has another value in line 2",
        ),
        (&"# a comment\n".repeat(800_000), "over the limit of 8 MiB"),
    ];
    for (lines, message) in cases {
        let error = airframe(&format!("param set CA_ROTOR_COUNT 1\n{lines}")).unwrap_err();
        assert!(error.contains(message), "{error}");
    }
    for partial in
        ["1\t1\tCA_ROTOR0_PX\t1\t9", "1\t1\tFRAME_CLASS\t1\t2", ". ${R}etc/init.d/rc.fw_defaults"]
    {
        assert!(airframe(partial).unwrap_err().contains("no CA_ROTOR_COUNT"), "{partial}");
    }
    let as_matrix =
        open(&[("system.toml", b"a = 'airframe'"), ("airframe", QUADCOPTERS[1].as_bytes())]);
    assert!(as_matrix.unwrap_err().contains("`file` in [px4]"));
}
