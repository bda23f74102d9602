/* ---- What each row asks of its multiplier ---- */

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

static inline int is_settled(const Newton *newton, int row)
{
    return miss_of(newton, row) <= newton->duals[row].tolerance;
}

/* What a row that depends on others may be left to miss by. */
static inline real negligible_miss(const DualRow *dual)
{
    return dual->tolerance * ((real)0.5 * DEPENDENT_MISS);
}
