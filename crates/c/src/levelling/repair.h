/* ---- What follows a conflict: the row moves up, or is added to an earlier one ---- */

/* A row is steep if an entry is so many times that of its basic variable. */
#define STEEP BY_PRECISION(256, 1e4)

/* Lists the variables that the earlier row fixed, and whose move would help this one. Returns the
 * end of the list. Writes the nearest turn, or a far one if they cannot make up the shortage. */
static Candidate *find_candidates(Tableau *tableau, const TableauRow *row,
                                  const TableauRow *earlier, real shortage, real *nearest)
{
    const real *entries = &tableau->entries[row->first_entry];
    const real tie = row->tie;
    const real sign = row->sign;
    const real leeway = earlier->tie * (real)0.5;
    const real share = earlier->share;
    const Term *end_of_shares =
        is_negative(&earlier->share) ? earlier->terms : earlier->end_of_inputs;
    Candidate *candidate = tableau->candidates;
    real total = ZERO;
    for (const Term *term = earlier->terms; term != earlier->end_of_terms; ++term) {
        const Column *column = term->column;
        const int k = column->number;
        const real weight = entries[k] * sign;
        if (is_negative(&weight) == is_negative(&term->weight) || is_within(&weight, tie)) {
            continue;
        }
        const real bound = term < end_of_shares ? share * favoured_side(column, weight)->limit
                                                : favoured_bound(column, weight, &earlier->level);
        const real gain = weight * (bound - column->value);
        total += gain;
        if (gain > ZERO) {
            const real size = MAGNITUDE(weight);
            const real earlier_size = MAGNITUDE(tableau->entries[earlier->first_entry + k]);
            candidate->column = k;
            candidate->turn = (earlier_size + leeway) / size;
            candidate->size = size;
            /* Rounding must not keep the nearest itself waiting. */
            candidate->earlier_size = smaller(earlier_size, candidate->turn * size);
            candidate->gain = gain;
            *nearest = smaller(candidate->turn, *nearest);
            ++candidate;
        }
    }
    *nearest = total < shortage ? FAR_AWAY : *nearest;
    return candidate;
}

/* The column to pivot on, or -1 if the earlier row's variables cannot make up the shortage.
 *
 * As more of the row is added to the earlier one, each of them in turn changes its sign there, and
 * moves to its other bound. This long-step test passes them until they have gained enough. Those
 * whose turns tie are taken together, and the largest pivot among them is chosen, as by Harris. */
static int ratio_test(Tableau *tableau, const TableauRow *row, const TableauRow *earlier,
                      real shortage)
{
    real nearest = FAR_AWAY;
    Candidate *end = find_candidates(tableau, row, earlier, shortage, &nearest);
    int chosen = -1;
    while (shortage > ZERO && nearest < FAR_AWAY) {
        real next = FAR_AWAY;
        real largest = ZERO;
        for (Candidate *candidate = tableau->candidates; candidate != end; ++candidate) {
            if (candidate->earlier_size > nearest * candidate->size) {
                next = smaller(candidate->turn, next);
                continue;
            }
            shortage -= candidate->gain;
            if (candidate->size > largest) {
                largest = candidate->size;
                chosen = candidate->column;
            }
            /* It has no other turn. */
            candidate->turn = FAR_AWAY;
            candidate->earlier_size = NO_LIMIT;
        }
        nearest = next > nearest ? next : FAR_AWAY;
    }
    return chosen;
}

/* Any variable that a row fixes can be its basic one, and the later rows then differ only by
 * multiples of it. So a steep row is solved for the one with the largest entry, which leaves those
 * rows mild too. */
static void choose_basic(Tableau *tableau, int place)
{
    const real *entries = entries_at(tableau, place);
    real largest = STEEP;
    for (int k = 0; k < tableau->shape.columns; ++k) {
        if (MAGNITUDE(entries[k]) > largest && tableau->columns[k].fixed_by >= place) {
            largest = MAGNITUDE(entries[k]);
            tableau->rows[place].basic = k;
            tableau->validity.is_current = 0;
        }
    }
}

/* Where the next replay starts, and whether that row has been opened there. */
typedef struct {
    int first;
    int is_open;
} Restart;

/* Opens the earlier rows again, from the last, until the row can hold at the level of one. */
static Restart repair(Tableau *tableau, OpenRow *open, int *are_terms_current)
{
    TableauRow *row = open->row;
    const int place = (int)(row - tableau->rows);
    const real tolerance = (real)0.5 * open->tolerance;
    Restart restart = {place, 0};
    while (restart.first > 0) {
        const TableauRow *earlier = binding_before(tableau, restart.first);
        if (restart.first < place) {
            reopen(tableau, restart.first);
            open_row(tableau, row, restart.first, earlier->end_of_terms, open);
            take_sign(open, row->sign);
            open->surplus = surplus_at(tableau, open, earlier->level);
        }
        const real shortage = -open->surplus - tolerance;
        if (shortage <= ZERO) {
            restart.is_open = 1;
            break;
        }
        const int column = ratio_test(tableau, row, earlier, shortage);
        restart.first = (int)(earlier - tableau->rows);
        if (column >= 0) {
            const int first_changed = pivot(tableau, place, column);
            if (SELDOM(earlier->size > STEEP)) {
                choose_basic(tableau, restart.first);
            }
            *are_terms_current = 0;
            restart.first = first_changed < restart.first ? first_changed : restart.first;
            return restart;
        }
    }
    move_up(tableau, place, restart.first);
    open->row = &tableau->rows[restart.first];
    return restart;
}
