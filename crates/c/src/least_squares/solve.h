/* ---- Newton steps, and the tests that end a solve ---- */

/* Steps in a row that may fail to remove the rounding, before the solve has stalled. */
#define MOST_REFINEMENTS 4
/* Multipliers that have travelled this many times their own size carry the rounding of the way. */
#define LONG_WAY ((real)8)
/* Adding any step to a multiplier rounds it, which counts as travel of this share of its size. */
#define LEAST_TRAVEL ((real)0.25)
/* The rounding that an input may gather, in its units, before it is found afresh. */
#define DRIFT BY_PRECISION(1e-3, 1e-11)

/* The gradient vanishes; it does so only to a wider tolerance; neither yet; the steps ran out, and
 * the next solve goes on from here; or they gain nothing. */
typedef enum { SOLVED, NEARLY_SOLVED, UNSOLVED, STEPS_RAN_OUT, STALLED } Ending;

/* Whether the gradient vanishes, or only shows that an inequality has room. */
static IN_LINE int is_stationary(const Newton *newton, int rows)
{
    EACH_ROW
    for (int i = 0; i < rows; ++i) {
        if (!(miss_of(newton, i) <= newton->duals[i].tolerance)) {
            return 0;
        }
    }
    return 1;
}

/* A closer look, which allows for the rounding of A x, whose terms may be far larger than their sum. */
OUT_OF_LINE static Ending ending_within_rounding(const Newton *newton)
{
    Ending ending = SOLVED;
    for (int i = 0; i < newton->shape.rows; ++i) {
        const real miss = miss_of(newton, i);
        real terms = ZERO;
        for (int j = 0; j < newton->shape.inputs; ++j) {
            terms += MAGNITUDE(newton->by_column[j * newton->shape.rows + i] * newton->responses[j].x);
        }
        const real tolerance = newton->duals[i].tolerance + GRADIENT * terms;
        if (!(miss <= DEPENDENT_MISS * tolerance)) {
            return UNSOLVED;
        }
        ending = miss <= tolerance ? ending : NEARLY_SOLVED;
    }
    return ending;
}

/* Whether the way here has left more rounding in the inputs than these multipliers explain. */
static IN_LINE int has_drifted(const Newton *newton, int rows)
{
    const real allowed = newton->shape.is_soft ? DRIFT : DRIFT * newton->size;
    EACH_ROW
    for (int i = 0; i < rows; ++i) {
        const DualRow *dual = &newton->duals[i];
        if ((dual->travel - LONG_WAY * MAGNITUDE(dual->multiplier)) * newton->rounding > allowed) {
            return 1;
        }
    }
    return 0;
}

/* Finds each input's price along the direction. Returns whether a whole step leaves each in its
 * region, and so is the plain one; `given` then has the rows after it. */
static IN_LINE int find_prices(Newton *newton, real *given, int rows)
{
    int is_plain = 1;
    UNROLLED
    for (int i = 0; i < rows; ++i) {
        given[i] = ZERO;
    }
    EACH_INPUT
    for (int j = 0; j < newton->shape.inputs; ++j) {
        Response *response = &newton->responses[j];
        const real *column = &newton->by_column[j * rows];
        real price = column[0] * newton->duals[0].direction;
        UNROLLED
        for (int i = 1; i < rows; ++i) {
            price += column[i] * newton->duals[i].direction;
        }
        const real next = response->if_above + response->inverse_weight * price;
        real x = next;
        if (response->region == FREE) {
            if (SELDOM(!(next >= response->low && next <= response->high))) {
                is_plain = 0;
            }
        } else {
            x = response->x;
            if (SELDOM(!(response->region == AT_LOW ? next < x : next > x))) {
                is_plain = 0;
            }
        }
        UNROLLED
        for (int i = 0; i < rows; ++i) {
            given[i] += column[i] * x;
        }
        response->price = price;
        response->next = next;
    }
    return is_plain;
}

/* The length of step that brings an inequality's multiplier up to zero. */
static inline real length_to_zero(const DualRow *dual)
{
    return dual->direction > ZERO ? -dual->multiplier / dual->direction : NO_LIMIT;
}

static IN_LINE void move_multipliers(Newton *newton, real length, int rows)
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
        dual->travel += larger(MAGNITUDE(moved), LEAST_TRAVEL * MAGNITUDE(multiplier));
    }
}

/* Moves the inputs by any step but the plain one, and returns its length.
 *
 * The unconstrained values are updated, not found afresh. So their rounding acts as a fixed change
 * of p, and a short step can take it out of the rows. */
OUT_OF_LINE static real move_inputs(Newton *newton, const Problem *problem, int is_extrapolated,
                                    int is_at_rest, int *keeps_working_set)
{
    real length = step_length(newton, problem, is_extrapolated, keeps_working_set);
    if (newton->shape.has_inequalities) {
        for (int i = newton->shape.equations; i < newton->shape.rows; ++i) {
            length = smaller(length_to_zero(&newton->duals[i]), length);
        }
    }
    length = is_at_rest ? ZERO : length;
    for (int j = 0; j < newton->shape.inputs; ++j) {
        Response *response = &newton->responses[j];
        move_unconstrained(newton, response, length * (response->inverse_weight * response->price));
    }
    respond(newton, problem->machine);
    return length;
}

/* How x came to be, before the first step of a solve. */
typedef enum { RESPONDED, EXTRAPOLATED, RESCALED } Origin;

/* Takes Newton steps until the gradient vanishes. `first_step` is the count that the solve began at. */
static IN_LINE Ending iterate(Newton *newton, const Problem *problem, Origin origin, Steps *steps,
                              int first_step, int rows)
{
    int refinements = 0;
    while (may_go_on(steps)) {
        real given[MOST_ROWS];
        real length = ONE;
        int keeps_working_set = 1;
        /* A steady demand must leave x at rest, or a zero in it would shrink to a subnormal number. */
        const int is_at_rest = steps->used == first_step + 1 && is_stationary(newton, rows);
        find_direction(newton, rows);
        const int is_plain = find_prices(newton, given, rows);
        if (!newton->shape.has_costs && !newton->shape.has_inequalities && is_plain && !is_at_rest
            && origin == RESPONDED) {
            EACH_INPUT
            for (int j = 0; j < newton->shape.inputs; ++j) {
                Response *response = &newton->responses[j];
                response->if_above = response->next;
                if (response->region == FREE) {
                    response->x = response->next;
                }
            }
            UNROLLED
            for (int i = 0; i < rows; ++i) {
                newton->duals[i].given = given[i];
            }
        } else {
            length = move_inputs(newton, problem, origin == EXTRAPOLATED, is_at_rest,
                                 &keeps_working_set);
        }
        move_multipliers(newton, length, rows);
        if (is_stationary(newton, rows)) {
            return SOLVED;
        }
        origin = RESPONDED;
        /* A step that keeps the working set is exact, so only rounding can be left. */
        refinements = keeps_working_set ? refinements + 1 : 0;
        if (refinements > 0) {
            const Ending ending = ending_within_rounding(newton);
            /* One more step may still remove what is left of a near miss. */
            if (ending == SOLVED || (ending == NEARLY_SOLVED && refinements > 1)) {
                return ending;
            }
            if (ending == UNSOLVED && refinements > MOST_REFINEMENTS) {
                return STALLED;
            }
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
    if (newton->shape.is_quiet || newton->shape.has_window) {
        set_bounds(newton, problem);
        if (newton->shape.is_quiet && follow_cap(newton, problem)) {
            origin = RESCALED;
        } else if (newton->is_current) {
            respond(newton, problem->machine);
        }
    }
    for (;;) {
        const int was_warm = newton->is_warm;
        if (SELDOM(!newton->is_current)) {
            resume(newton, problem->machine);
            origin = EXTRAPOLATED;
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
    return ending == SOLVED || ending == NEARLY_SOLVED;
}

/* Writes x, and returns its peak. */
static inline real write_responses(const Newton *newton, const Machine *machine, real *x)
{
    real peak = ZERO;
    EACH_INPUT
    for (int j = 0; j < newton->shape.inputs; ++j) {
        const real value = newton->responses[j].x;
        peak = larger(load_of(machine, &machine->inputs[j], value), peak);
        x[j] = value;
    }
    return peak;
}
