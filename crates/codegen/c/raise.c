/* ---- The steps that raise the level ---- */

/* Starts at the highest level that every squeezed variable has already. */
static void begin(Engine *engine, Interval levels)
{
    real level = levels.high;
    integer k;
    engine->squeezed = 0;
    for (k = 0; k < VARIABLES; ++k) {
        const Variable *variable = &engine->variables[k];
        if (variable->is_squeezed) {
            if (variable->rise > ZERO) {
                level = smaller((variable->value - variable->origin.low) / variable->rise, level);
            }
            if (variable->fall > ZERO) {
                level = smaller((variable->origin.high - variable->value) / variable->fall, level);
            }
            ++engine->squeezed;
        }
    }
    engine->level = larger(level, levels.low);
    engine->lowest = levels.high;
    engine->are_speeds_stale = 1;
}

/* The column with the largest entry, among those that can draw a variable away from its bound; or
 * NONE. */
static integer relief_for(const Engine *engine, Block pressing)
{
    const Tableau *tableau = &engine->tableau;
    const integer row = row_of(tableau, pressing.variable);
    real largest = engine->tie;
    integer best = NONE;
    integer k;
    if (SELDOM(tableau->is_worn)) {
        /* Beside a large entry, a small one is only its rounding. */
        for (k = 0; k < INPUTS; ++k) {
            largest = larger(MAGNITUDE(tableau->entries[row][k]) * EXCESS, largest);
        }
    }
    for (k = 0; k < INPUTS; ++k) {
        const real entry = tableau->entries[row][k];
        if (MAGNITUDE(entry) > largest
            && can_move(&engine->variables[tableau->nonbasic[k]],
                        (entry > ZERO) == is_below(pressing.bound))) {
            best = k;
            largest = MAGNITUDE(entry);
        }
    }
    return best;
}

static void fix(Engine *engine, integer number)
{
    Variable *variable = &engine->variables[number];
    if (variable->is_squeezed) {
        --engine->squeezed;
        engine->lowest = smaller(engine->level, engine->lowest);
    }
    fix_variable(variable);
    engine->are_speeds_stale = 1;
}

/* Nothing can relieve this variable. So every x with this level has the variables of its row where
 * they are now. */
static void stop(Engine *engine, Block pressing)
{
    const integer row = row_of(&engine->tableau, pressing.variable);
    const real tie = engine->tie * coarseness(&engine->tableau, row);
    integer column;
    for (column = 0; column < INPUTS; ++column) {
        if (MAGNITUDE(engine->tableau.entries[row][column]) > tie) {
            fix(engine, engine->tableau.nonbasic[column]);
        }
    }
    fix(engine, pressing.variable);
    engine->variables[pressing.variable].place = RETIRED;
}

/* Makes a variable nonbasic at its bound, in exchange for a column's. */
static void leave(Engine *engine, Block leaving, integer row, integer column)
{
    if (!is_fixed(&engine->variables[leaving.variable])) {
        engine->variables[leaving.variable].place = leaving.bound;
    }
    exchange(&engine->tableau, row, column);
}

/* Deals with a bound that has been met, and returns what is pressing then. */
static Block meet(Engine *engine, Block block, Block pressing, integer relief)
{
    const Tableau *tableau = &engine->tableau;
    const integer row = row_of(tableau, block.variable);
    Variable *variable = &engine->variables[block.variable];
    integer first_row;
    if (!is_basic(tableau, block.variable)) {
        if (is_bound(variable->place) && is_below(variable->place) != is_below(block.bound)) {
            fix(engine, block.variable);
        } else {
            variable->place = block.bound;
        }
        return pressing;
    }
    if (relief == NONE) {
        return block;
    }
    if (pressing.variable == block.variable) {
        if (is_below(pressing.bound) != is_below(block.bound)) {
            fix(engine, block.variable);
        }
        return block;
    }
    first_row = row_of(tableau, pressing.variable);
    if (MAGNITUDE(tableau->entries[row][relief]) > MAGNITUDE(tableau->entries[first_row][relief])) {
        leave(engine, block, row, relief);
        return pressing;
    }
    leave(engine, pressing, first_row, relief);
    return block;
}

/* Raises the level through `levels`, leaving behind each squeezed variable that cannot follow. It
 * gives up once one is left below the level `needed`. */
static void raise_level(Engine *engine, Interval levels, real needed)
{
    Block pressing = no_block;
    integer k;
    begin(engine, levels);
    while (engine->squeezed > 0 && engine->lowest >= needed && may_go_on(engine)) {
        integer relief = NONE;
        integer relieving = NONE;
        Block block;
        if (engine->are_speeds_stale || engine->tableau.is_worn) {
            set_speeds(engine);
        }
        if (pressing.variable != NONE && !is_pressing(engine, pressing)) {
            pressing = no_block;
        }
        if (pressing.variable != NONE) {
            relief = relief_for(engine, pressing);
            if (relief == NONE) {
                stop(engine, pressing);
                pressing = no_block;
                continue;
            }
            relieve(engine, pressing, relief);
            relieving = engine->tableau.nonbasic[relief];
        }
        block = advance(engine, levels.high);
        if (block.variable == NONE) {
            break;
        }
        engine->are_speeds_stale |= engine->tableau.is_worn;
        pressing = meet(engine, block, pressing, relief);
        align(engine, block.variable);
        if (relieving != NONE && relieving != block.variable) {
            align(engine, relieving);
        }
    }
    for (k = 0; k < VARIABLES; ++k) {
        if (engine->variables[k].is_squeezed) {
            settle(&engine->variables[k]);
        }
    }
}
