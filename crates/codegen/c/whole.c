/* ---- The least peak for the whole demand ---- */

/* A miss counts against the peak, which is not known yet when the engine falls short. It is seldom
 * more than this many times the demand's size. */
#define PEAK_OVER_SIZE ((real)4)
/* An x that misses has been through tiny pivots. With so many times the excess, it takes another
 * way. */
#define BOLDER ((real)8)

/* x meets the demand; x was found, but misses it; or no x within the fence meets it. */
typedef enum { FOUND_MET, FOUND_MISSED, OUT_OF_REACH } Found;

/* Writes the table's x for a demand on every row. Returns 0 if that is plainly infeasible.
 *
 * The table knows nothing of unlimited sides. Where there are any, it has a demand of its own, and
 * each such input then makes up what is left. */
static int consult(Tick *tick, const real *demand)
{
#if HAS_TABLE
    real reduced[TABLE_ROWS];
    integer k;
    for (k = 0; k < TABLE_ROWS; ++k) {
        reduced[k] = HAS_UNLIMITED ? product(demand_map + k * ROWS, demand, ROWS) : demand[k];
    }
    if (RAYS > 0 && passes_a_ray(reduced)) {
        return 0;
    }
    look_up(tick->vertex, reduced, tick->x);
    for (k = 0; k < TAKEN_OUT; ++k) {
        const Input *input = &tick->machine->inputs[taken_out[k]];
        const real change = product(by_demand + k * ROWS, demand, ROWS)
                            + product(by_x + k * INPUTS, tick->x, INPUTS);
        if (change < ZERO ? !has_lower(input) : !has_upper(input)) {
            tick->x[taken_out[k]] += change;
        }
    }
    return 1;
#else
    (void)tick;
    (void)demand;
    return 0;
#endif
}

/* Takes the engine from the trim toward the demand, and leaves x as it was. Returns the largest
 * miss as a share of the demand's size; beyond `most`, the engine stops there. */
static real reach(Tick *tick, const real *matrix, const real *demand, Fence fence, real most)
{
    real size = tick->machine->least_size;
    integer k;
    load(tick, matrix, FROM_TRIM, fence);
    for (k = 0; k < ROWS; ++k) {
        const Interval goal = goal_of(tick, k, demand[k]);
        close_in(tick, k, goal);
        size = larger(MAGNITUDE(nearest(goal, ZERO)), size);
    }
    for (k = 0; k < INPUTS; ++k) {
        size = larger(MAGNITUDE(tick->engine.variables[k].value), size);
    }
    tick->engine.excess *= size;
    raise_to_zero(tick, -most * size);
    return -tick->engine.lowest / size;
}

static void move_demand(const Tick *tick, real *moved)
{
    integer row;
    integer k;
    for (row = 0; row < ROWS; ++row) {
        real change = ZERO;
        for (k = 0; k < INPUTS; ++k) {
            change +=
                (snapped[row * INPUTS + k] - tick->machine->matrix[row * INPUTS + k]) * tick->x[k];
        }
        moved[row] = tick->demand[row] + change;
    }
}

/* With E the snapped matrix less the stated one, an x that meets demand + E x on the first meets
 * the demand on the second. E is tiny, so a few rounds settle that. Without a snap there is one. */
static Found in_rounds(Tick *tick, Fence fence, int by_table)
{
    const real *demand = tick->demand;
    real moved[ROWS];
    real last_miss = NO_LIMIT;
    real shortfall = ZERO;
    integer rounds;
    for (rounds = 0; rounds < SNAP_ROUNDS; ++rounds) {
        real miss;
        int is_settled;
        if (HAS_TABLE && by_table) {
            if (!consult(tick, demand)) {
                return OUT_OF_REACH;
            }
            hold(tick, fence);
        } else {
            const real most = PEAK_OVER_SIZE * allowed_miss(tick);
            shortfall = reach(tick, deciding_matrix(tick), demand, fence, most);
            if (shortfall > most) {
                return OUT_OF_REACH;
            }
            balance(tick);
            unload(tick, fence);
        }
        miss = worst_miss(tick, 1);
        is_settled = miss <= (real)0.125 * MET * tick->size || miss + miss > last_miss;
        last_miss = miss;
        if (is_settled || !is_snapped(tick)) {
            break;
        }
        move_demand(tick, moved);
        demand = moved;
    }
    if (last_miss <= MET * tick->size) {
        return FOUND_MET;
    }
    return shortfall + shortfall > MET && !is_snapped(tick) ? OUT_OF_REACH : FOUND_MISSED;
}

static int is_within(const Tick *tick, Fence fence)
{
    integer k;
    for (k = 0; k < INPUTS; ++k) {
        if (nearest(bounds_of(tick, fence, k), tick->x[k]) != tick->x[k]) {
            return 0;
        }
    }
    return 1;
}

/* Takes the table's answer if it meets the demand within the fence, and else asks the engine. */
static Found solve_whole(Tick *tick, Fence fence)
{
    Found found;
    if (HAS_TABLE) {
        found = in_rounds(tick, SIDES, 1);
        if (found == FOUND_MET && is_within(tick, fence)) {
            return FOUND_MET;
        }
        if ((found == FOUND_MET && tick->peak > PLAINLY_BEYOND)
            || (found == OUT_OF_REACH && !is_snapped(tick))) {
            return OUT_OF_REACH;
        }
        if (found == FOUND_MISSED && is_snapped(tick) && is_near_demand(tick)) {
            /* At the edge of a snapped matrix's reach, the table's x is the gentle one. */
            return FOUND_MISSED;
        }
        if (found == FOUND_MET) {
            hold(tick, fence);
            if (meets_demand(tick)) {
                return FOUND_MET;
            }
        }
    }
    found = in_rounds(tick, fence, 0);
    if (found != FOUND_MISSED || is_snapped(tick)) {
        return found;
    }
    tick->excess *= BOLDER;
    return in_rounds(tick, fence, 0);
}
