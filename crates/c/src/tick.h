/* ---- One tick: the rules of a control loop, in their order ---- */

/* Must follow the writing of a last x that is no tick's answer. */
static inline void take_last_x(Solver *solver, const Machine *machine)
{
    solver->has_x = 1;
    if (machine->shape.is_soft && machine->shape.has_window) {
        solver->newton.is_at_last_x = 0;
    }
}

/* Before the first answer, the last x is the trim. */
static inline void start_at_trim(Solver *solver, const Machine *machine)
{
    if (SELDOM(!solver->has_x)) {
        for (int j = 0; j < machine->shape.inputs; ++j) {
            solver->last_x[j] = machine->inputs[j].trim;
        }
        take_last_x(solver, machine);
    }
}

static IN_LINE void follow_keys(Tick *tick)
{
    const Machine *machine = tick->machine;
    if (machine->shape.is_soft) {
        weigh_outputs(tick);
        return;
    }
    if (machine->shape.has_pseudo_inverse && try_pseudo_inverse(tick)) {
        tick->solver->was_saturated = 0;
        return;
    }
    if (machine->shape.is_fair) {
        saturate_fairly(tick);
        if (machine->shape.is_quiet && tick->unfinished == NO_STAGE
            && tick->verdict != INFEASIBLE) {
            quieten(tick);
        }
        if (SELDOM(tick->unfinished == TO_REST || tick->is_doubtful)) {
            tick->solver->knows_rest = 0;
        }
        return;
    }
    tick->least_peak_start = &tick->solver->within_limits;
    tick->verdict = least_peak(tick);
    if (machine->shape.is_quiet && tick->verdict == OPTIMAL) {
        quieten(tick);
    }
}

#if defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__
/* With -ffast-math, no test of a number stops what an overflow has left. Its bits do. */
static int refuse_overflow(Tick *tick, int code)
{
    if (first_not_finite(tick->x, tick->machine->shape.inputs) == 0) {
        return code;
    }
    if (tick->machine->shape.has_newton) {
        tick->solver->newton.is_warm = 0;
        tick->solver->newton.is_current = 0;
    }
    go_to(tick, tick->last_x, 1);
    return INEXACT;
}
#else
#define refuse_overflow(tick, code) (code)
#endif

/* Answers a tick as the keys ask. Writes x, its peak, and unless `met` is null the outputs. */
static IN_LINE int run_tick(Solver *solver, const Machine *machine, int step_limit,
                            const real *demand, real *x, real *peak, real *met)
{
    Tick tick;
    start_at_trim(solver, machine);
    tick.solver = solver;
    tick.last_x = solver->last_x;
#if STEPS_BY_TABLE
    tick.vertex = &solver->vertex;
#endif
    if (HAS_SNAP && machine->shape.is_fair) {
        tick.least_peak_start = &solver->within_limits;
    }
    if (begin(&tick, machine, demand, x, step_limit)) {
        follow_keys(&tick);
    }
    const int code = refuse_overflow(&tick, finish(&tick, machine->shape.keeps_limits));
    solver->steps = tick.steps.used;
    EACH_INPUT
    for (int j = 0; j < machine->shape.inputs; ++j) {
        solver->last_x[j] = x[j];
    }
    *peak = tick.peak;
    if (met) {
        EACH_ROW
        for (int i = machine->shape.stars; i < machine->shape.equations; ++i) {
            met[i - machine->shape.stars] = tick.given[i];
        }
    }
    return code;
}

/* Makes the nearest point to x within the limits the last answer. */
static int reset_last_x(Solver *solver, const Machine *machine, const real *x)
{
    if (first_not_finite(x, machine->shape.inputs) > 0) {
        return NOT_FINITE;
    }
    copy(solver->last_x, x, machine->shape.inputs);
    hold(machine, solver->last_x);
    take_last_x(solver, machine);
    return 0;
}
