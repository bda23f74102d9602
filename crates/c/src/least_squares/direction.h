/* ---- Newton's equations, by factors L D L' of the Hessian ----
 *
 * Modified Gram-Schmidt runs on the rows of [A I], over the free inputs. The Hessian is never formed,
 * so single precision holds at weights whose squares would round the diagonal away. */

/* A hard row whose pivot is below this share of its square depends on the rows before it. It is left
 * out while they meet it, or else its rounding would be magnified into the multipliers. */
#define DEPENDENCE BY_PRECISION(1e-6, 1024 * ROUNDING)

static inline real gradient_of(const Newton *newton, const DualRow *dual)
{
    if (newton->shape.is_soft) {
        return (dual->target - dual->inverse_weight * dual->multiplier) - dual->given;
    }
    return dual->target - dual->given;
}

static inline real diagonal_of(const Newton *newton, int row)
{
    if (newton->shape.is_soft && !(newton->shape.has_hard_rows && is_hard(newton, row))) {
        return newton->duals[row].inverse_weight;
    }
    return newton->shape.has_exact_rows ? newton->duals[row].diagonal : ZERO;
}

/* Whether a row is an inequality whose multiplier is at its bound of zero. */
static inline int is_released(const Newton *newton, int row)
{
    return row >= newton->shape.equations && newton->duals[row].multiplier >= ZERO;
}

/* How far a row is from what its multiplier asks of it. */
static inline real miss_of(const Newton *newton, int row)
{
    const real gradient = gradient_of(newton, &newton->duals[row]);
    return newton->shape.has_inequalities && is_released(newton, row) ? -gradient
                                                                      : MAGNITUDE(gradient);
}

/* What a row that depends on others may be left to miss by. */
static inline real negligible_miss(const DualRow *dual)
{
    return dual->tolerance * ((real)0.5 * DEPENDENT_MISS);
}

/* The reciprocal of a pivot. Zero leaves its row out. */
static inline real inverse_of(const Newton *newton, const DualRow *dual, real entry)
{
    if (newton->shape.has_exact_rows) {
        const int is_dependent = entry < DEPENDENCE * dual->square;
        if ((is_dependent && !dual->is_forced) || (newton->shape.has_inequalities && dual->is_slack)) {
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
            first[-1] = newton->responses[j].inverse_weight;
            UNROLLED
            for (int i = 0; i < rows; ++i) {
                first[i] = newton->by_column[j * rows + i];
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

OUT_OF_LINE static void factor(Newton *newton)
{
    WITH_ROWS(newton->shape.rows, orthogonalise, newton);
    newton->is_factored = 1;
}

/* Sets the rows' direction: L^-T D^-1 L^-1 times the gradient. */
static IN_LINE void solve_factored(Newton *newton, int rows)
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

/* An inequality with no multiplier is slack unless x breaks it, and no row is forced yet. */
static void reset_hard_rows(Newton *newton)
{
    if (newton->shape.has_inequalities) {
        for (int i = newton->shape.equations; i < newton->shape.rows; ++i) {
            DualRow *dual = &newton->duals[i];
            const int is_slack = is_released(newton, i) && !(miss_of(newton, i) > dual->tolerance);
            newton->is_factored &= is_slack == dual->is_slack;
            dual->is_slack = is_slack;
        }
    }
    if (newton->has_forced_rows) {
        for (int i = 0; i < newton->shape.rows; ++i) {
            newton->duals[i].is_forced = 0;
        }
        newton->has_forced_rows = 0;
        newton->is_factored = 0;
    }
}

/* Forces each row that was left out but is not met: with it in the Hessian, the direction frees
 * another input. Failing that, drops each inequality whose multiplier would rise above zero. */
static void revise_hard_rows(Newton *newton)
{
    for (int i = 0; i < newton->shape.rows; ++i) {
        DualRow *dual = &newton->duals[i];
        const int is_left_out =
            !(newton->shape.has_inequalities && dual->is_slack) && !(dual->inverse_pivot > ZERO);
        if (is_left_out && !dual->is_forced && MAGNITUDE(dual->reduced) > negligible_miss(dual)) {
            dual->is_forced = 1;
            newton->has_forced_rows = 1;
            newton->is_factored = 0;
        }
    }
    if (newton->shape.has_inequalities && newton->is_factored) {
        for (int i = newton->shape.equations; i < newton->shape.rows; ++i) {
            DualRow *dual = &newton->duals[i];
            if (dual->direction > ZERO && is_released(newton, i) && !dual->is_slack) {
                dual->is_slack = 1;
                newton->is_factored = 0;
            }
        }
    }
}

/* Solves Newton's equations for the working set. */
static IN_LINE void find_direction(Newton *newton, int rows)
{
    if (newton->shape.has_exact_rows) {
        reset_hard_rows(newton);
    }
    do {
        if (!newton->is_factored) {
            factor(newton);
        }
        solve_factored(newton, rows);
        if (newton->shape.has_exact_rows) {
            revise_hard_rows(newton);
        }
    } while (newton->shape.has_exact_rows && !newton->is_factored);
}
