/* ---- What changes with each tick: the inputs' bounds and the rows' targets ---- */

/* The multipliers follow a cap that grows by up to this many times itself. */
#define MOST_GROWTH ((real)16)
/* After the size has shrunk by this factor, the old multipliers hold too few digits of the new. */
#define SHRINKAGE ((real)1024)
/* A demand is far beyond this many of its row's sizes, and within this many it is left alone. */
#define FAR_DEMAND BY_PRECISION(32, 1e6)
#define NEAR_DEMAND BY_PRECISION(2, 1e2)
/* Near the largest number there is, so that sums with it are still finite. */
#define LARGEST_TARGET BY_PRECISION(1e37, 1e307)

/* The bound that a cap gives a side. */
static inline real capped(const Newton *newton, real limit, real trim, real cap)
{
    return newton->shape.has_unlimited && !is_limit(limit) ? limit : cap * (limit - trim) + trim;
}

/* The limits come before the window, and the window before the cap. */
static void set_bounds(Newton *newton, const Problem *problem)
{
    for (int j = 0; j < newton->shape.inputs; ++j) {
        const Input *input = &problem->machine->inputs[j];
        real low = input->lower;
        real high = input->upper;
        if (newton->shape.has_window) {
            low = larger(problem->last_x[j] - input->max_step, low);
            high = smaller(problem->last_x[j] + input->max_step, high);
        }
        if (newton->shape.is_fair && problem->pinned_by && is_pinned(problem->pinned_by, j)) {
            low = problem->pins[j];
            high = problem->pins[j];
        } else if (newton->shape.is_quiet) {
            const real least = capped(newton, input->lower, input->trim, problem->cap);
            const real most = capped(newton, input->upper, input->trim, problem->cap);
            const real own_low = problem->keeps_limits ? clamped(least, low, high) : least;
            high = problem->keeps_limits ? clamped(most, low, high) : most;
            low = own_low;
        }
        newton->responses[j].low = low;
        newton->responses[j].high = high;
    }
}

/* Gives the hard rows their diagonal, for a tick with pins or without. */
static void damp(Newton *newton, int has_pins)
{
    for (int i = 0; i < newton->shape.rows; ++i) {
        DualRow *dual = &newton->duals[i];
        const real diagonal = dual->square * (has_pins ? DAMPING : REGULARISATION);
        newton->is_factored &= are_equal(diagonal, dual->diagonal);
        dual->diagonal = diagonal;
    }
}

/* Scales the last answer about the trim as the cap has been, which mostly keeps the working set.
 * Returns whether the result is the response to the new bounds, but for rounding. */
static int follow_cap(Newton *newton, const Problem *problem)
{
    const Machine *machine = problem->machine;
    const real cap = problem->keeps_limits ? smaller(problem->cap, ONE) : problem->cap;
    const real growth = newton->cap > ZERO ? cap / newton->cap - ONE : NO_LIMIT;
    const int has_pins = newton->had_pins || problem->pinned_by;
    if (newton->shape.is_fair && has_pins) {
        damp(newton, problem->pinned_by != 0);
    }
    newton->cap = cap;
    newton->had_pins = problem->pinned_by != 0;
    if (MAGNITUDE(growth) > MOST_GROWTH) {
        return 0;
    }
    for (int i = 0; i < newton->shape.rows; ++i) {
        DualRow *dual = &newton->duals[i];
        dual->travel += MAGNITUDE(growth * dual->multiplier);
        dual->multiplier += growth * dual->multiplier;
        dual->given += growth * (dual->given - dual->at_trim);
    }
    for (int j = 0; j < newton->shape.inputs; ++j) {
        Response *response = &newton->responses[j];
        const real value =
            newton->shape.has_costs ? response->if_above + response->shift : response->if_above;
        move_unconstrained(newton, response, growth * (value - response->centre));
        response->x += growth * (response->x - machine->inputs[j].trim);
    }
    return !newton->shape.has_window && !newton->shape.has_costs && !newton->shape.has_weightless
           && !machine->has_preferred && !has_pins;
}

/* A soft output's size: 1 / v, plus the most that the inputs can give. */
static real size_of_output(const Newton *newton, const Machine *machine, int row)
{
    real most = ZERO;
    for (int j = 0; j < newton->shape.inputs; ++j) {
        const Input *input = &machine->inputs[j];
        const real entry = MAGNITUDE(newton->by_column[j * newton->shape.rows + row]);
        if (newton->shape.has_unlimited && is_unlimited(input) && entry > ZERO) {
            return NO_LIMIT;
        }
        most += entry * larger(MAGNITUDE(input->lower), MAGNITUDE(input->upper));
    }
    return most / newton->duals[row].scale + newton->duals[row].resolution;
}

/* Draws a far demand in, continuously, or the multipliers would have no digits left for x. All soft
 * outputs are divided by the one factor that the furthest needs, but none that was far comes near. */
OUT_OF_LINE static void draw_in(Newton *newton, const Problem *problem)
{
    real sizes[MOST_ROWS];
    real furthest = ZERO;
    real furthest_size = ZERO;
    for (int i = 0; i < newton->shape.rows; ++i) {
        const real distance = MAGNITUDE(problem->demand[i]);
        sizes[i] = is_hard(newton, i) ? NO_LIMIT : size_of_output(newton, problem->machine, i);
        if (is_limit(sizes[i])
            && (furthest > ZERO ? distance / furthest > sizes[i] / furthest_size
                                : distance > FAR_DEMAND * sizes[i])) {
            furthest = distance;
            furthest_size = sizes[i];
        }
    }
    for (int i = 0; i < newton->shape.rows; ++i) {
        real demand = problem->demand[i];
        if (furthest > ZERO && is_limit(sizes[i])) {
            const real shrunk = MAGNITUDE(demand) / furthest * (FAR_DEMAND * furthest_size);
            const real most = larger(shrunk, NEAR_DEMAND * sizes[i]);
            demand = clamped(demand, -most, most);
        }
        newton->duals[i].target =
            clamped(demand * newton->duals[i].scale, -LARGEST_TARGET, LARGEST_TARGET);
    }
}

static IN_LINE void set_targets(Newton *newton, const Problem *problem)
{
    const real size = newton->shape.is_soft ? ONE : problem->size;
    int is_near = 1;
    if (newton->shape.is_quiet) {
        if (size * SHRINKAGE < newton->size) {
            newton->is_warm = 0;
            newton->is_current = 0;
        }
        newton->size = size;
    }
    EACH_ROW
    for (int i = 0; i < newton->shape.rows; ++i) {
        DualRow *dual = &newton->duals[i];
        dual->target = problem->demand[i] * dual->scale;
        if (newton->shape.is_soft) {
            /* A scaled row's size is at least a half. */
            is_near = is_near && MAGNITUDE(dual->target) <= (real)0.5 * FAR_DEMAND;
        } else {
            dual->target = clamped(dual->target, -LARGEST_TARGET, LARGEST_TARGET);
        }
    }
    if (newton->shape.is_soft && SELDOM(!is_near)) {
        draw_in(newton, problem);
    }
    EACH_ROW
    for (int i = 0; i < newton->shape.rows; ++i) {
        DualRow *dual = &newton->duals[i];
        const real terms = newton->shape.has_exact_rows ? size + dual->trim_terms : size;
        dual->tolerance = GRADIENT * (terms + MAGNITUDE(dual->target));
    }
}
