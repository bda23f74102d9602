//! System files in TOML.

use minpeak_io::{ReadError, read_system};

use crate::sample;

pub const BOAT: &str = "\
/**:
  usual: &usual {limits: [-4, 5], drag: 0}
  thrusters:
    count: 2
    bow: {<<: *usual, position: [2, 1, 0], pose: {axis: {x: 1, y: 0, z: 0}}, spin: 1}
    stern: {<<: *usual, position: [-3, 0, 0], pose: {axis: {y: 2, x: 0, z: 0}}, limits: [-6, 7]}
  strengths: {stern: 7, bow: 5}
  spares:
    - {name: stern, position: [0, 0, 1], most: 7}
    - {name: bow, position: [0, 0, 1], most: 5}
";

fn system_file(text: &str) -> Result<minpeak_model::System, String> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("a.csv"), ";left;right\nsurge;1,5;-2\n").unwrap();
    std::fs::write(folder.path().join("limits.csv"), "input,min,max\nright,-1,2\nleft,-3,4\n")
        .unwrap();
    std::fs::write(folder.path().join("boat.yaml"), BOAT).unwrap();
    std::fs::write(folder.path().join("places.csv"), ",z,y,x\nstern,0,0,-3\nbow,0,1,2\n").unwrap();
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

#[test]
fn any_number_may_be_a_formula_in_a_string() {
    let system = system_file(
        "a = [['2/4', \"-sqrt(9)\", 1]]\nlower = '-pi'\nupper = [1, '2^3', 3]\nsnap = '1/1e6'",
    )
    .unwrap();
    assert!(system.rows().eq([[0.5, -3.0, 1.0]]));
    assert_eq!(
        (system.lower(), system.upper()),
        (&[-std::f64::consts::PI; 3][..], &[1.0, 8.0, 3.0][..])
    );
    assert!(system_file("a = \"1/2 * [2 4; 6 8]'\"").unwrap().rows().eq([[1.0, 3.0], [2.0, 4.0]]));
    assert!(system_file("[wheels]\naxes = [[0, 'sqrt(4)', 0]]").unwrap().rows().eq([
        [0.0],
        [1.0],
        [0.0]
    ]));
}

#[test]
fn limits_come_from_files_and_follow_their_names() {
    let [mat, text] =
        ["octave-all-v7.mat", "octave-all.mat"].map(|name| sample(name).display().to_string());
    let keys = format!(
        "a = '{mat}:tall(2:end,:)'\nlower = '{mat}:plim(:,1)'\nupper = '{text}:plim(:,2)'\nmax_step = '{text}:R'\ntrim = '{mat}:many(1).A'"
    );
    let system = system_file(&keys).unwrap();
    assert!(system.rows().eq(crate::CLEAN.chunks(3)));
    assert_eq!(
        (system.lower(), system.upper()),
        (&[-1.0, -3.0, f64::NEG_INFINITY][..], &[2.0, 4.0, 6.0][..])
    );
    assert_eq!((system.max_step(), system.trim()), (Some(&[1.0, 3.0, 5.0][..]), &[0.0; 3][..]));

    let system = system_file("a = 'a.csv'\nlower = 'limits.csv:min'\nupper = 'limits.csv(:,2)'")
        .unwrap_err();
    assert!(system.contains("line 3: `upper`"), "{system}");
    let system =
        system_file("a = 'a.csv'\nlower = 'limits.csv:min'\nupper = 'limits.csv:(:,2)'").unwrap();
    assert_eq!((system.lower(), system.upper()), (&[-3.0, -1.0][..], &[4.0, 2.0][..]));
    assert!(
        system_file("a = 'a.csv'\nlower = 'limits.csv'")
            .unwrap_err()
            .contains("2×2 values; take a column")
    );
}

#[test]
fn what_toml_spells_otherwise_is_explained() {
    let cases = [
        ("a = [[1]]\nupper = .5", "line 2: TOML needs a digit on each side of a point: write 0.5"),
        ("a = [[1]]\nlower = -2.", "write -2.0"),
        ("[wheels]\naxes = [[0, .5, 1]]", "line 2: TOML needs a digit"),
        ("a = [[1/2, 1]]", "a formula needs quotes in TOML: write \"1/2\""),
        ("a = [[1]]\nupper = sqrt(2)", "write \"sqrt(2)\""),
        ("a = [['cosd(30)']]", "`cosd` is unknown"),
        ("a = [[1]]\nupper = '2*L'", "`L` is unknown"),
        (r#"a = "C:\Users\me\A.csv""#, "Windows path between single quotes"),
        (r#"a = "data\table.csv""#, "Windows path between single quotes"),
    ];
    for (text, message) in cases {
        assert!(system_file(text).unwrap_err().contains(message), "{:?}", system_file(text));
    }
}

#[test]
fn geometry_and_limits_are_gathered_from_records_and_follow_their_names() {
    let sources = [
        ("boat.yaml:thrusters.*.position", "boat.yaml:thrusters.*.limits(:,2)"),
        ("boat.yaml:/**.thrusters.*.position", "boat.yaml:*.most"),
        ("boat.yaml:thrusters.*.position", "boat.yaml:strengths.*"),
        ("places.csv:(end:-1:1,:)", "boat.yaml:spares.*.most"),
    ];
    for (positions, upper) in sources {
        let text = format!(
            "upper = '{upper}'\nlower = 'boat.yaml:thrusters.*.limits(:,1)'\n[thrusters]\npositions = '{positions}'\n\
             directions = 'boat.yaml:thrusters.*.pose.axis'\ndrag = 'boat.yaml:thrusters.*.drag'\naxes = ['fx', 'fy', 'tz']"
        );
        let system = system_file(&text).unwrap();
        assert!(system.rows().eq([[1.0, 0.0], [0.0, 1.0], [-1.0, -3.0]]), "{text}");
        assert_eq!((system.lower(), system.upper()), (&[-4.0, -6.0][..], &[5.0, 7.0][..]));
        assert_eq!(system.input_names().unwrap(), ["bow", "stern"]);
    }
    let wheel = system_file("[wheels]\naxes = 'boat.yaml:thrusters.st*.position'").unwrap();
    assert!(wheel.rows().eq([[-1.0], [0.0], [0.0]]));
}

#[test]
fn no_record_is_left_out_of_what_is_gathered() {
    let cases = [
        ("boat.yaml:thrusters.*.spin", "record `stern` has no `spin`"),
        ("boat.yaml:*.position", "records under each of `/**.thrusters`, `/**.spares`"),
        ("boat.yaml:motors.*.position", "no records under `motors` have `position`"),
        ("boat.yaml:thrusters.*.limits", "line 2: `axes`: give a row of x, y and z"),
        ("places.csv:'", "give a row of x, y and z"),
    ];
    for (axes, message) in cases {
        let error = system_file(&format!("[wheels]\naxes = \"{axes}\"")).unwrap_err();
        assert!(error.contains(message), "{error}");
    }
}
