//! Complex numbers, where they are wanted and where they are not.

use std::path::Path;

use minpeak_io::{ReadError, ReadOptions, RowReader, Rows, read_demands, read_system};
use minpeak_model::{Complex64, System};

use crate::sample;

/// The parts of the 2×2 matrix that these hold.
const PARTS: [f64; 8] = [1.5, 2.0, -3.0, 0.0, 0.0, -0.25, 4.0, -1.0];
pub const TEXTS: &[&str] = &[
    "1.5+2i,-3\n-0.25i,4-1i\n",
    "p,q\n1.5 + 2j, -3\n0 - 0.25j, 4 - j\n",
    "1,5+2i;-3\n-0,25i;4-1i\n",
    " (1.5e+00+2.0e+00j)  (-3.0e+00+0.0e+00j)\n (0.0e+00-2.5e-01j)  (4.0e+00-1.0e+00j)\n",
    "1.5 + 2.0im\t-3.0 + 0.0im\n0.0 - 0.25im\t4.0 - 1.0im\n",
    "A = [1.5+2i -3; -0.25i 4-i];\n",
    "A = [1.5 + 2i, -3\n     -0.25i, 4 - 1i];\n",
    "A = [1.5-2i, 0.25i; -3, 4+1i]';\n",
    "A = 0.5 * [3+4i -0.5i; -6 8-2i].';\n",
    "[[ 1.5+2.j   -3. +0.j  ]\n [-0. -0.25j  4. -1.j  ]]\n",
    "array([[ 1.5+2.j  , -3. +0.j  ],\n       [-0. -0.25j,  4. -1.j  ]])\n",
    "[[(1.5+2j), (-3+0j)], [-0.25j, (4-1j)]]\n",
];

fn parts(mut reader: RowReader<'_>) -> Result<Vec<f64>, ReadError> {
    let mut rows = Rows::default();
    reader.read(&mut rows, 100)?;
    rows.interleave();
    let parts = rows.values.clone();
    reader.read(&mut rows, 100).map(|()| parts)
}

fn of_text(text: &str, options: ReadOptions) -> Result<Vec<f64>, ReadError> {
    parts(RowReader::of_text(Box::new(text.as_bytes()), "file", &options.complex(true), None)?)
}

fn of_file(path: &Path) -> Vec<f64> {
    parts(RowReader::open(path, &ReadOptions::default().complex(true), None).unwrap()).unwrap()
}

#[test]
fn text_gives_the_same_matrix_as_each_tool_writes_it() {
    for text in TEXTS {
        assert_eq!(of_text(text, ReadOptions::default()).unwrap(), PARTS, "{text}");
    }
    let transposed = of_text("1.5+2i,-0.25i\n-3,4-1i\n", ReadOptions::default().transpose(true));
    assert_eq!(transposed.unwrap(), PARTS);
}

#[test]
fn stored_arrays_give_it_too_and_a_prime_conjugates_as_in_matlab() {
    let names = [
        "complex-fortran-c8.npy",
        "complex.mat:C",
        "complex.mat:sparse",
        "complex.mat:adjoint'",
        "complex.mat:turned.'",
        "complex.xlsx",
    ];
    for name in names {
        assert_eq!(of_file(&sample(name)), PARTS, "{name}");
    }
    assert_eq!(of_file(&sample("complex.mat:C(2,:)")), PARTS[4..]);
}

#[test]
fn what_could_be_one_number_or_two_is_refused() {
    for text in
        ["[1.5 -2.j]\n", "1 + 2i 3 - 1i\n", "A = [1+2i + 3];\n", "1+2i,1+nanj\n", "1/2i,1\n"]
    {
        assert!(of_text(text, ReadOptions::default()).is_err(), "{text}");
    }
    let in_matlab = of_text("A = [1.5 -2.5j];\n", ReadOptions::default());
    assert_eq!(in_matlab.unwrap(), [1.5, 0.0, 0.0, -2.5]);
}

#[test]
fn only_the_matrix_of_a_system_file_and_a_complex_system_s_demands_may_be_complex() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| {
        std::fs::write(folder.path().join(name), text).unwrap();
        folder.path().join(name)
    };
    let system = |text: &str| read_system(write("system.toml", text));
    let complex = system("a = [[1, '2i'], ['3-j', 0]]\noutputs = ['p', 'q']").unwrap();
    let rows = [[(1.0, 0.0), (0.0, 2.0)], [(3.0, -1.0), (0.0, 0.0)]];
    let rows = rows.map(|row| row.map(|(re, im)| Complex64::new(re, im)));
    assert!(complex.rows().eq(System::from_complex_rows(&rows).unwrap().rows()));

    let demands = write("demands.csv", "q,p\n1,2\n3i,4\n");
    assert_eq!(read_demands(&demands, &complex).unwrap(), [2.0, 0.0, 1.0, 0.0, 4.0, 0.0, 0.0, 3.0]);
    let refusal = read_demands(&demands, &system("a = [[1, 0], [0, 1]]").unwrap()).unwrap_err();
    assert!(refusal.to_string().contains("line 3: value 1 is complex"), "{refusal}");

    let faults = [
        ("a = [[1]]\nupper = ['1+1i']", "only `a` may have complex numbers"),
        ("a = [[1]]\nb = [['1i']]", "only `a` may have complex numbers"),
        ("a = [[2i]]", "needs quotes"),
        ("a = [['2i', 1]]\ndiscs = [[1, 2]]", "line 2: `discs` does not go with a complex"),
    ];
    for (text, message) in faults {
        let refusal = system(text).unwrap_err().to_string();
        assert!(refusal.contains(message), "{refusal}");
    }
}
