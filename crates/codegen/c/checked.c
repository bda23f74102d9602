/* ---- A solve whose answer is checked ---- */

/* Returns the code, and writes the steps that it took. */
static int solve_from(Tableau *start, unsigned long *vertex, int *steps, const real *demand,
                      real *x, real *peak)
{
    Tick tick;
    tick.least_peak_start = start;
    tick.last_x = 0;
    if (HAS_TABLE) {
        tick.vertex = vertex;
    }
    if (begin(&tick, &as_generated, demand, x, STEP_LIMIT)) {
        tick.verdict = least_peak(&tick);
    }
    const int code = finish(&tick, 0);
    *steps = tick.steps.used;
    *peak = tick.peak;
    return code;
}

int PUBLIC(solve_warm)(Solver *state, const real *demand, real *x, real *peak)
{
    Tableau *start = &state->within_limits;
    /* A changed state's tableau is otherwise that of another machine. */
    if (CAN_CHANGE && state->is_changed) {
        start->validity.source = NO_MATRIX;
    }
    const int code = solve_from(start, &state->vertex, &state->steps, demand, x, peak);
    if (CAN_CHANGE && state->is_changed) {
        start->validity.source = NO_MATRIX;
    }
    return code;
}

int PUBLIC(solve)(const real *demand, real *x, real *peak)
{
    const struct validity none = {0};
    unsigned long vertex = 0;
    int steps;
    Tableau cold;
    cold.validity = none;
    return solve_from(&cold, &vertex, &steps, demand, x, peak);
}
