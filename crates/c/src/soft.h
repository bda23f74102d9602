/* ---- Soft priorities ---- */

/* Writes the demand with each hard row as near as the window lets it be met. Returns whether any
 * lags so. Least squares would take long to find that they cannot hold. */
static int relax_hard_rows(Tick *tick, real *relaxed)
{
    const Machine *machine = tick->machine;
    const int is_lagging = !set_out(tick, FROM_LAST_X, relaxed);
    /* A leg ends as near as any x comes, which may be short by less than counts as lagging. */
    const int is_nearest = tick->levelled_by != 0;
    real at_trim[MOST_ROWS];
    if (is_lagging && !set_out(tick, FROM_TRIM, at_trim)) {
        tick->verdict = INFEASIBLE;
        return 1;
    }
    for (int i = 0; i < machine->shape.rows; ++i) {
        if (!is_nearest || is_output(machine, i)) {
            relaxed[i] = tick->demand[i];
        } else if (i >= machine->shape.equations) {
            relaxed[i] = larger(relaxed[i], tick->demand[i]);
        }
    }
    return is_lagging;
}

/* The square of v times a row's miss, which is its multiplier over v^2. */
static inline real weighed_square(const DualRow *dual)
{
    return dual->inverse_weight * dual->multiplier * dual->multiplier;
}

/* Whether some output misses by more than 1 / v. */
static inline int is_saturated(const Newton *newton)
{
    for (int i = 0; i < newton->shape.rows; ++i) {
        if (weighed_square(&newton->duals[i]) > ONE) {
            return 1;
        }
    }
    return 0;
}

/* Writes the x that weighs the misses against the effort, and the verdict. */
static IN_LINE void weigh_outputs(Tick *tick)
{
    const Machine *machine = tick->machine;
    Newton *newton = &tick->solver->newton;
    real relaxed[MOST_ROWS];
    Problem problem;
    problem.machine = machine;
    problem.demand = machine->shape.has_hard_rows ? relaxed : tick->demand;
    problem.last_x = tick->last_x;
    if (machine->shape.has_hard_rows && relax_hard_rows(tick, relaxed)) {
        if (tick->verdict == INFEASIBLE) {
            return;
        }
        tick->verdict = INEXACT;
    }
    take_machine(newton, machine);
    if (SELDOM(!run_least_squares(tick, &problem, ONE))) {
        fall_back(newton, &problem);
        tick->verdict = INEXACT;
    }
    tick->peak = write_responses(newton, machine, tick->x);
    if (machine->shape.has_window) {
        newton->is_at_last_x = 1;
    }
    real squares = ZERO;
    EACH_ROW
    for (int i = 0; i < machine->shape.rows; ++i) {
        squares += weighed_square(&newton->duals[i]);
        tick->given[i] = newton->duals[i].given / newton->duals[i].scale;
    }
    if (SELDOM(squares > ONE) && tick->verdict == OPTIMAL && is_saturated(newton)) {
        tick->verdict = SATURATED;
    }
}
