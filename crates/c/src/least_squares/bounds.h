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

/* Narrows an input's limits to its window. */
static IN_LINE void enter_own_window(const Problem *problem, int input, real *low, real *high)
{
    const real last = problem->last_x[input];
    const real step = problem->machine->inputs[input].max_step;
    *low = larger(last - step, *low);
    *high = smaller(last + step, *high);
}

/* The bounds of soft priorities, and the response to them. */
static IN_LINE void set_window(Newton *newton, const Problem *problem)
{
    /* A free input stays free if it is at the middle of its window. */
    int may_move = !newton->is_at_last_x;
    for (int j = 0; j < newton->shape.inputs; ++j) {
        Response *response = &newton->responses[j];
        real low = problem->machine->inputs[j].lower;
        real high = problem->machine->inputs[j].upper;
        enter_own_window(problem, j, &low, &high);
        response->low = low;
        response->high = high;
        if (SELDOM(response->region != FREE)
            && !are_equal(response->x, response->region == AT_LOW ? low : high)) {
            may_move = 1;
        }
    }
    if (newton->shape.has_discs) {
        for (int k = 0; k < newton->shape.discs; ++k) {
            const Disc *disc = &problem->machine->discs[k];
            const real step = problem->machine->inputs[disc->first_input].max_step;
            set_disc_window(&newton->lenses[k], part_of(disc, problem->last_x), step);
        }
        may_move = 1;
    }
    if (may_move && newton->is_current) {
        respond(newton, problem->machine, ZERO);
    }
}

/* The bounds of the quiet answer. The limits come before the window, and the window before the cap.
 */
static void set_bounds(Newton *newton, const Problem *problem)
{
    for (int j = 0; j < newton->shape.inputs; ++j) {
        const Input *input = &problem->machine->inputs[j];
        real low = input->lower;
        real high = input->upper;
        if (newton->shape.has_window) {
            enter_own_window(problem, j, &low, &high);
        }
        if (newton->shape.is_fair && problem->pinned_by && is_pinned(problem->pinned_by, j)) {
            low = problem->pins[j];
            high = problem->pins[j];
        } else {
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
FOR_SIZE static int follow_cap(Newton *newton, const Problem *problem)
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

/* Sets those bounds, and brings x to them. Returns whether that was by scaling alone. */
static int set_capped_bounds(Newton *newton, const Problem *problem)
{
    set_bounds(newton, problem);
    if (follow_cap(newton, problem)) {
        return 1;
    }
    if (newton->is_current) {
        respond(newton, problem->machine, ZERO);
    }
    return 0;
}

static inline void set_target(const Newton *newton, DualRow *dual, real target)
{
    const real size = newton->shape.is_soft ? ONE : newton->size;
    const real terms = newton->shape.has_exact_rows ? size + dual->trim_terms : size;
    dual->target = target;
    dual->tolerance = GRADIENT * (terms + MAGNITUDE(target));
}

/* A soft output's size: 1 / v, plus the most that the inputs can give. */
static real size_of_output(const Newton *newton, const Machine *machine, int row)
{
    real most = ZERO;
    for (int j = 0; j < newton->shape.inputs; ++j) {
        const Input *input = &machine->inputs[j];
        const real entry = MAGNITUDE(newton->responses[j].column[row]);
        if (newton->shape.has_unlimited && is_unlimited(input) && entry > ZERO) {
            return NO_LIMIT;
        }
        most += entry * larger(MAGNITUDE(input->lower), MAGNITUDE(input->upper));
    }
    return most / newton->duals[row].scale + newton->duals[row].resolution;
}

/* A hard row has none, nor has an output that an unlimited input moves. */
static inline int has_size(const Newton *newton, real size)
{
    return !(newton->shape.has_hard_rows || newton->shape.has_unlimited) || is_limit(size);
}

/* Draws a far demand in, continuously, or the multipliers would have no digits left for x. All soft
 * outputs are divided by the one factor that the furthest needs, but none that was far comes near.
 */
SELDOM_RUN static void draw_in(Newton *newton, const Problem *problem)
{
    real sizes[MOST_ROWS];
    real furthest = ZERO;
    real furthest_size = ZERO;
    for (int i = 0; i < newton->shape.rows; ++i) {
        const real distance = MAGNITUDE(problem->demand[i]);
        sizes[i] = is_hard(newton, i) ? NO_LIMIT : size_of_output(newton, problem->machine, i);
        if (has_size(newton, sizes[i])
            && (furthest > ZERO ? distance / furthest > sizes[i] / furthest_size
                                : distance > FAR_DEMAND * sizes[i])) {
            furthest = distance;
            furthest_size = sizes[i];
        }
    }
    for (int i = 0; i < newton->shape.rows; ++i) {
        real demand = problem->demand[i];
        if (furthest > ZERO && has_size(newton, sizes[i])) {
            const real shrunk = MAGNITUDE(demand) / furthest * (FAR_DEMAND * furthest_size);
            const real most = larger(shrunk, NEAR_DEMAND * sizes[i]);
            demand = clamped(demand, -most, most);
        }
        real target = demand * newton->duals[i].scale;
        if (!has_size(newton, sizes[i])) {
            target = clamped(target, -LARGEST_TARGET, LARGEST_TARGET);
        }
        set_target(newton, &newton->duals[i], target);
    }
}

static IN_LINE void set_targets(Newton *newton, const Problem *problem)
{
    real total = ZERO;
    if (newton->shape.is_quiet) {
        if (problem->size * SHRINKAGE < newton->size) {
            newton->is_warm = 0;
            newton->is_current = 0;
        }
        newton->size = problem->size;
    }
    EACH_ROW
    for (int i = 0; i < newton->shape.rows; ++i) {
        real target = problem->demand[i] * newton->duals[i].scale;
        if (newton->shape.is_quiet && SELDOM(MAGNITUDE(target) > LARGEST_TARGET)) {
            target = target > ZERO ? LARGEST_TARGET : -LARGEST_TARGET;
        }
        set_target(newton, &newton->duals[i], target);
        total += MAGNITUDE(target);
    }
    /* A scaled row's size is at least a half. */
    if (newton->shape.is_soft && SELDOM(!(total <= (real)0.5 * FAR_DEMAND))) {
        draw_in(newton, problem);
    }
}
