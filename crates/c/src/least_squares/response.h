/* ---- An input's answer to its price: a dead zone at the trim if it has a cost, then a clip ---- */

/* What holds an input. */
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
    if (region != response->region) {
        newton->is_factored &= region != FREE && response->region != FREE;
        response->region = region;
    }
}

/* How far x would be from where the working set puts it, after the unconstrained values moved. */
static inline real surprise(const Newton *newton, const Machine *machine, int input, real moved)
{
    const Response *response = &newton->responses[input];
    const real predicted = response->region == FREE ? response->x + moved : response->x;
    const real value = unclipped(newton, machine, input, moved);
    return clamped(value, response->low, response->high) - predicted;
}

static IN_LINE void sum_rows(Newton *newton, int rows)
{
    real sums[MOST_ROWS];
    UNROLLED
    for (int i = 0; i < rows; ++i) {
        sums[i] = ZERO;
    }
    for (int j = 0; j < newton->shape.inputs; ++j) {
        UNROLLED
        for (int i = 0; i < rows; ++i) {
            sums[i] += newton->by_column[j * rows + i] * newton->responses[j].x;
        }
    }
    UNROLLED
    for (int i = 0; i < rows; ++i) {
        newton->duals[i].given = sums[i];
    }
}

/* Sets each row times x. */
OUT_OF_LINE static void find_given(Newton *newton)
{
    WITH_ROWS(newton->shape.rows, sum_rows, newton);
}

/* Sets x and the working set, from the unconstrained values and the bounds. */
OUT_OF_LINE static void respond(Newton *newton, const Machine *machine)
{
    for (int j = 0; j < newton->shape.inputs; ++j) {
        respond_to_price(newton, machine, j);
    }
    find_given(newton);
}

/* Finds the unconstrained values afresh from the multipliers, but keeps the last working set: x is
 * extrapolated from where they were. With large multipliers, the least change of the matrix moves
 * those values far, and the working set is much the better guess. */
OUT_OF_LINE static void resume(Newton *newton, const Machine *machine)
{
    for (int i = 0; i < newton->shape.rows; ++i) {
        newton->duals[i].travel = ZERO;
        if (!newton->is_warm) {
            newton->duals[i].multiplier = ZERO;
        }
    }
    for (int j = 0; j < newton->shape.inputs; ++j) {
        Response *response = &newton->responses[j];
        real price = ZERO;
        for (int i = 0; i < newton->shape.rows; ++i) {
            price += newton->by_column[j * newton->shape.rows + i] * newton->duals[i].multiplier;
        }
        if (!newton->is_warm) {
            set_unconstrained(newton, response, response->centre);
        }
        respond_to_price(newton, machine, j);
        const int is_below = newton->shape.has_costs && machine->inputs[j].trim > response->if_above;
        set_unconstrained(newton, response, response->inverse_weight * price + response->centre);
        if (response->region == FREE && response->inverse_weight > ZERO) {
            response->x = newton->shape.has_costs && is_below ? response->if_below
                                                              : response->if_above;
        }
    }
    newton->is_warm = 1;
    newton->is_current = 1;
    find_given(newton);
}
