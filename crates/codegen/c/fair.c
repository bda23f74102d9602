/* ---- Fair saturation ----
 *
 * An answer takes up to three "legs": from the trim toward the rest, from there toward the demand,
 * and from the last x toward what that found, within the window. The stars and the inequalities are
 * "hard" rows, which are never given up.
 */

/* An output's scaled values at the start of a leg, and at its aim. */
typedef struct {
    real from, aim;
} Way;

static inline int floats(integer tier)
{
    return LAST_TIER_FLOATS && tier + 1 == TIERS;
}

/* Puts x at the start of a leg. If that breaks a hard row, it goes on to the nearest outputs that
 * keep them all. Returns 0 if there are none; x then comes as near as it can. */
static int set_out(Tick *tick, Start start, Fence fence)
{
    real from[ROWS];
    integer tier;
    integer row;
    int is_kept;
    if (OUTPUTS == ROWS) {
        go_to(tick, start);
        return 1;
    }
    load(tick, deciding_matrix(tick), start, fence);
    for (row = 0; row < ROWS; ++row) {
        from[row] = row_variable(tick, row)->value;
        if (!is_output(row)) {
            close_in(tick, row, goal_of(tick, row, tick->demand[row]));
        }
    }
    raise_to_zero(tick, -NO_LIMIT);
    is_kept = tick->engine.lowest >= (real)-0.5 * MET * larger(tick->machine->least_size, ONE);
    for (tier = 0; tier < TIERS; ++tier) {
        for (row = STARS; row < EQUATIONS; ++row) {
            if (tier_of[row] == tier) {
                close_in(tick, row, between(from[row], from[row]));
            }
        }
        raise_to_zero(tick, -NO_LIMIT);
    }
    unload(tick, fence);
    return is_kept;
}

/* Levels a tier's shortfalls, or its misses if it floats. */
static void serve(Tick *tick, integer tier, const Way *ways)
{
    integer row;
    for (row = STARS; row < EQUATIONS; ++row) {
        const Way way = ways[row];
        if (tier_of[row] == tier && floats(tier)) {
            const real aim =
                nearest(about(way.from, HAS_UNLIMITED ? NO_LIMIT : FURTHEST_FLOATING), way.aim);
            close_in(tick, row, between(aim, aim));
        } else if (tier_of[row] == tier) {
            Variable *variable = row_variable(tick, row);
            squeeze(variable, variable->bounds, larger(way.aim - way.from, ZERO),
                    larger(way.from - way.aim, ZERO));
        }
    }
    if (floats(tier)) {
        raise_to_zero(tick, -NO_LIMIT);
    } else {
        raise_level(&tick->engine, between(ZERO, ONE), ZERO);
    }
}

/* Takes the engine from x toward some outputs, tier by tier, as far as the fence allows. */
static void travel(Tick *tick, const real *toward, Fence fence)
{
    Way ways[EQUATIONS];
    integer tier;
    integer row;
    load(tick, deciding_matrix(tick), FROM_X, fence);
    if (is_snapped(tick)) {
        /* Taken for real, a facet's tilt by the matrix's rounding would trade a whole output for a
         * hair of another. */
        tick->engine.tie = larger(SNAP, TIE);
    }
    for (row = 0; row < ROWS; ++row) {
        if (!is_output(row)) {
            bound_by(row_variable(tick, row), goal_of(tick, row, tick->demand[row]));
        }
    }
    for (row = STARS; row < EQUATIONS; ++row) {
        Way *way = &ways[row];
        way->from = row_variable(tick, row)->value;
        way->aim = scaled_row(tick, row, toward[row]);
        if (!floats(tier_of[row])) {
            bound_by(row_variable(tick, row),
                     between(smaller(way->from, way->aim), larger(way->from, way->aim)));
        }
    }
    for (tier = 0; tier < TIERS; ++tier) {
        serve(tick, tier, ways);
    }
}

/* Writes x for a demand that is out of reach, within the window. */
static int give_way(Tick *tick)
{
    if (!set_out(tick, FROM_TRIM, LIMITS)) {
        return INFEASIBLE;
    }
    if (HAS_REST) {
        travel(tick, rests, LIMITS);
        unload(tick, LIMITS);
    }
    travel(tick, tick->demand, LIMITS);
    if (HAS_WINDOW) {
        real aim[EQUATIONS];
        integer row;
        unload(tick, LIMITS);
        for (row = 0; row < EQUATIONS; ++row) {
            aim[row] = product(deciding_matrix(tick) + row * INPUTS, tick->x, INPUTS);
        }
        if (!set_out(tick, FROM_LAST_X, WINDOW)) {
            return INEXACT;
        }
        travel(tick, aim, WINDOW);
    }
    balance(tick);
    unload(tick, WINDOW);
    if (meets_demand(tick)) {
        return OPTIMAL;
    }
    if (OUTPUTS == ROWS
        || worst_miss(tick, 0)
               <= (allowed_miss(tick) + tick->engine.tie) * larger(tick->size, ONE)) {
        return SATURATED;
    }
    return INEXACT;
}
