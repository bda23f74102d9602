/* ---- Soft priorities ---- */

/* Writes the demand with each hard row as near as the window lets it be met. Returns whether any
 * lags so. Least squares would take long to find that they cannot hold. */
static int relax_hard_rows(Tick *tick, real *relaxed)
{
    const Machine *machine = tick->machine;
    const int is_lagging = !set_out(tick, FROM_LAST_X, relaxed);
    real at_trim[MOST_ROWS];
    if (is_lagging && !set_out(tick, FROM_TRIM, at_trim)) {
        tick->verdict = INFEASIBLE;
        return 1;
    }
    for (int i = 0; i < machine->shape.rows; ++i) {
        if (!is_lagging || is_output(machine, i)) {
            relaxed[i] = tick->demand[i];
        } else if (i >= machine->shape.equations) {
            relaxed[i] = larger(relaxed[i], tick->demand[i]);
        }
    }
    return is_lagging;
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
    if (SELDOM(!solve_least_squares(newton, &problem, &tick->steps))) {
        fall_back(newton, &problem);
        tick->verdict = INEXACT;
    }
    tick->peak = write_responses(newton, machine, tick->x);
    EACH_ROW
    for (int i = 0; i < machine->shape.rows; ++i) {
        /* A soft row misses by its multiplier over v^2, and is saturated beyond 1 / v. */
        const DualRow *dual = &newton->duals[i];
        if (dual->inverse_weight * dual->multiplier * dual->multiplier > ONE
            && tick->verdict == OPTIMAL) {
            tick->verdict = SATURATED;
        }
        tick->given[i] = dual->given / dual->scale;
    }
}
