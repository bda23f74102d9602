/* ---- What follows from the matrix, the limits and the weights ---- */

/* The trim's own rounding is in every row, so no answer counts as smaller than this share of it. */
#define TRIM_SHARE ((real)0.0625)
/* Smaller numbers lose their digits to underflow. */
#define LEAST_SIZE ((real)1e-24)
/* It stands in for a room of zero, so that a load is a number. */
#define NO_ROOM BY_PRECISION(1e-37, 1e-307)
/* An entry up to this share of another in its row is what rounding left of a zero. */
#define NOISE ((real)1e-12)
/* The span of a row of zeros: only a demand of next to nothing meets it. */
#define NO_SPAN ((real)1e-12)
/* With fair saturation, a row whose entries are all below this share of A's largest is zero. */
#define ROUNDING_ROW ((real)1e-15)
/* An equation depends on earlier ones if they leave it less than this share of its square. */
#define DEPENDENT_SHARE BY_PRECISION(1e-5, 1e-12)

static real largest_magnitude(const real *values, int count)
{
    real largest = ZERO;
    for (int k = 0; k < count; ++k) {
        largest = larger(MAGNITUDE(values[k]), largest);
    }
    return largest;
}

static void clear_rounding_rows(Machine *machine)
{
    const int inputs = machine->shape.inputs;
    const int outputs = machine->shape.equations - machine->shape.stars;
    real *row = &machine->matrix[machine->shape.stars * inputs];
    const real least = ROUNDING_ROW * largest_magnitude(row, outputs * inputs);
    for (int i = 0; i < outputs; ++i, row += inputs) {
        if (largest_magnitude(row, inputs) < least) {
            for (int j = 0; j < inputs; ++j) {
                row[j] = ZERO;
            }
        }
    }
}

/* A row that no limited input moves is measured by its unlimited ones, or else by its trim. */
static void find_span(Machine *machine, int row)
{
    real span = ZERO;
    real at_trim = ZERO;
    real largest_limited = ZERO;
    real largest_unlimited = ZERO;
    for (int j = 0; j < machine->shape.inputs; ++j) {
        const Input *input = &machine->inputs[j];
        const real entry = MAGNITUDE(machine->matrix[row * machine->shape.inputs + j]);
        const real down = is_limit(input->lower) ? input->trim - input->lower : ZERO;
        const real up = is_limit(input->upper) ? input->upper - input->trim : ZERO;
        span += entry * (down + up);
        at_trim += entry * MAGNITUDE(input->trim);
        if (down + up > ZERO) {
            largest_limited = larger(entry, largest_limited);
        }
        if (machine->shape.has_unlimited && is_unlimited(input)) {
            largest_unlimited = larger(entry, largest_unlimited);
        }
    }
    if (largest_limited < NOISE * largest_unlimited) {
        span = largest_unlimited;
    } else if (is_zero(span)) {
        span = larger(at_trim, NO_SPAN);
    }
    machine->rows[row].per_span = ONE / span;
    machine->least_size = larger(TRIM_SHARE * at_trim / span, machine->least_size);
}

/* An input without a span gets the unit that moves some row by its span, and none by more. */
static real unit_of(const Machine *machine, int number)
{
    const Input *input = &machine->inputs[number];
    real largest = ZERO;
    if (!is_unlimited(input) && !is_stuck(input)) {
        return input->upper - input->lower;
    }
    for (int i = 0; i < machine->shape.rows; ++i) {
        const real entry = machine->matrix[i * machine->shape.inputs + number];
        largest = larger(MAGNITUDE(entry * machine->rows[i].per_span), largest);
    }
    return largest > ZERO ? ONE / largest : ONE;
}

/* The power of two that brings a size near 1, leaving room for products. */
static real scale_for(real size)
{
    const real most = BY_PRECISION(ONE / LEAST_SIZE, NO_LIMIT);
    return reciprocal_power_of_two(size > ZERO ? clamped(size, LEAST_SIZE, most) : size);
}

/* An input's room on its wider side, or its unit if that has no end. */
static inline real range_of(const Machine *machine, const Input *input)
{
    if (machine->shape.has_unlimited && is_unlimited(input)) {
        return input->unit;
    }
    return larger(input->upper - input->trim, input->trim - input->lower);
}

/* Scales each row by its strongest input, and then each column's largest entry into [1, 2). */
static void find_scales(Machine *machine)
{
    const int inputs = machine->shape.inputs;
    for (int i = 0; i < machine->shape.rows; ++i) {
        real reach = ZERO;
        for (int j = 0; j < inputs; ++j) {
            const real range = range_of(machine, &machine->inputs[j]);
            reach = larger(MAGNITUDE(machine->matrix[i * inputs + j] * range), reach);
        }
        machine->rows[i].row_scale =
            scale_for(reach > ZERO ? reach : ONE / machine->rows[i].per_span);
    }
    for (int j = 0; j < inputs; ++j) {
        const real range = range_of(machine, &machine->inputs[j]);
        real size = ZERO;
        for (int i = 0; i < machine->shape.rows; ++i) {
            size = larger(MAGNITUDE(machine->matrix[i * inputs + j] * machine->rows[i].row_scale),
                          size);
        }
        /* An input that moves nothing may still have a window to cross. */
        const real scale = size * range < NOISE ? ONE / scale_for(range) : scale_for(size);
        machine->inputs[j].column_scale = is_zero(range) ? ZERO : scale;
    }
}

/* Least squares needs a weight for every input. The unlimited ones share a small one. */
static void find_stand_in_weights(Machine *machine)
{
    real widest = ZERO;
    for (int j = 0; j < machine->shape.inputs; ++j) {
        if (is_unlimited(&machine->inputs[j])) {
            widest = larger(machine->inputs[j].unit, widest);
        }
    }
    for (int j = 0; j < machine->shape.inputs; ++j) {
        Input *input = &machine->inputs[j];
        input->weight = ONE / (is_unlimited(input) ? WEIGHTLESS_RANGE * widest : input->unit);
    }
}

static void subtract(real *values, real multiple, const real *others, int count)
{
    for (int k = 0; k < count; ++k) {
        values[k] -= multiple * others[k];
    }
}

/* Takes the equations one at a time. Each row of gains moves its own equation by 1, and no other.
 * One that depends on earlier ones gets none. */
static void find_pseudo_inverse(Machine *machine)
{
    const int inputs = machine->shape.inputs;
    for (int j = 0; j < inputs; ++j) {
        Input *input = &machine->inputs[j];
        const real spread =
            machine->has_weights ? ONE / input->weight : input->upper - input->lower;
        const real inverse_weight = is_stuck(input) ? ZERO : spread * spread;
        input->at_zero = is_stuck(input) ? input->trim : input->preferred;
        for (int i = 0; i < machine->shape.equations; ++i) {
            machine->gains[i * inputs + j] = inverse_weight * machine->matrix[i * inputs + j];
        }
    }
    for (int i = 0; i < machine->shape.equations; ++i) {
        const real *row = &machine->matrix[i * inputs];
        real *own = &machine->gains[i * inputs];
        const real square = product(row, own, inputs);
        real at_zero = ZERO;
        for (int k = 0; k < i; ++k) {
            const real multiple = product(&machine->matrix[k * inputs], own, inputs);
            subtract(own, multiple, &machine->gains[k * inputs], inputs);
        }
        const real left = product(row, own, inputs);
        for (int j = 0; j < inputs; ++j) {
            own[j] = left > DEPENDENT_SHARE * square ? own[j] / left : ZERO;
            at_zero += row[j] * machine->inputs[j].at_zero;
        }
        for (int k = 0; k < i; ++k) {
            real *earlier = &machine->gains[k * inputs];
            subtract(earlier, product(row, earlier, inputs), own, inputs);
        }
        for (int j = 0; j < inputs; ++j) {
            machine->inputs[j].at_zero -= at_zero * own[j];
        }
    }
}

/* Takes limits that have been checked. Each trim is the nearest point to the system's own. */
static void take_limits(Machine *machine, int number, real lower, real upper)
{
    Input *input = &machine->inputs[number];
    input->lower = lower;
    input->upper = upper;
    input->trim = clamped(input->stated_trim, input->lower, input->upper);
    input->room_down = smaller(input->lower - input->trim, -NO_ROOM);
    input->room_up = larger(input->upper - input->trim, NO_ROOM);
    if (machine->shape.has_newton && !machine->has_preferred) {
        input->preferred = input->trim;
    }
}

/* Finds all that follows from the matrix, the limits and the weights. */
static void update_machine(Machine *machine)
{
    if (machine->shape.levels) {
        machine->least_size = LEAST_SIZE;
        for (int i = 0; i < machine->shape.rows; ++i) {
            find_span(machine, i);
        }
        if (machine->shape.has_unlimited) {
            for (int j = 0; j < machine->shape.inputs; ++j) {
                machine->inputs[j].unit = unit_of(machine, j);
            }
        }
        find_scales(machine);
    }
    if (machine->shape.has_weightless) {
        find_stand_in_weights(machine);
    }
    if (machine->shape.has_pseudo_inverse) {
        find_pseudo_inverse(machine);
    }
}
