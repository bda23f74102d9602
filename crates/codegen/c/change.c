/* ---- Another matrix, or other limits ---- */

/* The trim's own rounding is in every row, so no answer counts as smaller than this share of it. */
#define TRIM_SHARE ((real)0.0625)
/* Smaller numbers lose their digits to underflow. */
#define LEAST_SIZE ((real)1e-24)
/* An entry up to this share of another in its row is what rounding left of a zero. */
#define NOISE ((real)1e-12)
/* The span of a row of zeros: only a demand of next to nothing meets it. */
#define NO_SPAN ((real)1e-12)

/* A row that no limited input moves is measured by its unlimited ones, or else by its trim. */
static void scale_row(Machine *machine, integer row)
{
    real span = ZERO;
    real at_trim = ZERO;
    real largest_limited = ZERO;
    real largest_unlimited = ZERO;
    integer k;
    for (k = 0; k < INPUTS; ++k) {
        const Input *input = &machine->inputs[k];
        const real entry = MAGNITUDE(machine->matrix[row * INPUTS + k]);
        const real own_span = room_down(input) + room_up(input);
        span += entry * own_span;
        at_trim += entry * MAGNITUDE(input->trim);
        if (own_span > ZERO) {
            largest_limited = larger(entry, largest_limited);
        }
        if (is_unlimited(input)) {
            largest_unlimited = larger(entry, largest_unlimited);
        }
    }
    if (largest_limited < NOISE * largest_unlimited) {
        span = largest_unlimited;
    } else if (span == ZERO) {
        span = larger(at_trim, NO_SPAN);
    }
    machine->row_scales[row] = ONE / span;
    machine->least_size = larger(TRIM_SHARE * at_trim / span, machine->least_size);
}

/* An input without a span gets the unit that moves some row by its span, and none by more. */
static real unit_of(const Machine *machine, integer number)
{
    const Input *input = &machine->inputs[number];
    real largest = ZERO;
    integer row;
    if (!is_unlimited(input) && input->upper > input->lower) {
        return input->upper - input->lower;
    }
    for (row = 0; row < ROWS; ++row) {
        largest = larger(
            MAGNITUDE(machine->matrix[row * INPUTS + number]) * machine->row_scales[row], largest);
    }
    return largest > ZERO ? ONE / largest : ONE;
}

static void scale(Machine *machine)
{
    integer k;
    machine->least_size = LEAST_SIZE;
    for (k = 0; k < ROWS; ++k) {
        scale_row(machine, k);
    }
    for (k = 0; k < INPUTS; ++k) {
        machine->inputs[k].unit = unit_of(machine, k);
    }
}

/* The state's own machine, which starts as the generated one. */
static Machine *changeable(State *state)
{
    if (!state->is_changed) {
        state->machine = as_generated;
        state->is_changed = 1;
    }
    return &state->machine;
}

/* A limit may be infinite, toward `outward`, only where the generated one is. */
static int is_allowed(real limit, real original, real outward)
{
    return MAGNITUDE(limit) <= LARGEST || (!is_limit(original) && limit * outward >= NO_LIMIT);
}

int PUBLIC(set_limits)(State *state, const real *lower, const real *upper)
{
    Machine *machine;
    integer k;
    for (k = 0; k < INPUTS; ++k) {
        const Input *original = &as_generated.inputs[k];
        if (!(lower[k] <= upper[k] && is_allowed(lower[k], original->lower, -ONE)
              && is_allowed(upper[k], original->upper, ONE))) {
            return (int)k + 1;
        }
    }
    machine = changeable(state);
    machine->is_snapped = machine->is_snapped && TIERS > 0;
    for (k = 0; k < INPUTS; ++k) {
        Input *input = &machine->inputs[k];
        input->lower = nearest(between(-NO_LIMIT, NO_LIMIT), lower[k]);
        input->upper = nearest(between(-NO_LIMIT, NO_LIMIT), upper[k]);
        input->trim = nearest(between(input->lower, input->upper), as_generated.inputs[k].trim);
    }
    scale(machine);
    if (state->has_x) {
        remember(state, state->x);
    }
    return 0;
}

int PUBLIC(set_matrix)(State *state, const real *rows)
{
    Machine *machine;
    integer k;
    for (k = 0; k < DEMANDS * INPUTS; ++k) {
        if (!are_finite(rows + k, 1)) {
            return (int)k + 1;
        }
    }
    machine = changeable(state);
    machine->is_snapped = 0;
    for (k = 0; k < DEMANDS * INPUTS; ++k) {
        machine->matrix[STARS * INPUTS + k] = rows[k];
    }
    scale(machine);
    return 0;
}
