/* ---- The level at which one row closes ----
 *
 * A row's surplus is its sign times the sum of its terms, with each open variable at the bound that
 * makes this largest. It rises as the level worsens, and the row can hold where it is 0 or more. */

/* Two evaluations are usual. Each further one halves an interval or finds another linear piece. */
#define MOST_EVALUATIONS 200

/* A surplus about some level, as a line in the height. */
typedef struct {
    real intercept;
    real slope;
} Surplus;

/* Returns the surplus about a level. It fixes the open variables at their bounds there, but for
 * inputs that have a share. */
OUT_OF_LINE static Surplus surplus_of(Tableau *tableau, const OpenRow *open, int tier, real height)
{
    const Level level = {tier, height};
    const Term *term = open->row->end_of_inputs;
    Surplus surplus = {ZERO, ZERO};
    if (tier >= tableau->load_tier && !tableau->is_plain) {
        term = open->row->terms;
    } else if (tier < tableau->load_tier || height > ONE) {
        surplus.intercept = open->row->supply;
    } else if (height >= ZERO) {
        surplus.slope = open->row->supply;
    }
    for (; term != open->row->end_of_terms; ++term) {
        const Column *column = term->column;
        const Side *side = favoured_side(column, term->weight);
        int is_on_line;
        const real bound = bound_of(column, side, level, &is_on_line);
        if (is_on_line) {
            surplus.intercept += term->weight * column->origin;
            surplus.slope += term->weight * side->rate;
        } else {
            surplus.intercept += term->weight * bound;
        }
        term->column->value = bound;
    }
    surplus.intercept += open->row->sign * open->fixed_sum;
    return surplus;
}

static inline real surplus_at(Tableau *tableau, const OpenRow *open, Level level)
{
    const Surplus surplus = surplus_of(tableau, open, level.tier, level.height);
    return surplus.intercept + surplus.slope * level.height;
}

/* The surplus with the variables of this tier and the later ones at their limits. */
static inline real surplus_at_top(Tableau *tableau, const OpenRow *open, int tier)
{
    real sum = open->row->supply;
    if (tableau->shape.has_later_tiers && tier > tableau->load_tier) {
        return surplus_at(tableau, open, top_of(tier));
    }
    for (const Term *term = open->row->end_of_inputs; term != open->row->end_of_terms; ++term) {
        sum += term->weight * (term->tier >= tier ? term->limit : term->column->aim);
    }
    return sum + open->row->sign * open->fixed_sum;
}

/* The usual case in a plain leg: the inputs make up what a row lacks, at a load that is no worse
 * than the previous level. */
static inline int is_usual_load(const Tableau *tableau, real load, const Level *previous)
{
    return (previous->tier < tableau->load_tier || load <= previous->height) && is_fraction(&load);
}

/* Closes the row within a tier, below a level at which it has a surplus. It is Newton's method
 * within a bracket, and takes more than one step only in a window. */
static real find_height(Tableau *tableau, const OpenRow *open, Level above, real negligible)
{
    const Level last = open->row->level;
    real low = -ONE;
    real high = above.height;
    real height = smaller(high, ZERO);
    if (tableau->shape.has_window && tableau->is_windowed && last.tier == above.tier
        && ZERO < last.height && last.height < smaller(high, ONE)) {
        height = last.height;
    }
    for (int evaluation = 1;; ++evaluation) {
        const Surplus surplus = surplus_of(tableau, open, above.tier, height);
        const real value = surplus.intercept + surplus.slope * height;
        const int rises = surplus.slope > ZERO;
        if (MAGNITUDE(value) <= negligible && (evaluation > 1 || !rises)) {
            return height;
        }
        /* A root of `low` is outside the bracket. */
        real root = low;
        if (rises) {
            root = clamped(-surplus.intercept / surplus.slope, -ONE, FAR_AWAY);
            if (are_equal(root, height)) {
                return height;
            }
        }
        if (evaluation == MOST_EVALUATIONS) {
            return height;
        }
        if (value < ZERO) {
            low = height;
        } else {
            high = height;
        }
        if (low < root && root < high) {
            height = root;
        } else if (high < FAR_AWAY) {
            height = (real)0.5 * (low + high);
        } else {
            height = (real)16 * MAGNITUDE(low) + ONE;
        }
    }
}

/* Closes the row at the best level at which it can hold, unless that is worse than the previous. */
static int search(Tableau *tableau, OpenRow *open, const Level *previous)
{
    TableauRow *row = open->row;
    const real sign = open->sum_at_aims < ZERO ? ONE : -ONE;
    if (!open->is_signed || sign * row->sign < ZERO) {
        take_sign(open, sign);
    }
    const real need = MAGNITUDE(open->sum_at_aims);
    const real load = need / row->supply;
    if (tableau->is_plain && is_usual_load(tableau, load, previous)) {
        for (const Term *term = open->row->end_of_inputs; term != open->row->end_of_terms; ++term) {
            term->column->value = term->column->aim;
        }
        row->level.tier = tableau->load_tier;
        row->level.height = load;
        row->share = load;
        return 1;
    }
    /* The last tier at whose top it holds. */
    Level level = top_of(tableau->last_tier);
    real surplus;
    for (;; --level.tier) {
        const int is_last = level.tier <= previous->tier;
        level = is_last ? *previous : level;
        if (tableau->is_plain && level.tier == tableau->load_tier) {
            surplus = row->supply * clamped(level.height, ZERO, ONE) - need;
        } else {
            surplus = is_last ? surplus_at(tableau, open, level)
                              : surplus_at_top(tableau, open, level.tier);
        }
        if (is_last || surplus >= -open->tolerance) {
            break;
        }
    }
    if (surplus < -open->tolerance) {
        open->surplus = surplus;
        if (row > tableau->rows) {
            return 0;
        }
        /* The start of the leg meets every row, so this is the noise in its data. */
        tableau->tolerance *= (real)-2 * surplus / open->tolerance;
    }
    /* The surplus that a row may close with. Later rows must bear the sum of several. */
    const real negligible = (real)0.25 * tableau->tolerance * row->size;
    if (surplus > negligible) {
        level.height = find_height(tableau, open, level, negligible);
    } else {
        surplus_of(tableau, open, level.tier, level.height);
    }
    row->level = level;
    row->share = level.tier < tableau->load_tier ? ONE
                 : tableau->is_plain             ? clamped(level.height, ZERO, ONE)
                                                 : -ONE;
    return 1;
}
