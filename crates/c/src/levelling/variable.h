/* ---- Levelling: make the worst of some variables as good as it can be, then the second worst ----
 *
 * Inputs and rows are all variables. Each has an aim, and bounds that widen about it as a level
 * worsens. The tiers of the levels are: the hard rows; the groups of outputs; the loads; the moves
 * of unlimited inputs; and the slack of inequalities.
 *
 * Each row of a simplex tableau closes at the best level at which its open variables can make it
 * hold, and fixes them there. A solve replays the rows in their last order. One that cannot hold at
 * the level of the row before is repaired: it moves up, or is added to an earlier one by a pivot.
 * This lexicographic dual simplex method ends, from any tableau. */

typedef struct level Level;
typedef struct side Side;
typedef struct column Column;
typedef struct leg_input LegInput;
typedef struct scaled_row ScaledRow;
typedef struct tableau_row TableauRow;
typedef struct term Term;
typedef struct candidate Candidate;
typedef struct tableau Tableau;

/* An entry up to this share of its row's largest is a tie: the row does not depend on it. */
#define TIE BY_PRECISION(1e-6, 4e-10)
/* No larger entry is a tie, however large its row is. So the basic variable's never is. */
#define LARGEST_TIE ((real)0.5)
/* A row that misses by this, times the problem's size, holds. */
#define FEASIBILITY BY_PRECISION(1e-6, 1e-13)
/* It stands for an infinite limit among the variables, and leaves room for its products. */
#define FAR_AWAY BY_PRECISION(1e28, 1e250)

#define HARD_TIER 0

/* In the order of a sign bit. */
enum { UP, DOWN };

/* Where the tier's variables may be anywhere within their limits. */
static inline Level top_of(int tier)
{
    const Level top = {tier, FAR_AWAY};
    return top;
}

static inline int is_worse(Level level, Level other)
{
    return level.tier < other.tier || (level.tier == other.tier && level.height > other.height);
}

/* The bound on one side of a variable at a level. Writes whether it is on its line there. */
static IN_LINE real bound_of(const Column *column, const Side *side, Level level, int *is_on_line)
{
    *is_on_line = 0;
    if (side->tier != level.tier) {
        return side->tier > level.tier ? side->limit : column->aim;
    }
    const real line = level.height * side->rate + column->origin;
    const int is_up = side == &column->sides[UP];
    const real low = is_up ? column->aim : side->limit;
    const real high = is_up ? side->limit : column->aim;
    if (line < low) {
        return low;
    }
    if (line > high) {
        return high;
    }
    *is_on_line = 1;
    return line;
}

/* The side that makes a term with this weight largest. */
static inline const Side *favoured_side(const Column *column, real weight)
{
    return &column->sides[is_negative(&weight)];
}

/* The bound that makes a term with this weight largest. */
OUT_OF_LINE static real favoured_bound(const Column *column, real weight, const Level *level)
{
    int is_on_line;
    return bound_of(column, favoured_side(column, weight), *level, &is_on_line);
}

/* The nearest value that a variable may have at a level. */
OUT_OF_LINE static real held_at(const Column *column, real value, const Level *level)
{
    const real bound = favoured_bound(column, value > column->aim ? ONE : -ONE, level);
    return value > column->aim ? smaller(value, bound) : larger(value, bound);
}
