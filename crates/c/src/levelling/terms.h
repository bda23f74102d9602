/* ---- A row's terms: the variables in it that are still open ----
 *
 * The lists of the binding rows lie end to end, and serve the next solve if no pivot comes between.
 * At a level before the loads', and at a load in a plain leg, every input is at one share of its
 * limit. So the inputs' terms are summed once, as the row's supply. */

/* A row, with the variables fixed that some earlier rows fixed. The others are its terms. */
typedef struct {
    TableauRow *row;
    /* Whether they have been given its sign. */
    int is_signed;
    real fixed_sum;
    /* The same with the open variables at their aims. */
    real sum_at_aims;
    /* The miss that the row may have. It covers the rounding of the fixed terms too. */
    real tolerance;
    /* Its surplus at the previous level, if it cannot hold there. */
    real surplus;
} OpenRow;

/* The sums of a row as it is being opened. */
typedef struct {
    Term *next_term;
    real fixed;
    real largest_fixed;
    real at_aims;
} Opening;

static IN_LINE void open_column(Tableau *tableau, Opening *sums, const real *entry, int column,
                                int place, int has_aim)
{
    if (tableau->columns[column].fixed_by < place) {
        const real term = *entry * tableau->columns[column].value;
        sums->fixed += term;
        if (SELDOM(MAGNITUDE(term) > sums->largest_fixed)) {
            sums->largest_fixed = MAGNITUDE(term);
        }
        return;
    }
    if (has_aim) {
        sums->at_aims += *entry * tableau->columns[column].aim;
    }
    tableau->columns[column].fixed_by = place;
    sums->next_term->column = &tableau->columns[column];
    sums->next_term->weight = *entry;
    ++sums->next_term;
}

/* Gives a row the variables in it that no row before this place has fixed. */
OUT_OF_LINE static void open_row(Tableau *tableau, TableauRow *row, int place, Term *terms,
                                 OpenRow *open)
{
    const real *entries = &tableau->entries[row->first_entry];
    const real tie = row->tie;
    Opening sums = {terms, ZERO, ZERO, ZERO};
    EACH_OF_FEW_COLUMNS
    for (int k = 0; k < tableau->shape.inputs; ++k) {
        if (!is_within(&entries[k], tie)) {
            open_column(tableau, &sums, &entries[k], k, place, tableau->shape.has_window);
        }
    }
    row->end_of_inputs = sums.next_term;
    EACH_OF_FEW_COLUMNS
    for (int k = tableau->shape.inputs; k < tableau->shape.columns; ++k) {
        if (!is_within(&entries[k], tie)) {
            open_column(tableau, &sums, &entries[k], k, place, 1);
        }
    }
    open->row = row;
    open->is_signed = 0;
    row->terms = terms;
    row->end_of_terms = sums.next_term;
    open->fixed_sum = sums.fixed;
    open->sum_at_aims = sums.at_aims + sums.fixed;
    open->tolerance =
        larger(tableau->feasibility * sums.largest_fixed, tableau->tolerance * row->size);
}

/* Gives the row and its terms a sign. */
OUT_OF_LINE static void take_sign(OpenRow *open, real new_sign)
{
    const real sign = open->is_signed ? open->row->sign * new_sign : new_sign;
    const Term *end_of_inputs = open->row->end_of_inputs;
    const Term *end = open->row->end_of_terms;
    Term *term = open->row->terms;
    real supply = ZERO;
    for (; term != end_of_inputs; ++term) {
        term->weight *= sign;
        term->limit = favoured_side(term->column, term->weight)->limit;
        supply += term->weight * term->limit;
    }
    for (; term != end; ++term) {
        term->weight *= sign;
        const Side *side = favoured_side(term->column, term->weight);
        term->tier = side->tier;
        term->limit = side->limit;
    }
    open->row->supply = supply;
    open->row->sign = new_sign;
    open->is_signed = 1;
}
