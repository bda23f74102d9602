/* ---- Scaling back toward the trim ---- */

/* Writes the answer to a demand that has none. */
static int refuse(int code, real *x, real *peak)
{
    for (int k = 0; k < INPUTS; ++k) {
        x[k] = HAS_TRIMS ? trims[k] : ZERO;
    }
    *peak = ZERO;
    return code;
}

/* Whether x keeps what is never given up: each star's sum from above and from below, and then the
 * inequalities. */
static int keeps_guards(const real *demand, const real *x)
{
    for (int k = 0; k < GUARDS; ++k) {
        const real bound = k < 2 * STARS ? ZERO : demand[OUTPUTS + k - 2 * STARS];
        const real excess = product(guards + k * INPUTS, x, INPUTS) - bound;
        if (excess > GUARD_MARGIN * (MAGNITUDE(bound) + guard_sizes[k])) {
            return 0;
        }
    }
    return 1;
}

int PUBLIC(saturate)(const real *demand, real *x, real *peak, real *fraction)
{
    const real whole = *peak;
    *fraction = ONE;
    if (whole <= ONE) {
        return OPTIMAL;
    }
    for (int k = 0; k < INPUTS; ++k) {
        x[k] = HAS_TRIMS ? trims[k] + (x[k] - trims[k]) / whole : x[k] / whole;
        if (HAS_LIMITS) {
            x[k] = clamped(x[k], limits[2 * k], limits[2 * k + 1]);
        }
    }
    if (HAS_GUARDS && !keeps_guards(demand, x)) {
        *fraction = ZERO;
        return refuse(INFEASIBLE, x, peak);
    }
    *fraction = ONE / whole;
    *peak = ONE;
    return OPTIMAL;
}
