/* ---- From the settings to a machine ---- */

typedef minpeak_settings Settings;

#define FLOATS (-1)

/* No output's span counts as less than this share of the largest, or a row of rounding would rule.
 */
#define LEAST_SPAN ((real)0.01)

static inline real lower_of(const Settings *settings, int input)
{
    return settings->lower ? limit_of(&settings->lower[input]) : -ONE;
}

static inline real upper_of(const Settings *settings, int input)
{
    return settings->upper ? limit_of(&settings->upper[input]) : ONE;
}

static int has_unlimited(const Settings *settings)
{
    for (int j = 0; j < settings->inputs; ++j) {
        if (!is_limit(lower_of(settings, j)) || !is_limit(upper_of(settings, j))) {
            return 1;
        }
    }
    return 0;
}

/* The highest number of a star, or -1 if one is out of range. */
static int count_stars(const Settings *settings)
{
    int stars = 0;
    for (int j = 0; settings->neutrals && j < settings->inputs; ++j) {
        const int star = settings->neutrals[j];
        if (star < 0 || star >= MOST_ROWS) {
            return -1;
        }
        stars = star > stars ? star : stars;
    }
    return stars;
}

/* The highest number of a disc, or -1 if one is out of range. */
static int count_discs(const Settings *settings)
{
    int discs = 0;
    for (int j = 0; settings->discs && j < settings->inputs; ++j) {
        if (settings->discs[j] < 0 || settings->discs[j] > settings->inputs / 2) {
            return -1;
        }
        discs = settings->discs[j] > discs ? settings->discs[j] : discs;
    }
    return discs;
}

static int check_sizes(const Settings *settings)
{
    if (!settings) {
        return MINPEAK_NULL_POINTER;
    }
    if (settings->inputs < 1 || settings->inputs > MINPEAK_MOST_INPUTS || settings->outputs < 1
        || settings->outputs > MOST_ROWS || settings->inequalities < 0
        || settings->inequalities > MOST_ROWS || (settings->b && settings->inequalities == 0)) {
        return MINPEAK_BAD_SIZES;
    }
    const int stars = count_stars(settings);
    if (stars < 0) {
        return MINPEAK_BAD_NEUTRALS;
    }
    if (count_discs(settings) < 0) {
        return MINPEAK_BAD_DISCS;
    }
    return stars + settings->outputs + settings->inequalities > MOST_ROWS ? MINPEAK_BAD_SIZES : 0;
}

/* Whether a value is a finite number of zero or more. */
static inline int is_amount(const real *value)
{
    return is_within(value, LARGEST) && *value >= ZERO;
}

static int check_input(const Settings *settings, int input)
{
    const real lower = lower_of(settings, input);
    const real upper = upper_of(settings, input);
    const real *trim = settings->trim ? &settings->trim[input] : 0;
    const real *step = settings->max_step ? &settings->max_step[input] : 0;
    if ((settings->lower && !is_allowed(&settings->lower[input], 1, -ONE))
        || (settings->upper && !is_allowed(&settings->upper[input], 1, ONE)) || lower > upper) {
        return MINPEAK_BAD_LIMITS;
    }
    if (trim && !(is_within(trim, LARGEST) && lower <= *trim && *trim <= upper)) {
        return MINPEAK_BAD_TRIM;
    }
    if (step && !(is_allowed(step, 1, ONE) && limit_of(step) > ZERO)) {
        return MINPEAK_BAD_MAX_STEP;
    }
    return settings->cost && !is_amount(&settings->cost[input]) ? MINPEAK_BAD_COST : 0;
}

/* Whether an input can be in the disc that another is the first of. */
static int fits_disc(const Settings *settings, int input, int first)
{
    const real radius = upper_of(settings, first);
    return is_limit(radius) && are_equal(upper_of(settings, input), radius)
           && are_equal(lower_of(settings, input), -radius)
           && (!settings->trim || is_zero(settings->trim[input]))
           && (!settings->cost || is_zero(settings->cost[input]))
           && (!settings->max_step
               || are_equal(limit_of(&settings->max_step[input]),
                            limit_of(&settings->max_step[first])))
           && (!settings->input_weights
               || are_equal(settings->input_weights[input], settings->input_weights[first]));
}

/* For settings whose other values have been checked. */
static int check_discs(const Settings *settings, int is_soft)
{
    for (int disc = count_discs(settings); disc > 0; --disc) {
        int members = 0;
        int first = 0;
        for (int j = 0; j < settings->inputs; ++j) {
            if (settings->discs[j] == disc) {
                first = members++ == 0 ? j : first;
                if (!fits_disc(settings, j, first)) {
                    return MINPEAK_BAD_DISCS;
                }
            }
        }
        if (members < 2 || members > 3) {
            return MINPEAK_BAD_DISCS;
        }
    }
    return count_discs(settings) > 0 && !is_soft ? MINPEAK_DISCS_NEED_SOFT : 0;
}

/* For settings whose sizes have been checked. */
static int check_values(const Settings *settings)
{
    const int inputs = settings->inputs;
    const int is_soft = settings->soft || settings->output_weights;
    if (!settings->a || first_not_finite(settings->a, settings->outputs * inputs) > 0
        || (settings->inequalities > 0 && !settings->b)
        || first_not_finite(settings->b, settings->inequalities * inputs) > 0) {
        return MINPEAK_BAD_MATRIX;
    }
    for (int j = 0; j < inputs; ++j) {
        const int fault = check_input(settings, j);
        if (fault) {
            return fault;
        }
    }
    for (int k = 0; settings->priority_of && k < settings->outputs; ++k) {
        if (settings->priority_of[k] < FLOATS) {
            return MINPEAK_BAD_PRIORITIES;
        }
    }
    if (settings->rest && first_not_finite(settings->rest, settings->outputs) > 0) {
        return MINPEAK_BAD_REST;
    }
    if (!is_amount(&settings->margin) || !is_amount(&settings->free_peak)) {
        return MINPEAK_BAD_MARGIN;
    }
    if (first_bad_weight(settings->output_weights, settings->outputs) > 0
        || first_bad_weight(settings->input_weights, inputs) > 0) {
        return MINPEAK_BAD_WEIGHTS;
    }
    if (settings->prefer && first_not_finite(settings->prefer, inputs) > 0) {
        return MINPEAK_BAD_PREFER;
    }
    const int needs_input_weights = is_soft || settings->prefer || settings->cost;
    if (((is_soft && !settings->output_weights)
         || (needs_input_weights && !settings->input_weights))
        && has_unlimited(settings)) {
        return MINPEAK_NO_WEIGHTS;
    }
    return settings->step_limit < 0 ? MINPEAK_BAD_STEP_LIMIT : check_discs(settings, is_soft);
}

/* A key of the effort alone implies a free peak of 1. */
static real free_peak_of(const Settings *settings)
{
    const int has_effort = settings->input_weights || settings->prefer || settings->cost;
    const int is_alone = is_zero(settings->margin) && is_zero(settings->free_peak);
    return has_effort && is_alone ? ONE : settings->free_peak;
}

static struct shape shape_of(const Settings *settings)
{
    struct shape shape;
    shape.inputs = settings->inputs;
    shape.stars = count_stars(settings);
    shape.equations = shape.stars + settings->outputs;
    shape.rows = shape.equations + settings->inequalities;
    shape.columns = shape.inputs + shape.rows;
    shape.discs = count_discs(settings);
    shape.has_discs = shape.discs > 0;
    shape.is_soft = settings->soft || settings->output_weights;
    shape.is_fair =
        !shape.is_soft && (settings->priority_of || settings->rest || settings->max_step);
    shape.keeps_limits = shape.is_soft || shape.is_fair;
    shape.is_quiet = !shape.is_soft && (settings->margin > ZERO || free_peak_of(settings) > ZERO);
    shape.has_window = settings->max_step != 0;
    shape.has_rest = shape.is_fair && settings->rest;
    shape.has_costs = settings->cost != 0;
    shape.has_stars = shape.stars > 0;
    shape.has_inequalities = settings->inequalities > 0;
    shape.has_hard_rows = shape.has_stars || shape.has_inequalities;
    shape.has_unlimited = has_unlimited(settings);
    shape.has_later_tiers = shape.has_unlimited || shape.has_inequalities;
    shape.has_weightless = shape.is_quiet && shape.has_unlimited && !settings->input_weights;
    shape.has_pseudo_inverse = shape.is_quiet && (free_peak_of(settings) > ZERO || shape.has_window)
                               && !shape.has_costs && !shape.has_weightless;
    shape.levels = !shape.is_soft || shape.has_hard_rows;
    shape.sets_out =
        (shape.keeps_limits && shape.has_hard_rows) || (shape.is_fair && shape.has_window);
    shape.has_newton = shape.is_soft || shape.is_quiet;
    shape.has_exact_rows = shape.is_quiet || (shape.is_soft && shape.has_hard_rows);
    return shape;
}

/* How many groups come before this priority. Numbers that no output has are skipped. */
static int groups_before(const Settings *settings, int priority)
{
    int groups = 0;
    for (int k = 0; k < settings->outputs; ++k) {
        const int own = settings->priority_of ? settings->priority_of[k] : 0;
        int is_first = own != FLOATS && (priority == FLOATS || own < priority);
        for (int earlier = 0; earlier < k; ++earlier) {
            is_first = is_first && settings->priority_of && settings->priority_of[earlier] != own;
        }
        groups += is_first;
    }
    return groups;
}

/* What a group's default weight is, times its span: 100 for one; 1000 and 100 for two; and for
 * more, from 2000 down to 40 in equal ratios. */
static real level_of(int group, int groups)
{
    real low = ZERO;
    real high = ONE;
    real level = (real)2000;
    if (groups < 3) {
        return group + 1 < groups ? (real)1000 : (real)100;
    }
    for (int halvings = 0; halvings <= MANTISSA_BITS + 8; ++halvings) {
        const real ratio = (real)0.5 * (low + high);
        real last = level;
        for (int k = 1; k < groups; ++k) {
            last *= ratio;
        }
        *(last < (real)40 ? &low : &high) = ratio;
    }
    for (int k = 0; k < group; ++k) {
        level *= high;
    }
    return level;
}

static void find_default_output_weights(Machine *machine, int groups)
{
    real spans[MOST_ROWS];
    real largest = ZERO;
    for (int i = machine->shape.stars; i < machine->shape.equations; ++i) {
        spans[i] = ZERO;
        for (int j = 0; j < machine->shape.inputs; ++j) {
            const Input *input = &machine->inputs[j];
            const real entry = machine->matrix[i * machine->shape.inputs + j];
            spans[i] += MAGNITUDE(entry) * (input->upper - input->lower);
        }
        largest = larger(spans[i], largest);
    }
    for (int i = machine->shape.stars; i < machine->shape.equations; ++i) {
        Row *row = &machine->rows[i];
        const real level = row->floats ? (real)10 : level_of(row->priority - 1, groups);
        row->output_weight = level / larger(spans[i], largest > ZERO ? LEAST_SPAN * largest : ONE);
    }
}

/* A stuck input has no range, and takes the widest one's weight in case it is freed. */
static void find_default_input_weights(Machine *machine)
{
    real widest = ZERO;
    for (int j = 0; j < machine->shape.inputs; ++j) {
        widest = larger(machine->inputs[j].upper - machine->inputs[j].lower, widest);
    }
    for (int j = 0; j < machine->shape.inputs; ++j) {
        Input *input = &machine->inputs[j];
        const real if_stuck = widest > ZERO ? widest : ONE;
        input->weight = ONE / (is_stuck(input) ? if_stuck : input->upper - input->lower);
    }
}

static void fill_inputs(Machine *machine, const Settings *settings)
{
    machine->has_weights = settings->input_weights != 0;
    machine->has_preferred = settings->prefer != 0;
    for (int j = 0; j < settings->inputs; ++j) {
        Input *input = &machine->inputs[j];
        const real lower = lower_of(settings, j);
        const real upper = upper_of(settings, j);
        input->stated_trim = settings->trim ? settings->trim[j] : clamped(ZERO, lower, upper);
        input->may_lack_lower = !is_limit(lower);
        input->may_lack_upper = !is_limit(upper);
        input->max_step = settings->max_step ? limit_of(&settings->max_step[j]) : NO_LIMIT;
        input->weight = settings->input_weights ? settings->input_weights[j] : ONE;
        input->preferred = settings->prefer ? settings->prefer[j] : ZERO;
        input->cost = settings->cost ? settings->cost[j] : ZERO;
        take_limits(machine, j, lower, upper);
        if (settings->neutrals && settings->neutrals[j] > 0) {
            machine->matrix[(settings->neutrals[j] - 1) * settings->inputs + j] = ONE;
        }
    }
}

static void fill_discs(Machine *machine, const Settings *settings)
{
    for (int k = 0; k < machine->shape.discs; ++k) {
        Disc *disc = &machine->discs[k];
        int *const places[] = {&disc->first_input, &disc->second_input, &disc->third_input};
        int members = 0;
        for (int j = 0; j < settings->inputs && members < 3; ++j) {
            if (settings->discs[j] == k + 1) {
                *places[members++] = j;
                machine->inputs[j].is_round = 1;
            }
        }
        disc->has_third = members == 3;
    }
}

/* Fills a machine that is all zero but for its shape, from settings that have been checked. */
static void fill_machine(Machine *machine, const Settings *settings)
{
    const struct shape *shape = &machine->shape;
    const real highest_cap = (real)1e15;
    machine->margin = smaller(settings->margin, highest_cap);
    machine->free_peak = smaller(free_peak_of(settings), highest_cap);
    copy(&machine->matrix[shape->stars * shape->inputs], settings->a,
         settings->outputs * shape->inputs);
    copy(&machine->matrix[shape->equations * shape->inputs], settings->b,
         settings->inequalities * shape->inputs);
    fill_inputs(machine, settings);
    fill_discs(machine, settings);
    for (int k = 0; k < settings->outputs; ++k) {
        Row *row = &machine->rows[shape->stars + k];
        const int priority = settings->priority_of ? settings->priority_of[k] : 0;
        row->priority = shape->keeps_limits ? 1 + groups_before(settings, priority) : HARD_TIER;
        row->floats = priority == FLOATS;
        row->rest = settings->rest ? settings->rest[k] : ZERO;
        row->output_weight = settings->output_weights ? settings->output_weights[k] : ONE;
    }
    if (shape->is_soft && !settings->output_weights) {
        find_default_output_weights(machine, groups_before(settings, FLOATS));
    }
    if (shape->is_soft && !settings->input_weights) {
        find_default_input_weights(machine);
    }
    if (shape->is_fair) {
        clear_rounding_rows(machine);
    }
    update_machine(machine);
}
