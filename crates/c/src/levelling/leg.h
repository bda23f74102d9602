/* ---- One problem for levelling: from the caller's numbers to variables, and back ----
 *
 * A variable is its distance from its value at the trim, scaled by a power of two. */

/* A scaled demand is cut to this, so that no sum of them is far away. */
#define FURTHEST_DEMAND BY_PRECISION(1e26, 1e200)
/* A smaller demand is magnified no more than this one, or the factor would overflow. */
#define LEAST_NEED BY_PRECISION(1e-24, 0)
/* A floating output is aimed at most this many spans away, which leaves digits for the inputs. */
#define FURTHEST_FLOATING BY_PRECISION(16, 1e4)

/* A least peak's residual is a share of at least this, for a demand of about 1. */
#define LEAST_PEAK_SIZE ((real)1 / 32)
/* It is a share of only so much of the answer's size, which leaves room for the caller's check. */
#define CHECKED_SHARE ((real)0.875)

/* What a leg does with the outputs. They go toward their aim, and their shortfalls are levelled; or
 * stay as near to it as the hard rows allow; or are equations, and the loads may exceed 1. */
enum { NO_GOAL, FAIR, NEAREST, LEAST_PEAK };

/* A way from some outputs toward others, as far as the bounds on x allow. */
typedef struct {
    const Machine *machine;
    int goal;
    /* x stays in the window about this one, unless it is null. */
    const real *last_x;
    /* Only the outputs of these two are read, and only the hard rows of the demand. */
    const real *from;
    const real *toward;
    const real *demand;
} Leg;

/* Numbers the tiers. */
static void set_tiers(Tableau *tableau, const Machine *machine)
{
    int has_later_tiers = machine->shape.has_inequalities;
    tableau->load_tier = HARD_TIER + 1;
    for (int i = 0; i < machine->shape.rows; ++i) {
        const Row *row = &machine->rows[i];
        if (row->priority >= tableau->load_tier) {
            tableau->load_tier = row->priority + 1;
        }
    }
    if (machine->shape.has_unlimited) {
        tableau->has_unlimited = 0;
        for (int j = 0; j < machine->shape.inputs; ++j) {
            tableau->has_unlimited |= is_unlimited(&machine->inputs[j]);
        }
        has_later_tiers |= tableau->has_unlimited;
    }
    tableau->last_tier = tableau->load_tier + 2 * has_later_tiers;
}

/* Scales one of the machine's matrices. The tableau is then built again, for the same basis. */
SELDOM_RUN static void scale_matrix(Tableau *tableau, const Machine *machine, int matrix)
{
    tableau->offset_size = ZERO;
    for (int i = 0; i < machine->shape.rows; ++i) {
        const real *entries = &entries_of(machine, matrix)[i * machine->shape.inputs];
        const real scale = machine->rows[i].row_scale;
        ScaledRow *row = &tableau->scaled_rows[i];
        real offset = ZERO;
        real offset_size = ZERO;
        real span = ZERO;
        real strongest = ZERO;
        for (int j = 0; j < machine->shape.inputs; ++j) {
            const Input *input = &machine->inputs[j];
            const real scaled = entries[j] * scale * input->column_scale;
            real low = input->lower;
            real high = input->upper;
            if (machine->shape.has_unlimited) {
                low = is_limit(low) ? low : input->trim;
                high = is_limit(high) ? high : input->trim;
            }
            tableau->scaled[j * machine->shape.rows + i] = scaled;
            offset += entries[j] * input->trim;
            offset_size += MAGNITUDE(entries[j] * input->trim);
            if (input->column_scale > ZERO) {
                span += MAGNITUDE(scaled) * ((high - low) / input->column_scale);
            }
            strongest = larger(MAGNITUDE(entries[j]), strongest);
        }
        row->offset = offset;
        tableau->offset_size = larger(offset_size * scale, tableau->offset_size);
        /* Where no limit gives a span, a unit of the row's strongest input stands in. */
        row->span = span > ZERO ? span : (strongest > ZERO ? strongest : ONE) * scale;
        row->size = larger(row->span, ONE);
    }
    for (int k = 0; k < machine->shape.columns; ++k) {
        tableau->columns[k].number = k;
        tableau->columns[k].fixed_by = machine->shape.rows;
    }
    tableau->before_first.level = top_of(HARD_TIER);
    set_tiers(tableau, machine);
    tableau->validity.source = matrix;
    tableau->validity.is_current = 0;
    tableau->validity.goal = NO_GOAL;
}

/* The limit of a side that has none. The top of its tier reaches it. */
static inline real far_limit(real rate)
{
    return clamped(rate * FAR_AWAY, -FAR_AWAY, FAR_AWAY);
}

/* Sets the side of an input that has this limit. One with no limit has the tier after the loads'.
 */
static IN_LINE void set_side(const Tableau *tableau, Side *side, real limit, real trim, real scale)
{
    side->tier = tableau->load_tier;
    side->rate = (limit - trim) * scale;
    if (tableau->shape.has_unlimited && !is_limit(limit)) {
        side->tier = tableau->load_tier + 1;
        side->rate = limit > ZERO ? scale : -scale;
    }
}

/* Sets the inputs' variables. The limits come before the window. */
static IN_LINE void set_inputs(Tableau *tableau, const Leg *leg, int keeps_limits)
{
    const Machine *machine = leg->machine;
    const int may_be_unbounded = machine->shape.has_unlimited || !keeps_limits;
    real largest = ZERO;
    real total = ZERO;
    tableau->before_first.left = 0;
    for (int j = 0; j < machine->shape.inputs; ++j) {
        const Input *input = &machine->inputs[j];
        Column *column = &tableau->columns[j];
        const int moves = input->column_scale > ZERO;
        const real scale = moves ? ONE / input->column_scale : ZERO;
        real low = input->lower;
        real high = input->upper;
        set_side(tableau, &column->sides[DOWN], low, input->trim, scale);
        set_side(tableau, &column->sides[UP], high, input->trim, scale);
        if (!keeps_limits) {
            low = low < input->trim ? -NO_LIMIT : low;
            high = high > input->trim ? NO_LIMIT : high;
        } else if (machine->shape.has_window && leg->last_x) {
            low = larger(leg->last_x[j] - input->max_step, low);
            high = smaller(leg->last_x[j] + input->max_step, high);
        }
        tableau->leg_inputs[j].low = low;
        tableau->leg_inputs[j].high = high;

        const int lacks_low = may_be_unbounded && !is_limit(low);
        const int lacks_high = may_be_unbounded && !is_limit(high);
        low = lacks_low ? far_limit(column->sides[DOWN].rate) : (low - input->trim) * scale;
        high = lacks_high ? far_limit(column->sides[UP].rate) : (high - input->trim) * scale;
        column->sides[DOWN].limit = low;
        column->sides[UP].limit = high;
        column->aim = clamped(ZERO, low, high);
        column->origin = ZERO;
        tableau->columns[j].value = column->aim;
        const real size = lacks_low || lacks_high ? ONE : larger(high, -low);
        largest = larger(size, largest);
        total += size;
        tableau->before_first.left += moves;
    }
    /* The scaled entries are below 2, and each input moves by at most twice its size. */
    tableau->reach = (real)8 * total + ONE;
    tableau->size = largest > ZERO ? smaller(largest, ONE) : ONE;
    tableau->is_windowed = machine->shape.has_window && leg->last_x != 0;
    tableau->is_plain =
        keeps_limits && !tableau->is_windowed && tableau->last_tier == tableau->load_tier;
    tableau->validity.terms = 0;
    tableau->validity.goal = leg->goal;
}

static inline real scaled_row(const Tableau *tableau, const Leg *leg, int row, const real *values)
{
    return (values[row] - tableau->scaled_rows[row].offset) * leg->machine->rows[row].row_scale;
}

static inline real within_furthest(real value)
{
    return MAGNITUDE(value) <= FURTHEST_DEMAND ? value
                                               : clamped(value, -FURTHEST_DEMAND, FURTHEST_DEMAND);
}

/* The least peak is in proportion to the demand, which is therefore brought near 1. */
static real zoom_for(const Tableau *tableau, const Leg *leg)
{
    real need = ZERO;
    for (int i = 0; i < tableau->shape.rows; ++i) {
        const real value = scaled_row(tableau, leg, i, leg->demand);
        need = larger(i < tableau->shape.equations ? MAGNITUDE(value) : -value, need);
    }
    return reciprocal_power_of_two(need > ZERO ? larger(need, LEAST_NEED) : need);
}

/* A variable whose distance from its aim is levelled. */
static inline void aim_at(Column *column, real aim, int tier, real rate)
{
    const real limit = smaller(rate * FAR_AWAY, FAR_AWAY);
    const Side down = {tier, -rate, -limit};
    const Side up = {tier, rate, limit};
    column->aim = aim;
    column->origin = aim;
    column->sides[DOWN] = down;
    column->sides[UP] = up;
}

/* An output whose shortfall is levelled: the height is -1 at `toward`, and 0 at the start. */
static inline void set_way(Column *column, real from, real toward, real aim, int tier)
{
    const Side back = {tier, from - toward, from};
    const Side beyond = {tier, ZERO, aim};
    column->aim = aim;
    column->origin = from;
    if (toward > from) {
        column->sides[DOWN] = back;
        column->sides[UP] = beyond;
    } else {
        column->sides[DOWN] = beyond;
        column->sides[UP] = back;
    }
}

/* A row that holds, or that is an inequality. */
static inline void set_hard_row(Tableau *tableau, const Leg *leg, int row)
{
    Column *column = &tableau->columns[tableau->shape.inputs + row];
    const real demand = scaled_row(tableau, leg, row, leg->demand) * tableau->zoom;
    aim_at(column, within_furthest(demand), HARD_TIER, ONE);
    if (tableau->shape.has_inequalities && row >= tableau->shape.equations) {
        column->sides[DOWN].tier = tableau->last_tier;
    }
}

/* Sets the rows' variables. An aim far out of reach must cost no digits. So a way is counted from
 * its start, and is cut to `reach`; and a floating output's to some spans, unless the last solve
 * got half as far. Returns whether any is cut. */
static int set_ways(Tableau *tableau, const Leg *leg, real reach)
{
    real origin_size = tableau->offset_size;
    int is_cut = 0;
    for (int i = 0; i < tableau->shape.rows; ++i) {
        const Row *row = &leg->machine->rows[i];
        const ScaledRow *scaled = &tableau->scaled_rows[i];
        Column *column = &tableau->columns[tableau->shape.inputs + i];
        if (tableau->shape.has_hard_rows && row->priority == HARD_TIER) {
            set_hard_row(tableau, leg, i);
            continue;
        }
        const int is_on_its_way =
            (!tableau->shape.has_hard_rows || leg->goal == FAIR) && !row->floats;
        const real from = scaled_row(tableau, leg, i, leg->from);
        real toward = scaled_row(tableau, leg, i, leg->toward);
        real furthest = is_on_its_way ? reach : scaled->span * FURTHEST_FLOATING;
        if (tableau->shape.has_unlimited && !is_on_its_way && reach > tableau->reach) {
            const real moved = MAGNITUDE(tableau->columns[tableau->shape.inputs + i].value - from);
            furthest = moved + moved > furthest ? NO_LIMIT : furthest;
        }
        if (SELDOM(!is_within(&toward, FURTHEST_DEMAND))) {
            toward = toward > ZERO ? FURTHEST_DEMAND : -FURTHEST_DEMAND;
        }
        real aim = toward;
        if (SELDOM(toward < from - furthest)) {
            aim = from - furthest;
            is_cut = 1;
        } else if (SELDOM(toward > from + furthest)) {
            aim = from + furthest;
            is_cut = 1;
        }
        if (is_on_its_way) {
            set_way(column, from, toward, aim, row->priority);
        } else {
            aim_at(column, aim, row->priority, scaled->span);
            origin_size = larger(MAGNITUDE(aim), origin_size);
        }
    }
    tableau->origin_size = origin_size;
    return is_cut;
}

/* Sets the variables of a leg that keeps to the limits, on one of the machine's matrices. */
OUT_OF_LINE static void set_leg_within_limits(Tableau *tableau, const Leg *leg, int matrix)
{
    if (tableau->validity.source != matrix) {
        scale_matrix(tableau, leg->machine, matrix);
    }
    if (tableau->validity.goal != leg->goal
        || (tableau->shape.has_window && (leg->last_x || tableau->is_windowed))) {
        set_inputs(tableau, leg, 1);
        tableau->zoom = ONE;
        tableau->least_size = ONE;
    }
    if (!tableau->shape.has_unlimited) {
        set_ways(tableau, leg, tableau->reach);
    }
}

/* The same for the least peak. */
static void set_least_peak_leg(Tableau *tableau, const Leg *leg, int matrix)
{
    if (tableau->validity.source != matrix) {
        scale_matrix(tableau, leg->machine, matrix);
    }
    if (tableau->validity.goal != LEAST_PEAK) {
        set_inputs(tableau, leg, 0);
    }
    tableau->zoom = zoom_for(tableau, leg);
    for (int i = 0; i < tableau->shape.rows; ++i) {
        set_hard_row(tableau, leg, i);
    }
    tableau->origin_size = tableau->offset_size * tableau->zoom;
    /* Its residual is a share of its peak, unless inputs with no loads may move. */
    tableau->least_size =
        larger(CHECKED_SHARE * leg->machine->least_size * tableau->zoom,
               tableau->shape.has_unlimited && tableau->has_unlimited ? ONE : LEAST_PEAK_SIZE);
}

/* Whether an output has gone over half of a way that was cut, as only unlimited inputs take it. */
static int is_cut_short(const Tableau *tableau, const Leg *leg)
{
    for (int i = tableau->shape.stars; i < tableau->shape.equations; ++i) {
        const real aim = tableau->columns[tableau->shape.inputs + i].aim;
        const real from = scaled_row(tableau, leg, i, leg->from);
        const real moved = MAGNITUDE(tableau->columns[tableau->shape.inputs + i].value - from);
        const real toward = within_furthest(scaled_row(tableau, leg, i, leg->toward));
        if (!are_equal(aim, toward) && moved + moved > MAGNITUDE(aim - from)) {
            return 1;
        }
    }
    return 0;
}

/* Finds the inputs at the end of the leg, held within their bounds, and returns their peak. */
static real find_end(const Tableau *tableau, const Machine *machine, real *x)
{
    const real unzoom = ONE / tableau->zoom;
    real peak = ZERO;
    EACH_INPUT
    for (int j = 0; j < machine->shape.inputs; ++j) {
        const Input *input = &machine->inputs[j];
        const LegInput *own = &tableau->leg_inputs[j];
        real end = input->trim + tableau->columns[j].value * input->column_scale * unzoom;
        if (SELDOM(!(end >= own->low))) {
            end = own->low;
        } else if (SELDOM(end > own->high)) {
            end = own->high;
        }
        x[j] = end;
        peak = larger(load_of(machine, input, end), peak);
    }
    return peak;
}

static IN_LINE void sum_inputs(const Tableau *tableau, real *sums, int rows)
{
    real own[MOST_ROWS];
    UNROLLED
    for (int i = 0; i < rows; ++i) {
        own[i] = ZERO;
    }
    EACH_INPUT
    for (int j = 0; j < tableau->shape.inputs; ++j) {
        UNROLLED
        for (int i = 0; i < rows; ++i) {
            own[i] += tableau->scaled[j * rows + i] * tableau->columns[j].value;
        }
    }
    UNROLLED
    for (int i = 0; i < rows; ++i) {
        sums[i] = own[i];
    }
}

/* Writes the rows that those inputs give. Returns their worst distance from their variables, as a
 * share of a span. */
static real write_rows(const Tableau *tableau, const Machine *machine, real *rows)
{
    Bits residual = 0;
    WITH_ROWS(machine->shape.rows, sum_inputs, tableau, rows);
    EACH_OF_FEW_COLUMNS
    for (int i = 0; i < machine->shape.rows; ++i) {
        const ScaledRow *scaled = &tableau->scaled_rows[i];
        const Column *column = &tableau->columns[machine->shape.inputs + i];
        real size = scaled->size;
        /* An inequality's slack can be so large that its variable has few digits left. */
        if (machine->shape.has_inequalities && i >= machine->shape.equations) {
            size = larger(column->aim - column->value, size);
        }
        const real miss = (rows[i] - column->value) / size;
        residual = magnitude_bits(&miss) > residual ? magnitude_bits(&miss) : residual;
        rows[i] = scaled->offset + rows[i] / (machine->rows[i].row_scale * tableau->zoom);
    }
    return of_magnitude_bits(residual);
}

/* Writes x, its rows and its peak, and returns that residual. */
OUT_OF_LINE static real write_end(const Tableau *tableau, const Machine *machine, real *x,
                                  real *rows, real *peak)
{
    *peak = find_end(tableau, machine, x);
    return write_rows(tableau, machine, rows);
}
