//! What goes through faer. As unit tests, these would compile its factorisations a second time.

use minpeak_linalg::{Cholesky, Lu, Matrix, RowSpace, add_gram, dot, multiply, pseudo_inverse};

#[test]
fn a_gram_matrix_is_the_upper_half_of_the_product_with_the_transpose() {
    let matrix = Matrix::from_vec(2, 3, vec![1.0, 2.0, 3.0, 4.0, 5.0, 6.0]);
    let mut product = [0.0; 4];
    multiply(matrix.view(), matrix.view().transposed(), &mut product);
    assert_eq!(product, [14.0, 32.0, 32.0, 77.0]);
    let mut gram = Matrix::zeros(2, 2);
    add_gram(matrix.view(), &mut gram);
    assert_eq!(gram.values(), [14.0, 32.0, 0.0, 77.0]);
}

fn assert_close(found: &[f64], expected: &[f64]) {
    assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-14), "{found:?}");
}

#[test]
fn the_pseudo_inverse_gives_the_shortest_solution() {
    let inverse = pseudo_inverse(&Matrix::from_vec(2, 3, vec![1.0, 0.0, 1.0, 0.0, 1.0, 1.0]));
    assert_close(inverse.values(), &[2.0, -1.0, -1.0, 2.0, 1.0, 1.0].map(|v| v / 3.0));
}

#[test]
fn lu_solves_with_the_matrix_and_its_transpose() {
    let lu = Lu::new(&Matrix::from_vec(2, 2, vec![0.0, 2.0, 1.0, 3.0]));
    let mut values = [4.0, 7.0, 2.0, 3.0];
    lu.solve(&mut values);
    assert_close(&values, &[1.0, 2.0, 0.0, 1.0]);
    let mut values = [2.0, 8.0];
    lu.solve_transposed(&mut values);
    assert_close(&values, &[1.0, 2.0]);
}

#[test]
fn cholesky_reads_the_upper_triangle_and_refuses_an_indefinite_matrix() {
    let mut values = [4.0, 5.0];
    let upper = Matrix::from_vec(2, 2, vec![2.0, 1.0, 0.0, 2.0]);
    Cholesky::new(&upper).unwrap().solve(&mut values);
    assert_close(&values, &[1.0, 2.0]);
    assert!(Cholesky::new(&Matrix::from_vec(2, 2, vec![1.0, 2.0, 2.0, 1.0])).is_none());
}

#[test]
fn a_dependent_row_is_left_out_and_still_met() {
    let matrix =
        Matrix::from_vec(3, 4, vec![1.0, 0.0, 1.0, 2.0, 2.0, 0.0, 2.0, 4.0, 0.0, 1.0, 1.0, -1.0]);
    let space = RowSpace::new(&matrix, 1e-12, &|_| true);
    let mut x = [0.0; 4];
    let mut weights = [0.0; 3];
    let kernel = space.kernel.as_ref().unwrap();
    assert_eq!((space.pivot_rows.len(), kernel.rows()), (2, 2));
    space.shortest_solution(&|row| [1.0, 2.0, 3.0][row], &mut x);
    assert!(
        matrix.iter_rows().zip([1.0, 2.0, 3.0]).all(|(row, y)| (dot(row, &x) - y).abs() < 1e-14)
    );
    assert!(
        kernel.iter_rows().all(
            |k| dot(k, &x).abs() < 1e-14 && matrix.iter_rows().all(|r| dot(k, r).abs() < 1e-14)
        )
    );
    space.row_weights(&x, &mut weights);
    assert!(
        matrix
            .transposed()
            .iter_rows()
            .zip(x)
            .all(|(column, x)| (dot(column, &weights) - x).abs() < 1e-14)
    );
}
