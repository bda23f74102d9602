/* ---- An input's answer to its price: a dead zone at the trim if it has a cost, then a clip ----
 */

/* What holds an input. One that is in a disc counts as free. */
enum { FREE, AT_LOW, AT_HIGH, AT_TRIM };

/* Where it would be without its bounds, after its unconstrained values have moved. */
static inline real unclipped(const Newton *newton, const Machine *machine, int input, real moved)
{
    const Response *response = &newton->responses[input];
    if (newton->shape.has_costs) {
        const real trim = machine->inputs[input].trim;
        return clamped(trim, response->if_above + moved, response->if_below + moved);
    }
    return response->if_above + moved;
}

/* Sets the unconstrained values, from the one that it would have with no cost. */
static inline void set_unconstrained(const Newton *newton, Response *response, real value)
{
    if (newton->shape.has_costs) {
        response->if_below = value + response->shift;
        value -= response->shift;
    }
    response->if_above = value;
}

static inline void move_unconstrained(const Newton *newton, Response *response, real by)
{
    response->if_above += by;
    if (newton->shape.has_costs) {
        response->if_below += by;
    }
}

/* Sets an input's x and its place in the working set. */
static IN_LINE void respond_to_price(Newton *newton, const Machine *machine, int input)
{
    Response *response = &newton->responses[input];
    real x = response->if_above;
    int region = FREE;
    if (newton->shape.has_costs) {
        const real trim = machine->inputs[input].trim;
        x = clamped(trim, response->if_above, response->if_below);
        region = response->if_above < trim && trim < response->if_below ? AT_TRIM : FREE;
    }
    if (x < response->low) {
        x = response->low;
        region = AT_LOW;
    } else if (x > response->high) {
        x = response->high;
        region = AT_HIGH;
    }
    response->x = x;
    if (SELDOM(region != response->region)) {
        if (region == FREE || response->region == FREE) {
            newton->is_factored = 0;
        }
        response->region = region;
    }
}

/* How far x would be from where the working set puts it, after the unconstrained values moved. */
static inline real surprise(const Newton *newton, const Machine *machine, int input, real moved)
{
    const Response *response = &newton->responses[input];
    const real predicted = response->region == FREE ? response->x + moved : response->x;
    const real value = unclipped(newton, machine, input, moved);
    if (value < response->low) {
        return response->low - predicted;
    }
    return smaller(value, response->high) - predicted;
}

/* How far an input may stray from the working set by rounding alone. */
static inline real rounding_of(const Newton *newton, const Response *response)
{
    return (real)0.25 * GRADIENT * (newton->shape.is_soft ? ONE : newton->size) * response->extent;
}

static IN_LINE void respond_and_sum(Newton *newton, const Machine *machine, real length, int rows)
{
    real sums[MOST_ROWS];
    UNROLLED
    for (int i = 0; i < rows; ++i) {
        sums[i] = ZERO;
    }
    for (int j = 0; j < newton->shape.inputs; ++j) {
        if (!(newton->shape.has_discs && machine->inputs[j].is_round)) {
            move_unconstrained(newton, &newton->responses[j], length * newton->responses[j].speed);
            respond_to_price(newton, machine, j);
        }
        UNROLLED
        for (int i = 0; i < rows; ++i) {
            sums[i] += newton->responses[j].column[i] * newton->responses[j].x;
        }
    }
    UNROLLED
    for (int i = 0; i < rows; ++i) {
        newton->duals[i].given = sums[i];
    }
}

/* Moves the unconstrained values by a step, and sets x, the working set and each row times x. */
OUT_OF_LINE static void respond(Newton *newton, const Machine *machine, real length)
{
    if (newton->shape.has_discs) {
        move_discs(newton, machine, length);
    }
    WITH_ROWS(newton->shape.rows, respond_and_sum, newton, machine, length);
}

/* Sets each row times an x that is not the response. */
OUT_OF_LINE static void find_given(Newton *newton)
{
    for (int i = 0; i < newton->shape.rows; ++i) {
        real sum = ZERO;
        for (int j = 0; j < newton->shape.inputs; ++j) {
            sum += newton->responses[j].column[i] * newton->responses[j].x;
        }
        newton->duals[i].given = sum;
    }
}

/* An input's column times the multipliers' direction. */
static IN_LINE real price_of(const real *column, const real *direction, int rows)
{
    real price = column[0] * direction[0];
    UNROLLED
    for (int i = 1; i < rows; ++i) {
        price += column[i] * direction[i];
    }
    return price;
}

/* Extrapolates each disc from the unconstrained values that it had before. Returns whether x then
 * differs from the response. */
static int resume_discs(Newton *newton, const Machine *machine)
{
    int is_extrapolated = 0;
    for (int k = 0; k < newton->shape.discs; ++k) {
        const Disc *disc = &machine->discs[k];
        Lens *lens = &newton->lenses[k];
        const Point before = GATHER(newton, disc, before);
        const Point moved = minus(GATHER(newton, disc, if_above), before);
        respond_as_disc(newton, disc, lens, before);
        set_disc_x(newton, disc, extended(&lens->projection, GATHER(newton, disc, x), moved));
        is_extrapolated |= largest_part(disc_surprise(newton, disc, lens, origin_point()))
                           > rounding_of(newton, &newton->responses[disc->first_input]);
    }
    return is_extrapolated;
}

/* Finds the unconstrained values afresh from the multipliers, but keeps the last working set: x is
 * extrapolated from where they were. With large multipliers, the least change of the matrix moves
 * those values far, and the working set is much the better guess. Returns whether x then differs
 * from the response. */
SELDOM_RUN static int resume(Newton *newton, const Machine *machine)
{
    const int is_warm = newton->is_warm;
    int is_extrapolated = 0;
    for (int i = 0; i < newton->shape.rows; ++i) {
        newton->duals[i].travel = ZERO;
        newton->duals[i].multiplier = is_warm ? newton->duals[i].multiplier : ZERO;
    }
    for (int j = 0; j < newton->shape.inputs; ++j) {
        Response *response = &newton->responses[j];
        real price = ZERO;
        response->speed = ZERO;
        for (int i = 0; i < newton->shape.rows; ++i) {
            price += newton->responses[j].column[i] * newton->duals[i].multiplier;
        }
        if (!is_warm) {
            set_unconstrained(newton, response, response->centre);
        }
        if (newton->shape.has_discs && machine->inputs[j].is_round) {
            response->before = response->if_above;
            set_unconstrained(newton, response,
                              response->inverse_weight * price + response->centre);
            continue;
        }
        respond_to_price(newton, machine, j);
        const int is_below =
            newton->shape.has_costs && machine->inputs[j].trim > response->if_above;
        set_unconstrained(newton, response, response->inverse_weight * price + response->centre);
        if (response->region == FREE && response->inverse_weight > ZERO) {
            response->x =
                newton->shape.has_costs && is_below ? response->if_below : response->if_above;
        }
        is_extrapolated |=
            MAGNITUDE(surprise(newton, machine, j, ZERO)) > rounding_of(newton, response);
    }
    if (newton->shape.has_discs) {
        is_extrapolated |= resume_discs(newton, machine);
    }
    newton->is_warm = 1;
    newton->is_current = 1;
    find_given(newton);
    return is_extrapolated;
}
