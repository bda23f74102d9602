/* ---- The length of a step ----
 *
 * Along the direction, the dual's derivative is piecewise linear and falls. It has a corner
 * wherever an input becomes free or ceases to be. The search passes the corners until it reaches
 * zero. */

/* After so many corners the search bisects, since a large system may have hundreds more. */
#define CORNERS_BEFORE_BISECTION 13
/* A step with no line search may be this many times as long as the multipliers. */
#define LONGEST_UNSEARCHED ((real)16)

/* The derivative, apart from the crossings. All is divided by the direction's length, so that no
 * number is squared. */
typedef struct {
    real length;
    real shrink;
    real at_start;
    real curvature;
    /* Beyond a corner, a derivative this small is the data's rounding, and may never reach zero. */
    real negligible;
    Crossing *end_of_crossings;
} Line;

/* Notes the crossing of a range, from `start` to `end`, by an input's unconstrained value. */
static IN_LINE void add_crossing(Newton *newton, Line *line, const Response *response, real value,
                                 real start, real end)
{
    const real speed = response->speed;
    real nearer = start;
    real further = end;
    if (speed > ZERO) {
        if (value >= end) {
            return;
        }
    } else if (speed < ZERO && value > start) {
        nearer = end;
        further = start;
    } else {
        return;
    }
    const real rate = response->price * line->shrink;
    const real pace = ONE / speed;
    const int has_start = !newton->shape.has_unlimited || is_limit(nearer);
    const int has_end = !newton->shape.has_unlimited || is_limit(further);
    const real enters = has_start ? (nearer - value) * pace : -NO_LIMIT;
    /* From far away both ends can round to one length. The whole fall must still take place. */
    const real leaves =
        has_end ? larger(enters * (ONE + 8 * ROUNDING), (further - value) * pace) : NO_LIMIT;
    if (leaves > ZERO && end > start) {
        Crossing *crossing = line->end_of_crossings++;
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
    line->end_of_crossings = newton->crossings;
    EACH_ROW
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
        if (newton->shape.has_discs && machine->inputs[j].is_round) {
            continue;
        }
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
    for (const Crossing *crossing = newton->crossings; crossing < line->end_of_crossings;
         ++crossing) {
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
    const int most_corners = (newton->shape.has_costs ? 4 : 2) * newton->shape.inputs;
    real at = ZERO;
    real derivative = line->at_start;
    find_crossings(newton, machine, line);
    for (int corners = 0; derivative > (corners == 0 ? ZERO : line->negligible);) {
        real curvature = ZERO;
        real corner = NO_LIMIT;
        for (const Crossing *crossing = newton->crossings; crossing < line->end_of_crossings;
             ++crossing) {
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
        ++corners;
        if (most_corners >= CORNERS_BEFORE_BISECTION && corners % CORNERS_BEFORE_BISECTION == 0) {
            at = bisect(newton, line, at, root);
            derivative = derivative_at(newton, line, at);
        }
    }
    return at;
}

/* Finds each input's price along the direction, and starts the line. */
static IN_LINE void find_prices(Newton *newton, Line *line, int rows)
{
    real direction[MOST_ROWS];
    direction[0] = newton->duals[0].direction;
    line->length = MAGNITUDE(direction[0]);
    UNROLLED
    for (int i = 1; i < rows; ++i) {
        direction[i] = newton->duals[i].direction;
        line->length += MAGNITUDE(direction[i]);
    }
    line->shrink = ONE / line->length;
    line->at_start = ZERO;
    UNROLLED
    for (int i = 0; i < rows; ++i) {
        line->at_start += direction[i] * line->shrink * gradient_of(newton, &newton->duals[i]);
    }
    for (int j = 0; j < newton->shape.inputs; ++j) {
        Response *response = &newton->responses[j];
        response->price = price_of(newton->responses[j].column, direction, rows);
        response->speed = response->inverse_weight * response->price;
    }
}

/* A whole step leaves each input where the working set says, but for rounding; or it surely gains
 * at least half of what the working set promises; or neither. */
typedef enum { AS_PREDICTED, GAINS_ENOUGH, TOO_LONG } WholeStep;

/* Goes on from what the other inputs have shown, and lost. An edge that curves away can also leave
 * much more to gain, which whole steps would creep toward. */
static WholeStep judge_discs(const Newton *newton, const Machine *machine, const Line *line,
                             WholeStep whole, real loss)
{
    for (int k = 0; k < newton->shape.discs; ++k) {
        const Disc *disc = &machine->discs[k];
        const Point strays =
            disc_surprise(newton, disc, &newton->lenses[k], GATHER(newton, disc, speed));
        loss += MAGNITUDE(dot(times(GATHER(newton, disc, price), line->shrink), strays));
        if (largest_part(strays) > rounding_of(newton, &newton->responses[disc->first_input])) {
            whole = GAINS_ENOUGH;
        }
    }
    return whole == AS_PREDICTED || loss <= (real)0.25 * line->at_start ? whole : TOO_LONG;
}

/* An input that strays from the working set loses no more than its price times how far it strays.
 */
static WholeStep judge_direction(const Newton *newton, const Machine *machine, const Line *line)
{
    WholeStep whole = AS_PREDICTED;
    real loss = ZERO;
    for (int j = 0; j < newton->shape.inputs; ++j) {
        const Response *response = &newton->responses[j];
        if (newton->shape.has_discs && machine->inputs[j].is_round) {
            continue;
        }
        const real strays = surprise(newton, machine, j, response->speed);
        if (is_zero(strays)) {
            continue;
        }
        loss += larger(response->price * line->shrink * strays, ZERO);
        if (whole == GAINS_ENOUGH || MAGNITUDE(strays) > rounding_of(newton, response)) {
            whole = GAINS_ENOUGH;
            if (!(loss <= (real)0.25 * line->at_start)) {
                return TOO_LONG;
            }
        }
    }
    return newton->shape.has_discs ? judge_discs(newton, machine, line, whole, loss) : whole;
}

/* The whole step to the last working set's answer, unless that is absurdly far. */
static real unsearched_length(const Newton *newton, const Line *line)
{
    for (int i = 0; i < newton->shape.rows; ++i) {
        if (line->length <= LONGEST_UNSEARCHED * MAGNITUDE(newton->duals[i].multiplier)) {
            return ONE;
        }
    }
    return ZERO;
}
