//! Text that could change what a file means is understood or refused, and never passed over.

use minpeak_io::{ReadOptions, RowReader, Rows, read_system};

/// The values of a matrix; or with `outputs`, of demands for those.
fn read(text: &str, outputs: &[&str], options: &ReadOptions) -> Result<Vec<f64>, String> {
    let width = Some(outputs.len()).filter(|&len| len > 0);
    let options = options.clone().outputs(outputs);
    let read = || {
        let mut reader = RowReader::of_text(Box::new(text.as_bytes()), "file", &options, width)?;
        let mut values = Vec::new();
        let mut rows = Rows::default();
        while reader.read(&mut rows, 1).map(|()| !rows.lines.is_empty())? {
            values.append(&mut rows.values);
        }
        Ok(values)
    };
    read().map_err(|error: minpeak_io::ReadError| error.to_string())
}

fn matrix(text: &str) -> Result<Vec<f64>, String> {
    read(text, &[], &ReadOptions::default())
}

fn assert_refused(result: Result<Vec<f64>, String>, text: &str, cause: &str) {
    assert!(result.as_ref().is_err_and(|error| error.contains(cause)), "{text:?}: {result:?}");
}

#[test]
fn what_is_applied_to_a_matrix_and_cannot_be_evaluated_is_refused() {
    let texts = [
        "A = cosd([1 2; 3 4]);",
        "A = sqrt([1 2; 3 4]);",
        "A = k * [1 2; 3 4];",
        "A = 1 ./ [1 2; 3 4];",
        "A = [1 2; 3 4]^2;",
        "A = [1 2; 3 4] + 1;",
        "A = [1 2; 3 4] * [1; 2];",
        "A = np.cos(\n[[1, 2], [3, 4]])",
        "A = np.dot(R,\n[[1, 2], [3, 4]])",
        "A = R @ np.array([[1, 2], [3, 4]])",
        "A = np.array(2 * [[1, 2]])",
        "A = np.array([[1, 2], [3, 4]]).reshape(1, 4)",
        "A *= [1 2; 3 4]",
        "A(:, 2) = [1; 2]",
        "pi = 3;\nA = [pi 2; 3 4]",
        "A = 2/3 * ...\n1 2\n3 4",
        "Scale factor 0.001\n1,2\n3,4",
        "all values x 10^-3\n1,2\n3,4",
    ];
    for text in texts {
        assert_refused(matrix(text), text, "save the finished values");
    }
    let text = "np.array([[1.5, 2], [3, 4]], dtype=int)";
    assert_refused(matrix(text), text, "integer type would drop");
}

#[test]
fn what_only_names_or_wraps_a_matrix_is_read() {
    let texts = [
        "import numpy as np\nself.a = np.array(\n[[1, 2], [3, 4]], dtype=np.int64)",
        "clear; clc\nA = ...\n [1 2; 3 4];",
        "A = np.matrix([[1, 2], [3, 4]], dtype='float64')",
        "# Created by Octave\n# name: A\n# type: matrix\n# rows: 2\n# columns: 2\n 1 2\n 3 4\n",
        "# name: quad\n# type: plus\n1,2\n3,4",
        "*** Allocation (new) ***\nT1 [N*m],T2 [1/s]\n1,2\n3,4",
        "cos,1,2\nsin,3,4",
        "2026-01-05,1,2\n2026-01-06,3,4",
    ];
    for text in texts {
        assert_eq!(matrix(text), Ok(vec![1.0, 2.0, 3.0, 4.0]), "{text:?}");
    }
}

#[test]
fn triplets_and_numbered_headers_are_not_taken_for_a_matrix() {
    let cases = [
        ("L/2,1,0\n-L/2,0,1", "`L/2`, not a number"),
        ("Fx,1,0\n-pi,0,1", "`Fx`"),
        ("(1,1) 0.5\n(2,1) 3", "line"),
        ("title\n%%MatrixMarket matrix array real general\n2 1\n1\n2", "Matrix Market"),
        ("title\n# name: S\n# type: sparse matrix\n1 1 0.5\n", "Octave's text format"),
        ("# name: P\n# type: matrix\n# ndims: 3\n1 1 2\n", "3 dimensions"),
        ("row,col,value\n1,1,0.5\n2,2,3", "sparse matrix's entries"),
        ("Motor,1,2,3\nlift,1,1,1", "--header yes or --header no"),
        ("A title\nwhich,1,2\nlift,0.5,1", "--header yes or --header no"),
        ("1,2;\n3,4;", "one number or several"),
        ("1,2\t\n3,4\t", "one number or several"),
    ];
    for (text, cause) in cases {
        assert_refused(matrix(text), text, cause);
    }
    let late = "1\n".repeat(500) + "# name: Q\n# type: matrix\n3\n";
    assert_refused(matrix(&late), "a late variable", "line 502: Octave's text format");
}

const OUTPUTS: [&str; 2] = ["lift", "roll"];

#[test]
fn columns_are_matched_by_name_wherever_the_names_stand() {
    let texts = [
        "Roll,Lift\n2,1",
        "roll [N m];lift (N)\n2;1",
        "# roll,lift\n2,1",
        "% columns: roll [N m] lift [N]\n% made today\n2 1",
        "Nm,N\nroll,lift\n2,1",
        "# roll lift\n[[2, 1]]",
        "Roll step test\n1,2",
        "# a roll step at constant lift\n1,2",
        "lift_cmd,roll_cmd\n1,2",
    ];
    for text in texts {
        assert_eq!(read(text, &OUTPUTS, &ReadOptions::default()), Ok(vec![1.0, 2.0]), "{text:?}");
    }
}

#[test]
fn a_name_out_of_place_that_cannot_be_matched_is_refused() {
    let plain = ReadOptions::default();
    let timed = ReadOptions::default().time(true);
    let transposed = ReadOptions::default().transpose(true);
    let cases = [
        ("yaw,lift\n0,1", &plain, "no column is called `roll`"),
        ("roll_cmd,lift_cmd\n2,1", &plain, "`roll_cmd`, but `roll` is number 2"),
        ("time,roll\n0,1", &plain, "no column is called `lift`"),
        ("lift,a,b\n1,2,0", &timed, "has no time to keep"),
        ("time,lift,speed\n0,1,9", &timed, "`speed` would be read as `roll`"),
        (
            "lift,roll,Roll [N]\n1,2,3",
            &plain.clone().columns(&["lift", "yaw"]),
            "no column is called `yaw`",
        ),
        ("cmd.lift,real.lift,roll\n1,2,3", &plain, "several columns could be `lift`"),
        ("roll,lift,mode\n1,2,a\n3,5,4,b", &plain, "line 3: 4 cells, but the header has 3"),
        ("roll,lift,mode\n1.O,2,a\n3,4,b", &plain, "line 2: cell 1 is `1.O`"),
        ("roll,lift\nx1000,x1000\n3,4", &plain, "may change the numbers"),
        ("Roll torque  Lift force\n2 1", &plain, "in another order"),
        ("# column 1: roll\n# column 2: lift\n2 1", &plain, "use --skip 2"),
        ("; # time roll lift\n0 2 1", &timed, "in another order"),
        ("# lift and roll\n1 2 3", &plain, "3 values"),
        ("time,0,1\nlift,5,6\nroll,7,8", &timed, "--header yes"),
        ("lift,1,5\nroll,2,4", &plain, "use --transpose"),
        ("lift,roll\n1,2\n3,4", &transposed, "leave out --transpose"),
    ];
    for (text, options, cause) in cases {
        assert_refused(read(text, &OUTPUTS, options), text, cause);
    }
}

#[test]
fn names_in_a_system_file_must_stand_as_they_do_in_its_matrix_files() {
    let folder = tempfile::tempdir().unwrap();
    let system = |text: &str| {
        std::fs::write(folder.path().join("a.csv"), ",p,q\nlift,1,5\nroll,3,4\n").unwrap();
        std::fs::write(folder.path().join("b.csv"), "q,p\n1,0\n").unwrap();
        std::fs::write(folder.path().join("system.toml"), text).unwrap();
        read_system(folder.path().join("system.toml"))
    };
    let texts = [
        "a = 'a.csv'\noutputs = ['Roll', 'lift']",
        "a = 'a.csv'\ninputs = ['q', 'p']",
        "a = 'a.csv'\nb = 'b.csv'",
        "\noutputs = ['fz', 'tx', 'ty', 'tz']\n[rotors]\npositions = [[1, 2, 0]]\ndrag = [0.1]",
    ];
    for text in texts {
        let error = system(text).unwrap_err().to_string();
        assert!(error.contains("line 2") && error.contains("in one order"), "{error}");
    }
    assert!(system("a = 'a.csv'\noutputs = ['up', 'Roll']").is_ok());
}

#[test]
fn times_are_read_with_the_decimal_mark_that_the_file_uses() {
    let times = |text: &str| {
        let options = ReadOptions::default().time(true);
        let source = Box::new(text.as_bytes());
        let mut reader = RowReader::of_text(source, "file", &options, Some(1)).unwrap();
        let mut rows = Rows::default();
        reader.read(&mut rows, 10).unwrap();
        rows.times
    };
    assert_eq!(times("0,5;1\n1,250;2\n"), [0.5, 1.25]);
    assert_eq!(times("1,250;0,5\n"), [1.25]);
    assert_eq!(times("\"0,999\",1\n\"1,000\",2\n"), [0.999, 1.0]);
    assert!(times("10:00:01,1\n")[0].is_nan());
}

#[test]
fn a_list_of_parameters_is_no_matrix_but_may_be_limits() {
    let folder = tempfile::tempdir().unwrap();
    let open = |name: &str, text: &str| {
        std::fs::write(folder.path().join(name), text).unwrap();
        read_system(folder.path().join(name))
    };
    let lists = [
        ("copter.txt", "#NOTE: quad\nFRAME_CLASS     1\nMOT_SPIN_MIN 0.15 # idle\n"),
        ("copter.PARAM", "frame_class,1\nmot_spin_min,0.15\n"),
        ("list.csv", "Name;Value\n\"MOT_1\";1\n\"MOT_2\";0,15\n"),
    ];
    for (name, text) in lists {
        assert!(open(name, text).unwrap_err().to_string().contains("as ArduPilot's are"), "{text}");
    }
    let mixer = open("diff.txt", "# diff\nset x = 1\nMMIX 0 1 -1 1 -1\nMMIX 1 1 -1 -1 1\n");
    assert!(mixer.unwrap_err().to_string().contains("Betaflight's mixer"));
    assert_eq!(
        open("system.toml", "a = [[1, 1]]\nupper = 'list.csv'").unwrap().upper(),
        [1.0, 0.15]
    );
}
