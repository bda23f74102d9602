/* ---- The least sum of squares within bounds, by a primal active-set method ----
 *
 * The variables move toward the least sum that leaves the fixed rows as they are. One that meets a
 * bound is held there, and is released if it is later pulled away from it. So every step is
 * feasible.
 *
 * The engine lends its memory. Here the tableau has a column for every variable, and each of its
 * rows says that some moves sum to zero.
 */

/* A held variable is released if it is pulled away by this many times the excess. */
#define LEAST_PULL ((real)16)
/* A row that the others leave no longer than this share of a tie depends on them. */
#define DEPENDENT ((real)0.25)

typedef struct {
    Engine *engine;
    /* What each variable's square is divided by, or zero if it costs nothing. */
    const real *eases;
    /* A row whose squared length is no more than this depends on the others. */
    real least_length;
    /* The eases of the free variables, and zero for the others. */
    real weights[VARIABLES];
    /* The move that each variable would like to make. */
    real pulls[VARIABLES];
    /* The variable that a row is spent on: it costs nothing, and takes up whatever the row needs.
     */
    integer owners[ROWS];
    uint8_t is_used[ROWS];
} Descent;

/* Writes the rows afresh, and pulls each variable that has a cost toward zero. */
static void write_rows(Descent *descent)
{
    Engine *engine = descent->engine;
    integer row;
    integer k;
    for (row = 0; row < ROWS; ++row) {
        for (k = 0; k < WIDTH; ++k) {
            const real own = k == INPUTS + row ? -ONE : ZERO;
            engine->tableau.entries[row][k] = k < INPUTS ? engine->tableau.matrix[row][k] : own;
        }
        descent->owners[row] = NONE;
        descent->is_used[row] = 0;
    }
    for (k = 0; k < VARIABLES; ++k) {
        const real ease = descent->eases[k];
        descent->weights[k] = engine->variables[k].place == INSIDE ? ease : ZERO;
        descent->pulls[k] = ease > ZERO ? -engine->variables[k].value : ZERO;
    }
}

static void subtract_row(Tableau *tableau, integer target, real factor, integer source)
{
    integer k;
    for (k = 0; k < WIDTH; ++k) {
        tableau->entries[target][k] -= factor * tableau->entries[source][k];
    }
}

/* Gives a free variable that costs nothing a row of its own, and takes it out of all other rows. */
static void spend_row(Descent *descent, integer number)
{
    Tableau *tableau = &descent->engine->tableau;
    real largest = descent->engine->tie;
    integer own = NONE;
    integer row;
    for (row = 0; row < ROWS; ++row) {
        if (!descent->is_used[row] && MAGNITUDE(tableau->entries[row][number]) > largest) {
            largest = MAGNITUDE(tableau->entries[row][number]);
            own = row;
        }
    }
    if (own == NONE) {
        return;
    }
    descent->owners[own] = number;
    descent->is_used[own] = 1;
    for (row = 0; row < ROWS; ++row) {
        if (row != own) {
            subtract_row(tableau, row,
                         tableau->entries[row][number] / tableau->entries[own][number], own);
        }
    }
}

/* The product of two rows, over the free inputs and by their eases. */
static real inner(const Descent *descent, integer first, integer second)
{
    const Tableau *tableau = &descent->engine->tableau;
    real sum = ZERO;
    integer k;
    for (k = 0; k < INPUTS; ++k) {
        sum += descent->weights[k] * tableau->entries[first][k] * tableau->entries[second][k];
    }
    return sum;
}

/* What a row would change by, if the free inputs with a cost followed their pulls. */
static real change_of(const Descent *descent, integer row)
{
    real sum = ZERO;
    integer k;
    for (k = 0; k < INPUTS; ++k) {
        if (descent->weights[k] > ZERO) {
            sum += descent->engine->tableau.entries[row][k] * descent->pulls[k];
        }
    }
    return sum;
}

/* The longest row that is left, or NONE. It writes that row's squared length. */
static integer longest_row(const Descent *descent, real *longest)
{
    integer best = NONE;
    integer row;
    *longest = descent->least_length;
    for (row = 0; row < ROWS; ++row) {
        const real length = descent->is_used[row] ? ZERO : inner(descent, row, row);
        if (length > *longest) {
            *longest = length;
            best = row;
        }
    }
    return best;
}

/* Takes out of the pulls whatever would change one row, which has this squared length. */
static void take_out(Descent *descent, integer row, real length)
{
    const real multiplier = change_of(descent, row) / length;
    integer k;
    for (k = 0; k < WIDTH; ++k) {
        const real ease = descent->eases[k] > ZERO ? descent->eases[k] : ONE;
        descent->pulls[k] -= multiplier * ease * descent->engine->tableau.entries[row][k];
    }
}

/* Does that for all rows, by Gram-Schmidt steps. Rounding leaves nearly dependent rows not quite at
 * right angles, and a second pass in the reverse order makes up for that. */
static void project(Descent *descent)
{
    struct {
        integer row;
        real length;
    } taken[ROWS];
    integer count;
    integer row;
    for (count = 0; count < ROWS; ++count) {
        real length;
        const integer own = longest_row(descent, &length);
        if (own == NONE) {
            break;
        }
        descent->is_used[own] = 1;
        take_out(descent, own, length);
        taken[count].row = own;
        taken[count].length = length;
        for (row = 0; row < ROWS; ++row) {
            if (!descent->is_used[row]) {
                subtract_row(&descent->engine->tableau, row, inner(descent, row, own) / length,
                             own);
            }
        }
    }
    while (count-- > 0) {
        take_out(descent, taken[count].row, taken[count].length);
    }
}

/* Sets the speeds that reach the least sum at level 1. */
static void aim_downhill(Descent *descent)
{
    Engine *engine = descent->engine;
    integer k;
    write_rows(descent);
    /* The rows' own variables come first, so that an inequality with slack binds nothing. */
    for (k = WIDTH - 1; k >= 0; --k) {
        if (engine->variables[k].place == INSIDE && !(descent->eases[k] > ZERO)) {
            spend_row(descent, k);
        }
    }
    project(descent);
    for (k = 0; k < VARIABLES; ++k) {
        engine->variables[k].speed = descent->weights[k] > ZERO ? descent->pulls[k] : ZERO;
    }
    for (k = 0; k < ROWS; ++k) {
        const integer owner = descent->owners[k];
        if (owner != NONE) {
            engine->variables[owner].speed =
                -change_of(descent, k) / engine->tableau.entries[k][owner];
        }
    }
    engine->level = ZERO;
}

/* The held variable that is pulled away from its bound the most. */
static Block most_pulled(const Descent *descent)
{
    real most = LEAST_PULL * descent->engine->excess;
    Block best = no_block;
    integer k;
    for (k = 0; k < VARIABLES; ++k) {
        const Variable *variable = &descent->engine->variables[k];
        const real pull = descent->pulls[k];
        if (is_bound(variable->place) && MAGNITUDE(pull) > most
            && can_move(variable, pull > ZERO)) {
            most = MAGNITUDE(pull);
            best.variable = k;
            best.bound = variable->place;
        }
    }
    return best;
}

/* `least_root` is the root of the least ease that is not zero. */
static void descend(Engine *engine, const real *eases, real least_root)
{
    const real tie = DEPENDENT * engine->tie * least_root;
    Block released = no_block;
    Descent descent;
    integer k;
    descent.engine = engine;
    descent.eases = eases;
    descent.least_length = tie * tie;
    for (k = 0; k < VARIABLES; ++k) {
        if (!is_fixed(&engine->variables[k])) {
            engine->variables[k].place = INSIDE;
        }
    }
    while (may_go_on(engine)) {
        Block block;
        aim_downhill(&descent);
        block = advance(engine, ONE);
        if (block.variable == NONE) {
            released = most_pulled(&descent);
            if (released.variable == NONE) {
                break;
            }
            engine->variables[released.variable].place = INSIDE;
        } else if (block.variable == released.variable && block.bound == released.bound) {
            /* What runs straight back into its bound was pulled away by rounding alone. */
            break;
        } else {
            engine->variables[block.variable].place = block.bound;
            released = no_block;
        }
    }
}
