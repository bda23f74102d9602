/* ---- How fast each variable changes with the level ---- */

/* Relief through a smaller entry takes speeds so high that their rounding would stay behind. */
#define FIRM_ENTRY ((real)0.03125)

/* Lets the basic variables follow a change in one column's speed. */
static void follow(Engine *engine, integer column, real change)
{
    integer row;
    UNROLLED
    for (row = 0; row < ROWS; ++row) {
        engine->variables[engine->tableau.basic[row]].speed +=
            change * engine->tableau.entries[row][column];
    }
}

/* Restores the digits that the large entries of a worn tableau cost the speeds: what each row's
 * speed lacks by the matrix itself is made up. */
static void refine_speeds(Engine *engine)
{
    const Tableau *tableau = &engine->tableau;
    real errors[ROWS];
    integer row;
    integer column;
    for (row = 0; row < ROWS; ++row) {
        errors[row] = -engine->variables[INPUTS + row].speed;
        for (column = 0; column < INPUTS; ++column) {
            errors[row] += tableau->matrix[row][column] * engine->variables[column].speed;
        }
    }
    for (row = 0; row < ROWS; ++row) {
        if (is_basic(tableau, INPUTS + row)) {
            engine->variables[INPUTS + row].speed += errors[row];
        }
    }
    for (column = 0; column < INPUTS; ++column) {
        if (tableau->nonbasic[column] >= INPUTS) {
            follow(engine, column, -errors[tableau->nonbasic[column] - INPUTS]);
        }
    }
}

/* A nonbasic variable moves with the floor or the ceiling that it is at, and the basic follow. */
static void set_speeds(Engine *engine)
{
    const Tableau *tableau = &engine->tableau;
    real speeds[ROWS];
    integer row;
    integer column;
    UNROLLED
    for (row = 0; row < ROWS; ++row) {
        speeds[row] = ZERO;
    }
    for (column = 0; column < INPUTS; ++column) {
        Variable *variable = &engine->variables[tableau->nonbasic[column]];
        const real speed = speed_at(variable, variable->place);
        variable->speed = speed;
        if (is_pressed(variable)) {
            UNROLLED
            for (row = 0; row < ROWS; ++row) {
                speeds[row] += speed * tableau->entries[row][column];
            }
        }
    }
    UNROLLED
    for (row = 0; row < ROWS; ++row) {
        engine->variables[tableau->basic[row]].speed = speeds[row];
    }
    engine->are_speeds_stale = 0;
    if (SELDOM(tableau->is_worn)) {
        refine_speeds(engine);
    }
}

/* The same where only this variable's place has changed. */
static void align(Engine *engine, integer number)
{
    if (!is_basic(&engine->tableau, number)) {
        Variable *variable = &engine->variables[number];
        const real speed = speed_at(variable, variable->place);
        follow(engine, column_of(&engine->tableau, number), speed - variable->speed);
        variable->speed = speed;
    }
}

/* Whether a variable is basic, and would pass its bound. A singular basis can lose one. */
static int is_pressing(const Engine *engine, Block block)
{
    const Variable *variable = &engine->variables[block.variable];
    const real gain = speed_at(variable, block.bound) - variable->speed;
    return is_basic(&engine->tableau, block.variable)
           && (is_below(block.bound) ? gain : -gain) > ZERO;
}

/* Lets a column's variable leave its place, and the basic follow. */
static void speed_up(Engine *engine, integer column, real change)
{
    Variable *variable = &engine->variables[engine->tableau.nonbasic[column]];
    follow(engine, column, change);
    variable->speed += change;
    variable->place = INSIDE;
}

/* Sets a column's variable going, so that the pressing one keeps to its bound. */
static void relieve(Engine *engine, Block pressing, integer column)
{
    Variable *pressed = &engine->variables[pressing.variable];
    const real entry = engine->tableau.entries[row_of(&engine->tableau, pressing.variable)][column];
    const real kept = speed_at(pressed, pressing.bound);
    real extra = (kept - pressed->speed) / entry;
    engine->are_speeds_stale |= MAGNITUDE(entry) < FIRM_ENTRY;
    /* A tiny entry would blow the rounding of the refinement up. */
    if (SELDOM(engine->tableau.is_worn) && MAGNITUDE(entry) * GROWTH > ONE) {
        real more;
        speed_up(engine, column, extra);
        refine_speeds(engine);
        more = (kept - pressed->speed) / entry;
        /* The relieving variable must not turn back into its own bound. */
        extra = MAGNITUDE(more) < MAGNITUDE(extra) ? more : ZERO;
    }
    speed_up(engine, column, extra);
    pressed->speed = kept;
}
