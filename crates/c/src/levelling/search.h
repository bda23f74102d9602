/* ---- The level at which one row closes, found with no guess ----
 *
 * A row's surplus is its sign times the sum of its terms, with each open variable at the bound that
 * makes this largest. It rises as the level worsens, and the row can hold where it is 0 or more. */

/* Two evaluations are usual. Each further one halves an interval or finds another linear piece. */
#define MOST_EVALUATIONS 200

/* A row, with the variables fixed that the rows before `first_open` fixed. */
typedef struct {
    int place;
    int first_open;
    real fixed_sum;
    /* The miss that the row may have. It covers the rounding of those terms too. */
    real tolerance;
} OpenRow;

/* A surplus about some level, as a line in the height. */
typedef struct {
    real intercept;
    real slope;
} Surplus;

OUT_OF_LINE static void open_row(Tableau *tableau, int place, int first_open, OpenRow *open)
{
    const TableauRow *row = &tableau->rows[place];
    const real *entries = entries_at(tableau, place);
    real sum = ZERO;
    real largest = ZERO;
    for (int k = 0; k < tableau->shape.columns && first_open > 0; ++k) {
        if (tableau->columns[k].fixed_by < first_open && MAGNITUDE(entries[k]) > row->tie) {
            const real term = entries[k] * tableau->values[k];
            sum += term;
            largest = larger(MAGNITUDE(term), largest);
        }
    }
    open->place = place;
    open->first_open = first_open;
    open->fixed_sum = sum;
    open->tolerance = larger(FEASIBILITY * largest, tableau->tolerance * row->size);
}

/* Fixes the row's open variables at their bounds for this level, and returns its surplus. */
OUT_OF_LINE static Surplus surplus_of(Tableau *tableau, const OpenRow *open, real sign, Level level)
{
    const real *entries = entries_at(tableau, open->place);
    const real tie = tableau->rows[open->place].tie;
    const int first_open = open->first_open;
    real intercept = ZERO;
    real slope = ZERO;
    for (int k = 0; k < tableau->shape.columns; ++k) {
        Column *column = &tableau->columns[k];
        if (column->fixed_by >= first_open && MAGNITUDE(entries[k]) > tie) {
            const real weight = entries[k] * sign;
            const int side = weight > ZERO;
            const Bound bound = side ? bound_of(column, UP, level) : bound_of(column, DOWN, level);
            intercept += weight * bound.intercept;
            slope += weight * bound.slope;
            tableau->values[k] = bound.value;
            column->side = side;
            column->level = level;
        }
    }
    tableau->has_lines = 0;
    const Surplus surplus = {intercept + sign * open->fixed_sum, slope};
    return surplus;
}

static inline real surplus_at(Tableau *tableau, const OpenRow *open, real sign, Level level)
{
    const Surplus surplus = surplus_of(tableau, open, sign, level);
    return surplus.intercept + surplus.slope * level.height;
}

/* The surplus that a row may close with. Later rows must bear the sum of several. */
static inline real negligible_surplus(const Tableau *tableau, int place)
{
    return (real)0.25 * tableau->tolerance * tableau->rows[place].size;
}

/* Closes the row within a tier, below a level at which it has a surplus. It is Newton's method
 * within a bracket, and takes more than one step only in a window. */
static Level find_height(Tableau *tableau, const OpenRow *open, real sign, Level above)
{
    const real enough = negligible_surplus(tableau, open->place);
    real low = -ONE;
    real high = above.height;
    Level level = {above.tier, smaller(high, ZERO)};
    for (int evaluation = 1;; ++evaluation) {
        const Surplus surplus = surplus_of(tableau, open, sign, level);
        const real value = surplus.intercept + surplus.slope * level.height;
        const int rises = surplus.slope > ZERO;
        const real root = rises ? clamped(-surplus.intercept / surplus.slope, -ONE, FAR_AWAY) : low;
        const int is_near = MAGNITUDE(value) <= enough && (evaluation > 1 || !rises);
        if (is_near || (rises && are_equal(root, level.height)) || evaluation == MOST_EVALUATIONS) {
            return level;
        }
        if (value < ZERO) {
            low = level.height;
        } else {
            high = level.height;
        }
        if (rises && low < root && root < high) {
            level.height = root;
        } else if (high < FAR_AWAY) {
            level.height = (real)0.5 * (low + high);
        } else {
            level.height = (real)16 * MAGNITUDE(low) + ONE;
        }
    }
}

/* Closes the row at the best level at which it can hold, unless that is worse than the previous. */
static int search(Tableau *tableau, const OpenRow *open, Level previous)
{
    int too_late = tableau->last_tier + 1;
    const real sign = surplus_at(tableau, open, ONE, top_of(too_late)) < ZERO ? ONE : -ONE;
    real surplus = surplus_at(tableau, open, sign, previous);
    Level level = previous;
    tableau->rows[open->place].sign = sign;
    if (surplus < -open->tolerance) {
        if (open->place > 0) {
            return 0;
        }
        /* The start of the leg meets every row, so this is the noise in its data. */
        tableau->tolerance *= (real)-2 * surplus / open->tolerance;
    }
    /* The last tier at whose top it holds. */
    while (level.tier + 1 < too_late) {
        const Level middle = top_of((level.tier + too_late) / 2);
        const real found = surplus_at(tableau, open, sign, middle);
        if (found >= -open->tolerance) {
            level = middle;
            surplus = found;
        } else {
            too_late = middle.tier;
        }
    }
    if (surplus > negligible_surplus(tableau, open->place)) {
        level = find_height(tableau, open, sign, level);
    } else {
        surplus_of(tableau, open, sign, level);
    }
    tableau->rows[open->place].level = level;
    return 1;
}
