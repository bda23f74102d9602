/* ---- Fair saturation ----
 *
 * An answer takes up to three legs: from the trim toward the rest, from there toward the demand,
 * and from the last x toward what that found, within the window. */

/* The matrix on which it is decided what to give up. */
static inline int deciding_matrix(const Machine *machine)
{
    return HAS_SNAP && machine->is_snapped ? DECIDING : STATED;
}

static inline Tableau *tableau_for(Tick *tick, Stage stage)
{
    if (tick->machine->shape.is_soft) {
        return &tick->solver->within_window;
    }
    if (tick->machine->shape.sets_out && stage != TO_REST && stage != TO_DEMAND) {
        return &tick->solver->within_window;
    }
    return &tick->solver->within_limits;
}

/* Writes the rows at the end of a stage's leg. Returns whether x is now that end. */
OUT_OF_LINE static int run_stage(Tick *tick, Stage stage, const real *from, const real *toward,
                                 real *rows)
{
    const Machine *machine = tick->machine;
    const int goal = stage == FROM_TRIM || stage == FROM_LAST_X ? NEAREST : FAIR;
    const real *last_x = machine->shape.has_window && stage >= FROM_LAST_X ? tick->last_x : 0;
    const Leg leg = {.machine = machine,
                     .goal = goal,
                     .last_x = last_x,
                     .from = from,
                     .toward = toward,
                     .demand = tick->demand};
    const int matrix = deciding_matrix(machine);
    Tableau *tableau = tableau_for(tick, stage);
    if (tick->unfinished != NO_STAGE) {
        return 0;
    }
    set_leg_within_limits(tableau, &leg, matrix);
    if (run_leg(tick, tableau, &leg, rows) == UNFINISHED) {
        tick->unfinished = stage;
        return 0;
    }
    tick->levelled_by = tableau;
    if (HAS_SNAP && matrix != STATED) {
        measure(tick);
    } else {
        copy(tick->given, rows, machine->shape.rows);
    }
    return 1;
}

/* Takes the trim or the last x for x, or else the nearest that keeps the hard rows, and writes its
 * rows. Returns whether they are kept. */
OUT_OF_LINE static int set_out(Tick *tick, Stage stage, real *rows)
{
    const Machine *machine = tick->machine;
    if (tick->unfinished != NO_STAGE) {
        return 0;
    }
    go_to(tick, stage == FROM_LAST_X ? tick->last_x : 0, 1);
    copy(rows, tick->given, machine->shape.rows);
    if (HAS_SNAP && machine->is_snapped) {
        multiply(machine, entries_of(machine, DECIDING), tick->x, rows);
    }
    if (machine->shape.has_hard_rows && !keep_hard_rows(tick, rows, MET * size_of_tick(tick))) {
        real start[MOST_ROWS];
        copy(start, rows, machine->shape.rows);
        const int is_kept = run_stage(tick, stage, start, start, rows)
                            && keep_hard_rows(tick, rows, MET * size_of_tick(tick));
        if (!is_kept && stage == FROM_TRIM) {
            tick->verdict = INFEASIBLE;
        }
        return is_kept;
    }
    return 1;
}

/* Moves the rest within reach, from the trim's outputs. Returns whether the hard rows can be kept.
 */
SELDOM_RUN static int find_rest(Tick *tick)
{
    const Machine *machine = tick->machine;
    Solver *solver = tick->solver;
    solver->knows_rest = set_out(tick, FROM_TRIM, solver->at_rest);
    if (machine->shape.has_rest && solver->knows_rest) {
        real start[MOST_ROWS];
        real aim[MOST_ROWS];
        for (int i = 0; i < machine->shape.rows; ++i) {
            start[i] = solver->at_rest[i];
            aim[i] = machine->rows[i].rest;
        }
        run_stage(tick, TO_REST, start, aim, solver->at_rest);
    }
    if (machine->shape.has_inequalities) {
        for (int i = machine->shape.equations; i < machine->shape.rows; ++i) {
            solver->at_rest[i] = tick->demand[i];
        }
    }
    return solver->knows_rest;
}

/* Whether the rest that was last found is that for this machine, and these inequalities. */
static inline int has_found_rest(const Tick *tick)
{
    if (tick->machine->shape.has_inequalities) {
        for (int i = tick->machine->shape.equations; i < tick->machine->shape.rows; ++i) {
            if (!are_equal(tick->solver->at_rest[i], tick->demand[i])) {
                return 0;
            }
        }
    }
    return tick->solver->knows_rest;
}

/* The leg from the last x, toward an x that is outside the window. */
static void enter_window(Tick *tick, int is_whole, const real *within_limits)
{
    real start[MOST_ROWS];
    real rows[MOST_ROWS];
    /* A hard row that the window cannot keep is the first to be levelled, in the next leg too. */
    set_out(tick, FROM_LAST_X, start);
#if HAS_SNAP
    if (is_whole && tick->machine->is_snapped) {
        real aim[MOST_ROWS];
        move_demand(tick, DECIDING, aim);
        for (int rounds = 0; rounds < SNAP_ROUNDS; ++rounds) {
            if (!run_stage(tick, IN_WINDOW, start, aim, rows) || has_aim_settled(tick, aim)) {
                break;
            }
        }
        return;
    }
#endif
    run_stage(tick, IN_WINDOW, start, is_whole ? tick->demand : within_limits, rows);
}

/* Writes x and the verdict. */
static IN_LINE void saturate_fairly(Tick *tick)
{
    const Machine *machine = tick->machine;
    Solver *solver = tick->solver;
    real within_limits[MOST_ROWS];
    /* After a saturated tick a lookup would most likely be wasted. With a snap, though, a leg
     * cannot tell whether the stated matrix meets the demand. */
    const int was_saturated = !(HAS_SNAP && machine->is_snapped) && solver->was_saturated;
    int is_whole = (STEPS_BY_TABLE || HAS_SNAP) && !was_saturated && find_whole_within_limits(tick);
    if (!is_whole) {
        if (!has_found_rest(tick) && !find_rest(tick)) {
            return;
        }
        run_stage(tick, TO_DEMAND, solver->at_rest, tick->demand, within_limits);
        is_whole = (STEPS_BY_TABLE || HAS_SNAP) && was_saturated && tick->unfinished == NO_STAGE
                   && are_within(tick, within_limits, MET * size_of_tick(tick))
                   && find_whole_within_limits(tick);
    }
    solver->was_saturated = !is_whole;
    if (machine->shape.has_window && tick->unfinished == NO_STAGE && !is_within_window(tick)) {
        enter_window(tick, is_whole, within_limits);
    }
    if (tick->unfinished == NO_STAGE && tick->levelled_by && !meets_demand(tick)) {
        tick->verdict = SATURATED;
        if (machine->shape.has_hard_rows
            && !keep_hard_rows(tick, tick->given, allowed_miss(tick) * size_of_tick(tick))) {
            tick->verdict = INEXACT;
        }
    }
}
