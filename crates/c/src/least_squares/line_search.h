/* ---- The length of a step ----
 *
 * Along the direction, the dual's derivative is piecewise linear and falls. It has a corner wherever
 * an input becomes free or ceases to be. The search passes the corners until it reaches zero. */

/* After so many corners the search bisects, since a large system may have hundreds more. */
#define CORNERS_BEFORE_BISECTION 12
/* A step with no line search may be this many times as long as the multipliers. */
#define LONGEST_UNSEARCHED ((real)16)

/* The derivative, apart from the crossings. All is divided by the direction's length, so that no
 * number is squared. */
typedef struct {
    real shrink;
    real at_start;
    real curvature;
    /* Beyond a corner, a derivative this small is the data's rounding, and may never reach zero. */
    real negligible;
    int crossing_count;
} Line;

/* Notes the crossing of a range, from `start` to `end`, by an input's unconstrained value. */
static void add_crossing(Newton *newton, Line *line, const Response *response, real value,
                         real start, real end)
{
    const real speed = response->inverse_weight * response->price;
    const real rate = response->price * line->shrink;
    const int is_rising = speed > ZERO;
    const real nearer = is_rising ? start : end;
    const real further = is_rising ? end : start;
    if (is_zero(speed) || !(end > start)) {
        return;
    }
    const real pace = ONE / speed;
    const int has_start = !newton->shape.has_unlimited || is_limit(nearer);
    const int has_end = !newton->shape.has_unlimited || is_limit(further);
    const real enters = has_start ? (nearer - value) * pace : -NO_LIMIT;
    /* From far away both ends can round to one length. The whole fall must still take place. */
    const real leaves =
        has_end ? larger(enters * (ONE + 8 * ROUNDING), (further - value) * pace) : NO_LIMIT;
    if (leaves > ZERO) {
        Crossing *crossing = &newton->crossings[line->crossing_count++];
        crossing->enters = larger(enters, ZERO);
        crossing->leaves = leaves;
        crossing->curvature = rate * speed;
        if (has_start && has_end) {
            const real fall = MAGNITUDE(rate) * (end - start);
            crossing->curvature = smaller(fall / (leaves - enters), rate * speed);
        }
    }
}

static void find_crossings(Newton *newton, const Machine *machine, Line *line)
{
    line->curvature = ZERO;
    line->negligible = ZERO;
    line->crossing_count = 0;
    for (int i = 0; i < newton->shape.rows; ++i) {
        const DualRow *dual = &newton->duals[i];
        const real share = dual->direction * line->shrink;
        const real miss = newton->shape.has_exact_rows && dual->is_forced
                              ? negligible_miss(dual)
                              : (real)0.25 * dual->tolerance;
        line->curvature += share * diagonal_of(newton, i) * dual->direction;
        line->negligible += MAGNITUDE(share) * miss;
    }
    for (int j = 0; j < newton->shape.inputs; ++j) {
        const Response *response = &newton->responses[j];
        real start = response->low;
        if (newton->shape.has_costs && response->shift > ZERO) {
            start = clamped(machine->inputs[j].trim, response->low, response->high);
            add_crossing(newton, line, response, response->if_below, response->low, start);
        }
        add_crossing(newton, line, response, response->if_above, start, response->high);
    }
}

static real derivative_at(const Newton *newton, const Line *line, real length)
{
    real fall = ZERO;
    for (int k = 0; k < line->crossing_count; ++k) {
        const Crossing *crossing = &newton->crossings[k];
        const real within = clamped(length, crossing->enters, crossing->leaves) - crossing->enters;
        fall += crossing->curvature * within;
    }
    return line->at_start - line->curvature * length - fall;
}

/* A length from `before` on that is still short of the root, with few corners left in between. */
OUT_OF_LINE static real bisect(const Newton *newton, const Line *line, real before, real beyond)
{
    for (int left = newton->shape.inputs; left > 0; left /= 2) {
        const real middle = (real)0.5 * (before + beyond);
        if (derivative_at(newton, line, middle) > line->negligible) {
            before = middle;
        } else {
            beyond = middle;
        }
    }
    return before;
}

/* The length at which the dual is greatest, or zero if the direction does not raise it. */
static real search_line(Newton *newton, const Machine *machine, Line *line)
{
    real at = ZERO;
    real derivative = line->at_start;
    find_crossings(newton, machine, line);
    for (int corners = 0; derivative > (corners == 0 ? ZERO : line->negligible);) {
        real curvature = ZERO;
        real corner = NO_LIMIT;
        for (int k = 0; k < line->crossing_count; ++k) {
            const Crossing *crossing = &newton->crossings[k];
            if (crossing->enters > at) {
                corner = smaller(crossing->enters, corner);
            } else if (crossing->leaves > at) {
                corner = smaller(crossing->leaves, corner);
                curvature += crossing->curvature;
            }
        }
        curvature += line->curvature;
        const real root = at + derivative / curvature;
        if (!(corner < root && corner < NO_LIMIT)) {
            return root;
        }
        derivative -= curvature * (corner - at);
        at = corner;
        if (++corners % CORNERS_BEFORE_BISECTION == 0) {
            at = bisect(newton, line, at, root);
            derivative = derivative_at(newton, line, at);
        }
    }
    return at;
}

/* What a step of this length would do to the inputs, against what the working set says. */
typedef struct {
    /* Whether they differ only by rounding. */
    int is_predicted;
    /* The most that the dual can lose by it: each price's change times how far its input strays. */
    real loss;
} Surprise;

OUT_OF_LINE static Surprise surprise_after(const Newton *newton, const Problem *problem,
                                             real length, real shrink)
{
    const real tolerance = (real)0.25 * GRADIENT * (newton->shape.is_soft ? ONE : problem->size);
    Surprise all = {1, ZERO};
    for (int j = 0; j < newton->shape.inputs; ++j) {
        const Response *response = &newton->responses[j];
        const real moved = length * (response->inverse_weight * response->price);
        const real strays = surprise(newton, problem->machine, j, moved);
        if (!is_zero(strays)) {
            all.is_predicted &= !(MAGNITUDE(strays) > tolerance * response->extent);
            all.loss += larger(response->price * shrink * strays, ZERO);
        }
    }
    return all;
}

/* The length of a step that may change the working set. Writes whether a whole one keeps it. Only
 * the first step from a warm start can find that x is extrapolated, and not the response. */
static real step_length(Newton *newton, const Problem *problem, int is_extrapolated,
                        int *keeps_working_set)
{
    real longest = ZERO;
    real longest_multiplier = ZERO;
    Line line;
    for (int i = 0; i < newton->shape.rows; ++i) {
        longest = larger(MAGNITUDE(newton->duals[i].direction), longest);
        longest_multiplier = larger(MAGNITUDE(newton->duals[i].multiplier), longest_multiplier);
    }
    line.shrink = longest > ZERO ? ONE / longest : ZERO;
    const Surprise whole = surprise_after(newton, problem, ONE, line.shrink);
    *keeps_working_set = whole.is_predicted;
    if (whole.is_predicted) {
        return ONE;
    }
    if (is_extrapolated && !surprise_after(newton, problem, ZERO, ZERO).is_predicted) {
        /* The whole step to the last working set's answer, unless that is absurdly far. */
        return longest <= LONGEST_UNSEARCHED * longest_multiplier ? ONE : ZERO;
    }
    line.at_start = ZERO;
    for (int i = 0; i < newton->shape.rows; ++i) {
        const DualRow *dual = &newton->duals[i];
        line.at_start += dual->direction * line.shrink * gradient_of(newton, dual);
    }
    /* A whole step then gains at least half of what the working set promises. */
    if (whole.loss <= (real)0.25 * line.at_start) {
        return ONE;
    }
    return search_line(newton, problem->machine, &line);
}
