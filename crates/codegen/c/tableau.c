/* ---- The basic variables in terms of the others ---- */

/* The variables are the inputs, and after them the rows. */
#define VARIABLES (INPUTS + ROWS)
/* The quiet answer needs a column for each. */
#define WIDTH (IS_QUIET ? VARIABLES : INPUTS)

typedef struct {
    /* The variable of each row, and that of each column. */
    uint8_t basic[ROWS];
    uint8_t nonbasic[INPUTS];
    /* The row of each basic variable, and the column of each other one after all rows. */
    uint8_t seats[VARIABLES];
    /* Whether some entries are so large that the next pivot would leave their rounding behind. */
    int is_worn;
    real entries[ROWS][WIDTH];
    /* The scaled matrix. */
    real matrix[ROWS][INPUTS];
} Tableau;

/* Makes the rows basic. */
static void reset_tableau(Tableau *tableau)
{
    integer row;
    integer column;
    for (column = 0; column < INPUTS; ++column) {
        tableau->nonbasic[column] = (uint8_t)column;
        tableau->seats[column] = (uint8_t)(ROWS + column);
        UNROLLED
        for (row = 0; row < ROWS; ++row) {
            tableau->entries[row][column] = tableau->matrix[row][column];
        }
    }
    for (row = 0; row < ROWS; ++row) {
        tableau->basic[row] = (uint8_t)(INPUTS + row);
        tableau->seats[INPUTS + row] = (uint8_t)row;
    }
    tableau->is_worn = 0;
}

static inline int is_basic(const Tableau *tableau, integer variable)
{
    return tableau->seats[variable] < ROWS;
}

/* The row of a basic variable. */
static inline integer row_of(const Tableau *tableau, integer variable)
{
    return tableau->seats[variable];
}

/* The column of a nonbasic one. */
static inline integer column_of(const Tableau *tableau, integer variable)
{
    return tableau->seats[variable] - ROWS;
}

/* How many ties an entry of this row may be, and still count as zero. A weak input's row has large
 * entries with rounding to match, and its drift hardly shows in the outputs. */
static real coarseness(const Tableau *tableau, integer row)
{
    const integer input = tableau->basic[row];
    real strength = ZERO;
    real largest = ZERO;
    integer k;
    if (input >= INPUTS) {
        return ONE;
    }
    for (k = 0; k < ROWS; ++k) {
        strength = larger(MAGNITUDE(tableau->matrix[k][input]), strength);
    }
    for (k = 0; k < INPUTS; ++k) {
        largest = larger(MAGNITUDE(tableau->entries[row][k]), largest);
    }
    return larger(smaller((real)0.25 * largest, ONE / strength), ONE);
}

static void pivot(Tableau *tableau, integer row, integer column)
{
    const real inverse = ONE / tableau->entries[row][column];
    const uint8_t leaving = tableau->basic[row];
    real factors[ROWS];
    real largest = ZERO;
    real largest_factor = ONE;
    integer other;
    integer place;
    for (other = 0; other < ROWS; ++other) {
        factors[other] = other == row ? ZERO : tableau->entries[other][column];
        largest_factor = larger(MAGNITUDE(factors[other]), largest_factor);
        tableau->entries[other][column] = ZERO;
    }
    tableau->entries[row][column] = -ONE;
    for (place = 0; place < INPUTS; ++place) {
        const real entry = tableau->entries[row][place] * -inverse;
        largest = larger(MAGNITUDE(entry), largest);
        UNROLLED
        for (other = 0; other < ROWS; ++other) {
            tableau->entries[other][place] += factors[other] * entry;
        }
        tableau->entries[row][place] = entry;
    }
    tableau->is_worn |= largest * largest_factor > GROWTH;
    tableau->basic[row] = tableau->nonbasic[column];
    tableau->nonbasic[column] = leaving;
    tableau->seats[tableau->basic[row]] = (uint8_t)row;
    tableau->seats[leaving] = (uint8_t)(ROWS + column);
}

/* Pivots on the largest entry that brings a wanted variable in, and takes an unwanted one out.
 * Returns whether there was one. */
static int pivot_toward(Tableau *tableau, const uint8_t *is_wanted)
{
    real largest = ZERO;
    integer best_row = NONE;
    integer best_column = NONE;
    integer row;
    integer column;
    for (column = 0; column < INPUTS; ++column) {
        for (row = 0; row < ROWS && is_wanted[tableau->nonbasic[column]]; ++row) {
            if (!is_wanted[tableau->basic[row]]
                && MAGNITUDE(tableau->entries[row][column]) > largest) {
                largest = MAGNITUDE(tableau->entries[row][column]);
                best_row = row;
                best_column = column;
            }
        }
    }
    if (best_row != NONE) {
        pivot(tableau, best_row, best_column);
    }
    return best_row != NONE;
}

/* Goes from the matrix to the basic variables by the largest pivots there are. */
static void rebuild(Tableau *tableau)
{
    uint8_t is_wanted[VARIABLES] = {0};
    integer k;
    for (k = 0; k < ROWS; ++k) {
        is_wanted[tableau->basic[k]] = 1;
    }
    reset_tableau(tableau);
    for (k = 0; k < ROWS && pivot_toward(tableau, is_wanted); ++k) {
    }
}

/* Lets a row's variable and a column's change places. Other rows and columns may move too. */
static void exchange(Tableau *tableau, integer row, integer column)
{
    if (SELDOM(tableau->is_worn)) {
        tableau->basic[row] = tableau->nonbasic[column];
        rebuild(tableau);
    } else {
        pivot(tableau, row, column);
    }
}
