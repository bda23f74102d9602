/* ---- One call's problem, and the way into the engine and out of it ---- */

/* What holds x in: only the sides on which an input has no room, the limits, or those and the
 * largest step from the last x. */
typedef enum { SIDES, LIMITS, WINDOW } Fence;

/* A point to set out from. */
typedef enum { FROM_TRIM, FROM_LAST_X, FROM_X } Start;

typedef struct {
    const Machine *machine;
    /* Null before the first answer. */
    const real *last_x;
    unsigned long *vertex;
    real *x;
    /* The peak of x, and what its misses are measured against. */
    real peak, size;
    /* How far a variable may pass a bound, as a share of the size. */
    real excess;
    /* For every row, the stars too. */
    real demand[ROWS];
    /* What the trim gives on the engine's matrix. */
    real offsets[ROWS];
    Engine engine;
} Tick;

static inline int is_snapped(const Tick *tick)
{
    return HAS_SNAP && tick->machine->is_snapped;
}

/* The matrix on which x is decided. */
static inline const real *deciding_matrix(const Tick *tick)
{
    return is_snapped(tick) ? snapped : tick->machine->matrix;
}

static inline int is_output(integer row)
{
    return row >= STARS && row < EQUATIONS;
}

static inline Variable *row_variable(Tick *tick, integer row)
{
    return &tick->engine.variables[INPUTS + row];
}

static inline real value_at(const Tick *tick, Start start, integer number)
{
    if (start == FROM_X) {
        return tick->x[number];
    }
    return start == FROM_LAST_X && tick->last_x ? tick->last_x[number]
                                                : tick->machine->inputs[number].trim;
}

static Interval bounds_of(const Tick *tick, Fence fence, integer number)
{
    const Input *input = &tick->machine->inputs[number];
    const Interval own = between(input->lower, input->upper);
    if (fence == SIDES) {
        return between(own.low < input->trim ? -NO_LIMIT : input->trim,
                       own.high > input->trim ? NO_LIMIT : input->trim);
    }
    if (HAS_WINDOW && fence == WINDOW) {
        return cut(own, about(value_at(tick, FROM_LAST_X, number), max_steps[number]));
    }
    return own;
}

static void go_to(Tick *tick, Start start)
{
    integer k;
    for (k = 0; k < INPUTS; ++k) {
        tick->x[k] = value_at(tick, start, k);
    }
}

/* Brings x within the fence, and measures it. */
static void hold(Tick *tick, Fence fence)
{
    integer k;
    for (k = 0; k < INPUTS; ++k) {
        const real value = is_limit(tick->x[k]) ? tick->x[k] : tick->machine->inputs[k].trim;
        tick->x[k] = nearest(bounds_of(tick, fence, k), value);
    }
    tick->peak = peak_of(tick->machine, tick->x);
    tick->size = size_of(tick->machine, tick->x, tick->peak);
}

/* The largest miss of any row, in spans. NaN counts as no limit. */
static real worst_miss(const Tick *tick, int with_outputs)
{
    real worst = ZERO;
    integer row;
    for (row = 0; row < ROWS; ++row) {
        if (with_outputs || !is_output(row)) {
            worst = larger(
                smaller(miss_of(tick->machine, row, tick->demand[row], tick->x), NO_LIMIT), worst);
        }
    }
    return worst;
}

static inline int meets_demand(const Tick *tick)
{
    return worst_miss(tick, 1) <= MET * tick->size;
}

/* The share of its size by which an answer may miss, if the snap is to blame. */
static inline real allowed_miss(const Tick *tick)
{
    return is_snapped(tick) ? MET + SNAP_MISS : MET;
}

static inline int is_near_demand(const Tick *tick)
{
    return worst_miss(tick, 1) <= allowed_miss(tick) * tick->size;
}

/* Starts the engine as near to `start` as the fence allows. The rows have no bounds yet. */
static void load(Tick *tick, const real *matrix, Start start, Fence fence)
{
    const Machine *machine = tick->machine;
    Engine *engine = &tick->engine;
    integer row;
    integer k;
    for (k = 0; k < INPUTS; ++k) {
        const Input *input = &machine->inputs[k];
        const Interval bounds = bounds_of(tick, fence, k);
        engine->variables[k].value = scaled(input, nearest(bounds, value_at(tick, start, k)));
        bound_by(&engine->variables[k],
                 between(scaled(input, bounds.low), scaled(input, bounds.high)));
    }
    for (row = 0; row < ROWS; ++row) {
        real offset = ZERO;
        real value = ZERO;
        for (k = 0; k < INPUTS; ++k) {
            const real entry = matrix[row * INPUTS + k];
            engine->tableau.matrix[row][k] =
                entry * machine->inputs[k].unit * machine->row_scales[row];
            offset += entry * machine->inputs[k].trim;
            value += engine->tableau.matrix[row][k] * engine->variables[k].value;
        }
        tick->offsets[row] = offset;
        row_variable(tick, row)->value = value;
        bound_by(row_variable(tick, row), between(-NO_LIMIT, NO_LIMIT));
    }
    reset_tableau(&engine->tableau);
    engine->tie = TIE;
    engine->excess = tick->excess;
}

/* Takes x from the engine. */
static void unload(Tick *tick, Fence fence)
{
    integer k;
    for (k = 0; k < INPUTS; ++k) {
        const Input *input = &tick->machine->inputs[k];
        tick->x[k] = input->trim + tick->engine.variables[k].value * input->unit;
    }
    hold(tick, fence);
}

static real scaled_row(const Tick *tick, integer row, real value)
{
    return nearest(about(ZERO, FURTHEST),
                   (value - tick->offsets[row]) * tick->machine->row_scales[row]);
}

/* The scaled values that meet a row's demand. */
static Interval goal_of(const Tick *tick, integer row, real demand)
{
    const real high = scaled_row(tick, row, demand);
    return between(row < EQUATIONS ? high : -NO_LIMIT, high);
}

/* Squeezes a row onto a goal, which it reaches at level zero. Its level is minus its miss. */
static void close_in(Tick *tick, integer row, Interval goal)
{
    squeeze(row_variable(tick, row), goal, is_limit(goal.low) ? ONE : ZERO, ONE);
}

/* Raises the level to zero, as far as each squeezed variable can follow. */
static void raise_to_zero(Tick *tick, real needed)
{
    raise_level(&tick->engine, between(-NO_LIMIT, ZERO), needed);
}

/* Levels the loads, and then the distances of unlimited inputs from their trims. */
static void balance(Tick *tick)
{
    integer k;
    for (k = 0; k < INPUTS; ++k) {
        const Input *input = &tick->machine->inputs[k];
        const Interval origin =
            between(has_lower(input) ? ZERO : input->lower, has_upper(input) ? ZERO : input->upper);
        squeeze(&tick->engine.variables[k], origin, room_down(input) / input->unit,
                room_up(input) / input->unit);
    }
    raise_to_zero(tick, -NO_LIMIT);
    if (HAS_UNLIMITED) {
        for (k = 0; k < INPUTS; ++k) {
            const real rate = ONE / tick->machine->inputs[k].unit;
            squeeze(&tick->engine.variables[k], between(ZERO, ZERO), rate, rate);
        }
        raise_to_zero(tick, -NO_LIMIT);
    }
}
