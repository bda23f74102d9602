/* ---- From a demand to a verdict ---- */

/* An answer that only just met its demand must still do so with the rounding of quieting it. */
#define AFTER_QUIETING ((real)1.25)

/* The least peak for the whole demand, whatever the keys. */
static int least_peak(Tick *tick)
{
    const Found found = solve_whole(tick, SIDES);
    if (found == FOUND_MET) {
        return OPTIMAL;
    }
    /* The stated matrix decides what is infeasible, and the snapped one gives x. */
    if (is_snapped(tick) ? reach(tick, tick->machine->matrix, tick->demand, SIDES, MET) > MET
                         : found == OUT_OF_REACH) {
        return INFEASIBLE;
    }
    return found == FOUND_MISSED && is_near_demand(tick) ? OPTIMAL : INEXACT;
}

/* The answer that the keys ask for. */
static int follow_keys(Tick *tick)
{
    const Fence fence = TIERS > 0 ? WINDOW : SIDES;
    int code;
    if (TIERS > 0) {
        code = solve_whole(tick, fence) == FOUND_MET ? OPTIMAL : give_way(tick);
    } else {
        code = least_peak(tick);
    }
    if (IS_QUIET && (code == OPTIMAL || code == SATURATED)) {
        /* Where the least peak is steep, the quiet x can have a much lower one. */
        const real size = smaller(tick->size, ONE);
        quieten(tick, fence);
        if (code == OPTIMAL
            && worst_miss(tick, 1)
                   > AFTER_QUIETING * allowed_miss(tick) * larger(tick->size, size)) {
            return INEXACT;
        }
    }
    return code;
}

/* Writes x and the peak, for a tick that has its machine, its last x and its vertex. Where there is
 * no answer, x is the last one. */
static int answer(Tick *tick, int with_keys, const real *demand, real *x, real *peak)
{
    int code = NOT_FINITE;
    integer row;
    tick->x = x;
    tick->excess = EXCESS;
    tick->engine.steps_left = STEP_LIMIT;
    for (row = 0; row < ROWS; ++row) {
        tick->demand[row] = row < STARS ? ZERO : demand[row - STARS];
    }
    go_to(tick, FROM_LAST_X);
    if (are_finite(demand, DEMANDS)) {
        code = HAS_STEP && with_keys ? follow_keys(tick) : least_peak(tick);
    }
    if (tick->engine.steps_left < 0) {
        code = INEXACT;
    }
    if (code == INFEASIBLE || code == NOT_FINITE) {
        go_to(tick, FROM_LAST_X);
        hold(tick, SIDES);
    } else if (code == INEXACT) {
        hold(tick, with_keys ? WINDOW : LIMITS);
    } else if (tick->peak == ONE && !(with_keys && TIERS > 0)) {
        /* Rounding can hide that an input is just beyond its limit. */
        hold(tick, LIMITS);
    }
    *peak = tick->peak;
    return code;
}

static int answer_as_generated(unsigned long *vertex, const real *demand, real *x, real *peak)
{
    Tick tick;
    tick.machine = &as_generated;
    tick.last_x = 0;
    tick.vertex = vertex;
    return answer(&tick, 0, demand, x, peak);
}

int PUBLIC(solve_warm)(State *state, const real *demand, real *x, real *peak)
{
    return answer_as_generated(&state->vertex, demand, x, peak);
}

int PUBLIC(solve)(const real *demand, real *x, real *peak)
{
    unsigned long cold = 0;
    return answer_as_generated(&cold, demand, x, peak);
}
