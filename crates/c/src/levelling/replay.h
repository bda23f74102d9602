/* ---- One pass over the rows, which closes each in turn ----
 *
 * In the usual tick each row closes with the sign and in the tier that it had before, and its
 * variables' bounds follow the same lines. Any other row needs a search. */

/* Opens the variables of the rows from the `first` on, each on the line of its last bound. */
static void find_lines(Tableau *tableau, int first)
{
    const int first_column = tableau->has_lines ? tableau->shape.inputs : 0;
    for (int k = first_column; k < tableau->shape.columns; ++k) {
        Column *column = &tableau->columns[k];
        if (column->fixed_by < first) {
            continue;
        }
        if (column->fixed_by == tableau->shape.rows) {
            tableau->values[k] = column->aim;
        } else if (column->side != NEITHER) {
            const Bound bound = column->side == UP ? bound_of(column, UP, column->level)
                                                   : bound_of(column, DOWN, column->level);
            column->intercept = bound.intercept;
            column->slope = bound.slope;
        }
    }
    tableau->has_lines = first == 0;
}

/* Closes a row whose lines may have ended on the way, so that this level is only a guess. */
OUT_OF_LINE static int close_from_guess(Tableau *tableau, int place, Surplus line, Level level,
                                        Level previous)
{
    TableauRow *row = &tableau->rows[place];
    const real negligible = negligible_surplus(tableau, place);
    OpenRow open;
    open_row(tableau, place, place, &open);
    if (!is_worse(level, previous)
        && MAGNITUDE(line.intercept + line.slope * level.height) <= negligible
        && MAGNITUDE(surplus_at(tableau, &open, row->sign, level)) <= negligible) {
        row->level = level;
        return 1;
    }
    return search(tableau, &open, previous);
}

/* Closes a binding row at the best level at which it can hold, unless that is worse than the
 * previous. */
static int close_row(Tableau *tableau, int place, Level previous)
{
    const TableauRow row = tableau->rows[place];
    const real *entries = entries_at(tableau, place);
    real intercept = ZERO;
    real slope = ZERO;
    for (int k = 0; k < tableau->shape.columns; ++k) {
        const Column *column = &tableau->columns[k];
        if (MAGNITUDE(entries[k]) <= row.tie) {
            continue;
        }
        if (column->fixed_by == place) {
            intercept += entries[k] * column->intercept;
            slope += entries[k] * column->slope;
        } else {
            intercept += entries[k] * tableau->values[k];
        }
    }

    /* Between the bottom and the top of a tier, only a window or a cut bends a bound. */
    const int is_way = row.level.tier > HARD_TIER && row.level.tier <= tableau->last_way_tier;
    const real highest = row.level.tier == tableau->load_tier ? tableau->top_load : FAR_AWAY;
    const real bottom = is_way ? -ONE : ZERO;
    const real top = is_way ? ZERO : highest;
    Level level = {row.level.tier, is_zero(slope) ? top : intercept * (-ONE / slope)};
    if (!tableau->has_bends && bottom < level.height && level.height < top
        && bottom < row.level.height && row.level.height < top) {
        const int new_place = is_worse(level, previous) ? overtake(tableau, place, level) : place;
        if (new_place >= 0) {
            EACH_COLUMN
            for (int k = 0; k < tableau->shape.columns; ++k) {
                const Column *column = &tableau->columns[k];
                if (column->fixed_by == new_place) {
                    tableau->values[k] = column->slope * level.height + column->intercept;
                }
            }
            tableau->rows[new_place].level = level;
            return 1;
        }
    }
    const Surplus line = {row.sign * intercept, row.sign * slope};
    level.height = line.slope > ZERO ? clamped(level.height, bottom, top) : row.level.height;
    return close_from_guess(tableau, place, line, level, previous);
}

/* Finds the basic variable of a row that is not binding, held within its bounds at this level.
 * Returns how far that moved it. Its column stays at zero until the replay has ended. */
static real follow(Tableau *tableau, int place, Level level)
{
    TableauRow *row = &tableau->rows[place];
    const Column *own = &tableau->columns[row->basic];
    const real *entries = entries_at(tableau, place);
    real sum = ZERO;
    tableau->values[row->basic] = ZERO;
    EACH_COLUMN
    for (int k = 0; k < tableau->shape.columns; ++k) {
        if (MAGNITUDE(entries[k]) > row->tie) {
            sum += entries[k] * tableau->values[k];
        }
    }
    row->sign = sum > own->aim ? -ONE : ONE;
    row->level = level;
    row->basic_value = held_at(own, sum, level);
    return MAGNITUDE(row->basic_value - sum);
}

/* Closes the rows from the `first` on. Returns the place of one that cannot hold at the level of
 * the row before, or -1. Of several that are not binding, it is the worst. */
OUT_OF_LINE static int replay(Tableau *tableau, int first)
{
    Level previous = first > 0 ? tableau->rows[first - 1].level : top_of(HARD_TIER);
    int conflict = -1;
    real worst_excess = ZERO;
    find_lines(tableau, first);
    for (int place = first; place < tableau->shape.rows; ++place) {
        const TableauRow *row = &tableau->rows[place];
        if (row->is_binding) {
            if (conflict >= 0) {
                break;
            }
            if (!close_row(tableau, place, previous)) {
                return place;
            }
            previous = row->level;
            continue;
        }
        const real excess = follow(tableau, place, previous);
        if (SELDOM(excess > worst_excess * row->size)) {
            OpenRow open;
            open_row(tableau, place, place, &open);
            if (excess > open.tolerance) {
                worst_excess = excess / row->size;
                conflict = place;
            }
        }
    }
    return conflict;
}
