/* ---- What follows a conflict: the row moves up, or is added to an earlier one ---- */

/* Lists the variables that the earlier row fixed, and whose move would help the row at this place.
 * Returns how many there are, or 0 if together they cannot make up the shortage. */
static int find_candidates(Tableau *tableau, int place, int earlier, real shortage)
{
    const real *entries = entries_at(tableau, place);
    const real *earlier_entries = entries_at(tableau, earlier);
    const real tie = tableau->rows[place].tie;
    const real sign = tableau->rows[place].sign;
    const real leeway = tableau->rows[earlier].tie * (real)0.5;
    const Level level = tableau->rows[earlier].level;
    real total = ZERO;
    int count = 0;
    for (int k = 0; k < tableau->shape.columns; ++k) {
        const Column *column = &tableau->columns[k];
        const real size = MAGNITUDE(entries[k]);
        if (column->fixed_by != earlier || size <= tie) {
            continue;
        }
        const real weight = entries[k] * sign;
        const real bound = weight > ZERO ? bound_of(column, UP, level).value
                                         : bound_of(column, DOWN, level).value;
        const real gain = weight * (bound - tableau->values[k]);
        total += gain;
        if (gain > ZERO) {
            Candidate *candidate = &tableau->candidates[count++];
            candidate->column = k;
            candidate->turn = (MAGNITUDE(earlier_entries[k]) + leeway) / size;
            candidate->size = size;
            /* Rounding must not keep the nearest itself waiting. */
            candidate->earlier_size = smaller(MAGNITUDE(earlier_entries[k]), candidate->turn * size);
            candidate->gain = gain;
        }
    }
    return total < shortage ? 0 : count;
}

/* The column to pivot on, or -1 if the earlier row's variables cannot make up the shortage.
 *
 * As more of the row is added to the earlier one, each of them in turn changes its sign there, and
 * moves to its other bound. This long-step test passes them until they have gained enough. Those
 * whose turns tie are taken together, and the largest pivot among them is chosen, as Harris does. */
static int ratio_test(Tableau *tableau, int place, int earlier, real shortage)
{
    const int count = find_candidates(tableau, place, earlier, shortage);
    int chosen = -1;
    real nearest = FAR_AWAY;
    for (int k = 0; k < count; ++k) {
        nearest = smaller(tableau->candidates[k].turn, nearest);
    }
    while (shortage > ZERO && nearest < FAR_AWAY) {
        real next = FAR_AWAY;
        real largest = ZERO;
        for (int k = 0; k < count; ++k) {
            Candidate *candidate = &tableau->candidates[k];
            if (candidate->column < 0) {
                continue;
            }
            if (candidate->earlier_size > nearest * candidate->size) {
                next = smaller(candidate->turn, next);
                continue;
            }
            shortage -= candidate->gain;
            if (candidate->size > largest) {
                largest = candidate->size;
                chosen = candidate->column;
            }
            candidate->column = -1;
        }
        nearest = next > nearest ? next : FAR_AWAY;
    }
    return chosen;
}

/* Opens the earlier rows again, from the last, until the row can hold at the level of one. Returns
 * the first place that must be replayed. */
OUT_OF_LINE static int repair(Tableau *tableau, int place)
{
    OpenRow open;
    open_row(tableau, place, place, &open);
    const real tolerance = (real)0.5 * open.tolerance;
    int new_place = place;
    for (int earlier = place - 1; earlier >= 0; --earlier) {
        const TableauRow *row = &tableau->rows[earlier];
        if (!row->is_binding) {
            continue;
        }
        /* The rows between fix only their own basic variables, which are in no other row. */
        if (new_place < place) {
            open_row(tableau, place, earlier + 1, &open);
        }
        open.first_open = earlier + 1;
        const real shortage =
            -surplus_at(tableau, &open, tableau->rows[place].sign, row->level) - tolerance;
        if (shortage <= ZERO) {
            break;
        }
        const int column = ratio_test(tableau, place, earlier, shortage);
        if (column >= 0) {
            const int first_changed = pivot(tableau, place, column);
            return first_changed < earlier ? first_changed : earlier;
        }
        new_place = earlier;
    }
    move_up(tableau, place, new_place);
    return open.first_open < new_place ? open.first_open : new_place;
}
