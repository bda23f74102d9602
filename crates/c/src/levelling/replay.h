/* ---- One pass over the rows, which closes each in turn ---- */

/* The sum of the terms of a row whose variables are all fixed, or are zero. */
OUT_OF_LINE static real sum_of_row(const Tableau *tableau, const TableauRow *row)
{
    const real *entries = &tableau->entries[row->first_entry];
    const real tie = row->tie;
    real sum = ZERO;
    EACH_COLUMN
    for (int k = 0; k < tableau->shape.columns; ++k) {
        if (!is_within(&entries[k], tie)) {
            sum += entries[k] * tableau->columns[k].value;
        }
    }
    return sum;
}

/* Finds the basic variable of a row that is not binding, from the sum of the others' terms, and
 * holds it within its bounds at the level of the previous row. */
static void follow(Tableau *tableau, TableauRow *row, real sum, const TableauRow *previous)
{
    Column *own = &tableau->columns[row->basic];
    real value;
    if (row->basic >= tableau->shape.inputs || is_negative(&previous->share)) {
        value = held_at(own, sum, &previous->level);
    } else if (sum > own->aim) {
        value = smaller(sum, previous->share * own->sides[UP].limit);
    } else {
        value = larger(sum, previous->share * own->sides[DOWN].limit);
    }
    own->value = value;
    row->level = previous->level;
    row->excess = sum - value;
}

/* Opens the worst of the rows after a binding one and before the `end`, if any is beyond its
 * tolerance. */
static int open_worst(Tableau *tableau, TableauRow *binding, const TableauRow *end, OpenRow *open)
{
    tableau->validity.terms = 0;
    for (;;) {
        TableauRow *worst = binding + 1;
        for (TableauRow *row = worst + 1; row != end; ++row) {
            if (MAGNITUDE(row->excess) / row->size > MAGNITUDE(worst->excess) / worst->size) {
                worst = row;
            }
        }
        const real excess = MAGNITUDE(worst->excess);
        if (!(excess > ZERO)) {
            return 0;
        }
        open_row(tableau, worst, (int)(worst - tableau->rows), binding->end_of_terms, open);
        if (excess > open->tolerance) {
            worst->sign = worst->excess > ZERO ? -ONE : ONE;
            open->surplus = -excess;
            return 1;
        }
        worst->excess = ZERO;
    }
}

/* Opens the variables of the rows from the `first` on. */
static inline void reopen(Tableau *tableau, int first)
{
    const int never = tableau->shape.rows;
    EACH_OF_FEW_COLUMNS
    for (int k = 0; k < tableau->shape.columns; ++k) {
        if (first == 0 || tableau->columns[k].fixed_by >= first) {
            tableau->columns[k].fixed_by = never;
        }
    }
}

/* Closes a row of a plain leg at a load, if its last terms and sign still serve. */
static int close_as_before(Tableau *tableau, TableauRow *row, const Level *previous)
{
    const Term *end = row->end_of_terms;
    real fixed_sum = ZERO;
    real at_aims = ZERO;
    if (row != tableau->rows) {
        for (const Term *term = row->terms; term != end; ++term) {
            term->column->value = ZERO;
        }
        fixed_sum = row->sign * sum_of_row(tableau, row);
    }
    for (const Term *term = row->end_of_inputs; term != end; ++term) {
        const real aim = term->column->aim;
        at_aims += term->weight * aim;
        term->column->value = aim;
    }
    const real load = -(at_aims + fixed_sum) / row->supply;
    if (!is_usual_load(tableau, load, previous)) {
        return 0;
    }
    row->level.height = load;
    row->share = load;
    return 1;
}

/* Puts the inputs of a row that has closed at their share, if they have one. */
static IN_LINE void fix_inputs(const TableauRow *row)
{
    const real share = row->share;
    if (!is_negative(&row->share)) {
        for (const Term *term = row->terms; term != row->end_of_inputs; ++term) {
            term->column->value = share * term->limit;
        }
    }
}

/* The last binding row before this place. The first row always is one. */
static inline TableauRow *binding_before(Tableau *tableau, int place)
{
    TableauRow *row = &tableau->rows[place - 1];
    while (!row->is_binding) {
        --row;
    }
    return row;
}

/* Closes a binding row, after one at this level. Returns 0 if it cannot hold there. */
static IN_LINE int close_row(Tableau *tableau, TableauRow *row, const Level *previous, int is_open,
                             OpenRow *open)
{
    if (!is_open) {
        /* Where the pseudo-inverse answers the smooth ticks, this is not worth its flash. */
        if (!(tableau->shape.has_pseudo_inverse && tableau->shape.has_window)
            && tableau->validity.terms && tableau->is_plain && row->level.tier == tableau->load_tier
            && close_as_before(tableau, row, previous)) {
            return 1;
        }
        open_row(tableau, row, (int)(row - tableau->rows), row->terms, open);
    }
    return search(tableau, open, previous);
}

/* Closes the rows from the `first` on. If one cannot hold at the level of the row before, it opens
 * that one and returns 0. Of several that are not binding, it is the worst. */
static int replay(Tableau *tableau, int first, int is_first_open, OpenRow *open)
{
    const int is_assigned = tableau->validity.terms != 0;
    TableauRow *previous = first > 0 ? binding_before(tableau, first) : &tableau->before_first;
    TableauRow *row = &tableau->rows[first];
    int is_outside = 0;
    if (!is_assigned && !is_first_open) {
        reopen(tableau, first);
    }
    for (int place = first; place < tableau->shape.rows; ++place, ++row) {
        int is_open = 0;
        if (!is_assigned) {
            row->is_binding = 0;
            is_open = previous->left > 0 || place == 0;
            if (is_open) {
                if (!is_first_open || place > first) {
                    open_row(tableau, row, place, previous->end_of_terms, open);
                }
                const int taken = (int)(row->end_of_terms - row->terms) - 1;
                row->left = previous->left - taken;
                row->is_binding = taken > 0 || place == 0;
            } else {
                tableau->columns[row->basic].fixed_by = place;
            }
        }
        if (!row->is_binding) {
            tableau->columns[row->basic].value = ZERO;
            follow(tableau, row, is_open ? open->fixed_sum : sum_of_row(tableau, row), previous);
            if (SELDOM(MAGNITUDE(row->excess) > tableau->tolerance * row->size)) {
                is_outside = 1;
            }
            continue;
        }
        if (SELDOM(is_outside)) {
            if (open_worst(tableau, previous, row, open)) {
                return 0;
            }
            is_outside = 0;
            is_open = 0;
        }
        if (!close_row(tableau, row, &previous->level, is_open, open)) {
            return 0;
        }
        fix_inputs(row);
        previous = row;
    }
    /* A variable that is in no row stays at its aim. */
    for (int k = 0; SELDOM(previous->left > 0) && k < tableau->shape.columns; ++k) {
        if (tableau->columns[k].fixed_by == tableau->shape.rows) {
            tableau->columns[k].value = tableau->columns[k].aim;
        }
    }
    return !is_outside || !open_worst(tableau, previous, row, open);
}
