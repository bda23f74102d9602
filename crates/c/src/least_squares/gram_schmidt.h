/* ---- Factors L D L' of a Hessian with hard rows ----
 *
 * Modified Gram-Schmidt runs on the rows of [A I], over the free inputs. It finds the pivots in
 * turn, and so can leave out a row that depends on those before it. */

/* A hard row whose pivot is below this share of its square depends on the rows before it. It is
 * left out while they meet it, or else its rounding would be magnified into the multipliers. */
#define DEPENDENCE BY_PRECISION(1e-6, 1024 * ROUNDING)

/* The reciprocal of a pivot. Zero leaves its row out. */
static inline real inverse_of(const Newton *newton, const DualRow *dual, real entry)
{
    if (newton->shape.has_exact_rows) {
        const int is_dependent = entry < DEPENDENCE * dual->square;
        if ((is_dependent && !dual->is_forced)
            || (newton->shape.has_inequalities && dual->is_slack)) {
            return ZERO;
        }
    }
    return ONE / entry;
}

/* One column of L^-1. */
static inline real *transform_column(Newton *newton, int column, int rows)
{
    return &newton->factors[(newton->shape.inputs + column) * (rows + 1) + 1];
}

static IN_LINE void orthogonalise(Newton *newton, int rows)
{
    /* The free inputs' columns end where those of L^-1 start. A weight comes before each. */
    real *first = transform_column(newton, 0, rows);
    for (int j = newton->shape.inputs - 1; j >= 0; --j) {
        if (newton->responses[j].region == FREE) {
            first -= rows + 1;
            first[-1] = slope_of(newton, j);
            UNROLLED
            for (int i = 0; i < rows; ++i) {
                first[i] = newton->responses[j].column[i];
            }
        }
    }
    UNROLLED
    for (int pivot = 0; pivot < rows; ++pivot) {
        real *last = transform_column(newton, pivot, rows);
        real sums[MOST_ROWS];
        last[-1] = diagonal_of(newton, pivot);
        UNROLLED
        for (int i = pivot; i < rows; ++i) {
            last[i] = i == pivot ? ONE : ZERO;
            sums[i] = ZERO;
        }
        for (const real *column = first; column <= last; column += rows + 1) {
            const real weighed = column[-1] * column[pivot];
            UNROLLED
            for (int i = pivot; i < rows; ++i) {
                sums[i] += weighed * column[i];
            }
        }
        const real inverse = inverse_of(newton, &newton->duals[pivot], sums[pivot]);
        newton->duals[pivot].inverse_pivot = inverse;
        UNROLLED
        for (int i = pivot + 1; i < rows; ++i) {
            sums[i] = -sums[i] * inverse;
        }
        for (real *column = first; column <= last; column += rows + 1) {
            const real own = column[pivot];
            UNROLLED
            for (int i = pivot + 1; i < rows; ++i) {
                column[i] += sums[i] * own;
            }
        }
    }
}

/* Sets the rows' direction: L^-T D^-1 L^-1 times the gradient. */
static IN_LINE void solve_by_transform(Newton *newton, int rows)
{
    real gradients[MOST_ROWS];
    real scaled[MOST_ROWS];
    UNROLLED
    for (int i = 0; i < rows; ++i) {
        DualRow *dual = &newton->duals[i];
        gradients[i] = gradient_of(newton, dual);
        real reduced = i > 0 ? transform_column(newton, 0, rows)[i] * gradients[0] : gradients[0];
        UNROLLED
        for (int k = 1; k <= i; ++k) {
            reduced += k < i ? transform_column(newton, k, rows)[i] * gradients[k] : gradients[k];
        }
        if (newton->shape.has_exact_rows) {
            dual->reduced = reduced;
        }
        scaled[i] = reduced * dual->inverse_pivot;
    }
    UNROLLED
    for (int k = 0; k < rows; ++k) {
        real sum = scaled[k];
        UNROLLED
        for (int i = k + 1; i < rows; ++i) {
            sum += transform_column(newton, k, rows)[i] * scaled[i];
        }
        newton->duals[k].direction = sum;
    }
}
