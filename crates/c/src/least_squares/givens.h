/* ---- Factors L D L' of a Hessian whose rows are all soft ----
 *
 * They start as its diagonal, and take in each free input's column by Givens rotations without
 * square roots. A pivot only ever grows, so no digit cancels. */

/* The entry of L in a row and an earlier column. */
static inline real *lower_entry(Newton *newton, int row, int column, int rows)
{
    return &newton->factors[column * rows + row];
}

static IN_LINE void rotate_columns_in(Newton *newton, int rows)
{
    real pivots[MOST_ROWS];
    UNROLLED
    for (int i = 0; i < rows; ++i) {
        pivots[i] = newton->duals[i].inverse_weight;
        UNROLLED
        for (int k = i + 1; k < rows; ++k) {
            *lower_entry(newton, k, i, rows) = ZERO;
        }
    }
    for (int j = 0; j < newton->shape.inputs; ++j) {
        if (newton->responses[j].region != FREE) {
            continue;
        }
        real weight = slope_of(newton, j);
        real column[MOST_ROWS];
        UNROLLED
        for (int i = 0; i < rows; ++i) {
            column[i] = newton->responses[j].column[i];
        }
        UNROLLED
        for (int i = 0; i < rows; ++i) {
            const real weighed = weight * column[i];
            const real pivot = pivots[i] + weighed * column[i];
            const real cosine = pivots[i] / pivot;
            const real sine = weighed / pivot;
            UNROLLED
            for (int k = i + 1; k < rows; ++k) {
                real *lower = lower_entry(newton, k, i, rows);
                const real last = *lower;
                *lower = cosine * last + sine * column[k];
                column[k] -= column[i] * last;
            }
            weight *= cosine;
            pivots[i] = pivot;
        }
    }
    UNROLLED
    for (int i = 0; i < rows; ++i) {
        newton->duals[i].inverse_pivot = ONE / pivots[i];
    }
}

/* Sets the rows' direction from the gradient. */
static IN_LINE void solve_by_substitution(Newton *newton, int rows)
{
    real values[MOST_ROWS];
    UNROLLED
    for (int i = 0; i < rows; ++i) {
        values[i] = gradient_of(newton, &newton->duals[i]);
        UNROLLED
        for (int k = 0; k < i; ++k) {
            values[i] -= *lower_entry(newton, i, k, rows) * values[k];
        }
    }
    UNROLLED
    for (int i = rows - 1; i >= 0; --i) {
        values[i] *= newton->duals[i].inverse_pivot;
        UNROLLED
        for (int k = i + 1; k < rows; ++k) {
            values[i] -= *lower_entry(newton, k, i, rows) * values[k];
        }
        newton->duals[i].direction = values[i];
    }
}
