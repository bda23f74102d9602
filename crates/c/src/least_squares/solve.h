/* ---- Newton steps, and the tests that end a solve ---- */

/* Steps in a row that may fail to remove the rounding, before the solve has stalled. */
#define MOST_REFINEMENTS 7
/* After so many steps, it may be only rounding that keeps changing the working set. */
#define MANY_STEPS 32
/* Hard rows that discs cannot meet show no end to a line search. Their multipliers only grow, until
 * the rounding of those is this share of an input's unit. If that is so after so many steps, the
 * solve has stalled. */
#define RUNAWAY_ROUNDING ((real)1e-2)
#define RUNAWAY_STEPS 64
/* Multipliers that have travelled this many times their own size carry the rounding of the way. */
#define LONG_WAY ((real)8)
/* Adding any step to a multiplier rounds it, which counts as travel of this share of its size. */
#define LEAST_TRAVEL ((real)0.25)
/* The rounding that an input may gather, in its units, before it is found afresh. */
#define DRIFT BY_PRECISION(1e-3, 1e-11)

/* The gradient vanishes; the steps ran out, and the next solve goes on from here; or they gain
 * nothing. */
typedef enum { SOLVED, STEPS_RAN_OUT, STALLED } Ending;

/* Whether the gradient vanishes, or only shows that an inequality has room. */
static IN_LINE int is_stationary(const Newton *newton, int rows)
{
    for (int i = 0; i < rows; ++i) {
        if (!is_settled(newton, i)) {
            return 0;
        }
    }
    return 1;
}

/* A closer look, which allows for the rounding of A x, whose terms may be far larger than their
 * sum. */
OUT_OF_LINE static int is_within_rounding(const Newton *newton, real leeway)
{
    for (int i = 0; i < newton->shape.rows; ++i) {
        real terms = ZERO;
        if (is_settled(newton, i)) {
            continue;
        }
        for (int j = 0; j < newton->shape.inputs; ++j) {
            terms += MAGNITUDE(newton->responses[j].column[i] * newton->responses[j].x);
        }
        if (!(miss_of(newton, i) <= leeway * (newton->duals[i].tolerance + GRADIENT * terms))) {
            return 0;
        }
    }
    return 1;
}

/* Whether some hard row's multiplier has left the inputs next to no digits. */
static int has_run_away(const Newton *newton)
{
    for (int i = 0; i < newton->shape.rows; ++i) {
        const real rounding = MAGNITUDE(newton->duals[i].multiplier) * newton->rounding;
        if (is_hard(newton, i) && !(rounding <= RUNAWAY_ROUNDING)) {
            return 1;
        }
    }
    return 0;
}

/* Whether the way here has left more rounding in the inputs than these multipliers explain. */
static IN_LINE int has_drifted(const Newton *newton, int rows)
{
    const real allowed = newton->shape.is_soft ? DRIFT : DRIFT * newton->size;
    real total = newton->duals[0].travel;
    EACH_ROW
    for (int i = 1; i < rows; ++i) {
        total += newton->duals[i].travel;
    }
    if (!SELDOM(total * newton->rounding > allowed)) {
        return 0;
    }
    EACH_ROW
    for (int i = 0; i < rows; ++i) {
        const DualRow *dual = &newton->duals[i];
        if ((dual->travel - LONG_WAY * MAGNITUDE(dual->multiplier)) * newton->rounding > allowed) {
            return 1;
        }
    }
    return 0;
}

/* Takes back a whole step of the inputs before this one, and returns 0. */
OUT_OF_LINE static int take_back(Newton *newton, const Response *end)
{
    for (Response *response = newton->responses; response < end; ++response) {
        response->if_above = response->before;
        if (response->region == FREE) {
            response->x = response->before;
        }
    }
    return 0;
}

/* The usual tick, in one pass: moves the inputs by a whole step, if that leaves each in its region.
 */
static IN_LINE int try_whole_move(Newton *newton, int rows)
{
    real direction[MOST_ROWS];
    real given[MOST_ROWS];
    UNROLLED
    for (int i = 0; i < rows; ++i) {
        direction[i] = newton->duals[i].direction;
        given[i] = ZERO;
    }
    for (int j = 0; j < newton->shape.inputs; ++j) {
        Response *response = &newton->responses[j];
        const real before = response->if_above;
        const real next =
            before + response->inverse_weight * price_of(response->column, direction, rows);
        real x = next;
        if (SELDOM(response->region != FREE)) {
            x = response->x;
            if (!((response->region == AT_LOW ? x - next : next - x) > ZERO)) {
                return take_back(newton, response);
            }
        } else if (SELDOM(!(next >= response->low) || !(next <= response->high))) {
            return take_back(newton, response);
        }
        UNROLLED
        for (int i = 0; i < rows; ++i) {
            given[i] += response->column[i] * x;
        }
        response->before = before;
        response->if_above = next;
        response->x = x;
    }
    UNROLLED
    for (int i = 0; i < rows; ++i) {
        newton->duals[i].given = given[i];
    }
    return 1;
}

/* The length of step that brings an inequality's multiplier up to zero. */
static inline real length_to_zero(const DualRow *dual)
{
    return dual->direction > ZERO ? -dual->multiplier / dual->direction : NO_LIMIT;
}

/* Returns whether the gradient then vanishes. */
static IN_LINE int move_multipliers(Newton *newton, real length, int rows)
{
    EACH_ROW
    for (int i = 0; i < rows; ++i) {
        DualRow *dual = &newton->duals[i];
        const real moved = length * dual->direction;
        real multiplier = dual->multiplier + moved;
        /* Rounding must not leave a multiplier just short of its bound, or beyond it. */
        if (newton->shape.has_inequalities && i >= newton->shape.equations
            && !(length_to_zero(dual) > length)) {
            multiplier = ZERO;
        }
        dual->multiplier = multiplier;
        dual->travel += MAGNITUDE(moved) + LEAST_TRAVEL * MAGNITUDE(multiplier);
    }
    EACH_ROW
    for (int i = 0; i < rows; ++i) {
        if (SELDOM(!is_settled(newton, i))) {
            return 0;
        }
    }
    return 1;
}

/* Whether the dual is lower here than at multipliers of zero, as after a jump from deep saturation.
 */
static int is_behind_cold_start(const Newton *newton)
{
    real twice = ZERO;
    for (int i = 0; i < newton->shape.rows; ++i) {
        const DualRow *dual = &newton->duals[i];
        twice += dual->multiplier * (gradient_of(newton, dual) + (dual->target - dual->given));
    }
    for (int j = 0; j < newton->shape.inputs && twice < ZERO; ++j) {
        const Response *response = &newton->responses[j];
        const real moved = response->x - response->centre;
        twice += response->inverse_weight > ZERO ? moved * moved / response->inverse_weight : ZERO;
    }
    return twice < ZERO;
}

/* How a solve's x came to be: as the response, from the last working set, or by scaling. */
typedef enum { RESPONDED, EXTRAPOLATED, RESCALED } Origin;

/* Moves the inputs by any step, and returns its length; or a negative one if a cold start is
 * better.
 *
 * The unconstrained values are updated, not found afresh. So their rounding acts as a fixed change
 * of p, and a short step can take it out of the rows. */
static IN_LINE real move_inputs(Newton *newton, const Machine *machine, Origin origin, int is_first,
                                int is_at_rest, int *refinements, int rows)
{
    const int may_start_cold = !newton->shape.has_exact_rows && !newton->shape.has_window
                               && !newton->shape.has_costs && is_first;
    Line line;
    real length = ONE;
    find_prices(newton, &line, rows);
    const WholeStep whole = judge_direction(newton, machine, &line);
    if (whole != AS_PREDICTED) {
        *refinements = 0;
        if (may_start_cold && is_behind_cold_start(newton)) {
            return -ONE;
        } else if (origin == EXTRAPOLATED) {
            length = unsearched_length(newton, &line);
        } else if (whole == TOO_LONG) {
            length = newton->shape.has_discs ? search_curve(newton, machine, &line)
                                             : search_line(newton, machine, &line);
        }
    }
    if (newton->shape.has_inequalities) {
        for (int i = newton->shape.equations; i < newton->shape.rows; ++i) {
            length = smaller(length_to_zero(&newton->duals[i]), length);
        }
    }
    length = is_at_rest ? ZERO : length;
    respond(newton, machine, length);
    return length;
}

/* Takes Newton steps until the gradient vanishes. `first_step` is the count that the solve began
 * at. */
static IN_LINE Ending iterate(Newton *newton, const Problem *problem, Origin origin, Steps *steps,
                              int first_step, int rows)
{
    const int start = steps->used;
    int refinements = 0;
    while (may_go_on(steps)) {
        const int is_first = steps->used == first_step + 1;
        real length = ONE;
        /* Forcing a row that all but depends on others puts rounding into them. The last step takes
         * it out. */
        find_direction(newton, problem->machine, refinements < MOST_REFINEMENTS, rows);
        /* A steady demand must leave x at rest, or a zero in it would shrink to a subnormal. */
        const int is_at_rest =
            is_first && SELDOM(is_settled(newton, 0)) && is_stationary(newton, rows);
        const int may_be_usual = !newton->shape.has_costs && !newton->shape.has_inequalities
                                 && !newton->shape.has_discs && !newton->shape.is_fair
                                 && (is_first || refinements > 0) && !is_at_rest
                                 && origin != RESCALED;
        /* A step that keeps the working set is exact, so only rounding can be left. */
        ++refinements;
        if (!(may_be_usual && try_whole_move(newton, rows))) {
            length = move_inputs(newton, problem->machine, origin, is_first, is_at_rest,
                                 &refinements, rows);
            if (!newton->shape.has_exact_rows && !newton->shape.has_window && length < ZERO) {
                return STALLED;
            }
        }
        if (move_multipliers(newton, length, rows)) {
            return SOLVED;
        }
        origin = RESPONDED;
        if (newton->shape.has_discs && newton->shape.has_hard_rows
            && steps->used - start >= RUNAWAY_STEPS && has_run_away(newton)) {
            return STALLED;
        }
        const int may_be_rounding = refinements > 0 || steps->used - first_step >= MANY_STEPS;
        /* After the first refinement, one more may still remove what is left of a near miss. */
        if (may_be_rounding
            && is_within_rounding(newton, refinements == 1 ? ONE : DEPENDENT_MISS)) {
            return SOLVED;
        }
        if (refinements > MOST_REFINEMENTS) {
            return STALLED;
        }
    }
    return STEPS_RAN_OUT;
}

static IN_LINE void solve_with_rows(Newton *newton, const Problem *problem, Steps *steps,
                                    Ending *ending, int rows)
{
    const int first_step = steps->used;
    Origin origin = RESPONDED;
    set_targets(newton, problem);
    if (newton->shape.is_quiet) {
        if (set_capped_bounds(newton, problem)) {
            origin = RESCALED;
        }
    } else if (newton->shape.has_window) {
        set_window(newton, problem);
    }
    for (;;) {
        const int was_warm = newton->is_warm;
        if (SELDOM(!newton->is_current)) {
            origin = resume(newton, problem->machine) ? EXTRAPOLATED : RESPONDED;
        }
        *ending = iterate(newton, problem, origin, steps, first_step, rows);
        if (*ending == STEPS_RAN_OUT || (*ending != STALLED && !has_drifted(newton, rows))) {
            return;
        }
        newton->is_current = 0;
        if (*ending == STALLED) {
            newton->is_warm = 0;
            if (!was_warm) {
                return;
            }
        }
    }
}

/* Finds x for a tick, and returns whether it is the answer. */
static int solve_least_squares(Newton *newton, const Problem *problem, Steps *steps)
{
    Ending ending;
    WITH_ROWS(newton->shape.rows, solve_with_rows, newton, problem, steps, &ending);
    return ending == SOLVED;
}

/* Writes x, and returns its peak. */
static inline real write_responses(const Newton *newton, const Machine *machine, real *x)
{
    real peak = ZERO;
    for (int j = 0; j < newton->shape.inputs; ++j) {
        const real value = newton->responses[j].x;
        const real load = load_of(machine, &machine->inputs[j], value);
        if (SELDOM(load > peak)) {
            peak = load;
        }
        x[j] = value;
    }
    return newton->shape.has_discs ? peak_with_discs(machine, x, peak) : peak;
}
