/* ---- What follows from the order of the rows alone: which row fixes each variable ---- */

/* Gives a row the open columns in which it has entries, with the sign and the level that it last
 * closed with. Returns how many of them are nonbasic. */
static int take_columns(Tableau *tableau, int place)
{
    const TableauRow row = tableau->rows[place];
    const real *entries = entries_at(tableau, place);
    int count = -1;
    for (int k = 0; k < tableau->shape.columns; ++k) {
        Column *column = &tableau->columns[k];
        if (column->fixed_by > place && MAGNITUDE(entries[k]) > row.tie) {
            column->fixed_by = place;
            column->side = entries[k] * row.sign > ZERO;
            column->level = row.level;
            ++count;
        }
    }
    return count;
}

/* Gives each column that no row before the `first` fixes to the first row that has an entry in it.
 * One that is in no row stays at its aim. */
OUT_OF_LINE static void assign_columns(Tableau *tableau, int first)
{
    /* The nonbasic variables that are still open. The first row mostly takes them all. */
    int left = tableau->moving_inputs + first;
    for (int k = 0; k < tableau->shape.columns; ++k) {
        Column *column = &tableau->columns[k];
        if (first > 0 && column->fixed_by < first) {
            --left;
        } else {
            column->fixed_by = tableau->shape.rows;
        }
    }
    for (int place = first; place < tableau->shape.rows; ++place) {
        TableauRow *row = &tableau->rows[place];
        const int taken = place == 0 || left > 0 ? take_columns(tableau, place) : 0;
        left -= taken;
        row->is_binding = place == 0 || taken > 0;
        if (!row->is_binding) {
            tableau->columns[row->basic].fixed_by = place;
            tableau->columns[row->basic].side = NEITHER;
        }
    }
    tableau->has_lines = 0;
}

static void move_up(Tableau *tableau, int place, int new_place)
{
    const TableauRow moved = tableau->rows[place];
    for (; place > new_place; --place) {
        tableau->rows[place] = tableau->rows[place - 1];
    }
    tableau->rows[new_place] = moved;
}

/* Moves a row that closes at this level ahead of those that closed at a better one, unless it has
 * an entry in a column of theirs. No value changes, so the independent parts of a machine need no
 * repairs to take turns at being the worst. Returns its new place, or -1. */
OUT_OF_LINE static int overtake(Tableau *tableau, int place, Level level)
{
    const real *entries = entries_at(tableau, place);
    int new_place = 0;
    while (new_place < place && !is_worse(level, tableau->rows[new_place].level)) {
        ++new_place;
    }
    if (new_place == place) {
        return -1;
    }
    for (int k = 0; k < tableau->shape.columns; ++k) {
        const int fixed_by = tableau->columns[k].fixed_by;
        const int is_passed = fixed_by >= new_place && fixed_by < place;
        if (is_passed && MAGNITUDE(entries[k]) > tableau->rows[place].tie) {
            return -1;
        }
    }
    for (int k = 0; k < tableau->shape.columns; ++k) {
        int *fixed_by = &tableau->columns[k].fixed_by;
        if (*fixed_by >= new_place && *fixed_by <= place) {
            *fixed_by = *fixed_by == place ? new_place : *fixed_by + 1;
        }
    }
    move_up(tableau, place, new_place);
    return new_place;
}
