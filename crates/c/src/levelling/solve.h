/* ---- Levelling's main loop, and the check of its answer ----
 *
 * On a machine that is nearly symmetric, the answer's basis can be nearly singular. Its rows then
 * magnify their rounding, and in single precision the basic inputs no longer give the outputs. */

/* Repairs can cycle only at the edge of what is taken for zero, which then grows by this factor. */
#define WIDENING ((real)3)
/* A way that was cut too short is cut again this many times further on. */
#define FURTHER ((real)1e4)
/* The residual of an answer that passes its check, and of one that is of no use at all. */
#define MOST_RESIDUAL BY_PRECISION(2e-5, 1e-9)
#define USELESS_RESIDUAL ((real)1e-2)
/* The solves of one attempt. The last is judged by its residual alone, however worn it is. */
#define MOST_REBUILDS 3
/* A basis with no larger entry in its tableau costs no digit that a check could miss. */
#define WELL_CONDITIONED ((real)4)

#define ATTEMPTS 5

typedef struct {
    real tie;
    real feasibility;
} Thresholds;

/* x gives the rows that it was found for; no attempt passed, and x is the last one's; or the steps
 * ran out, and x means nothing. */
typedef enum { PASSED, DOUBTFUL, UNFINISHED } Checked;

/* The repairs after which rounding must have made a cycle. */
static inline int patience_of(const Tableau *tableau)
{
    const int rows = tableau->shape.rows;
    int log = 0;
    while (tableau->shape.inputs >> (log + 1) > 0) {
        ++log;
    }
    return 20 + 4 * rows * (2 + log) + rows * rows;
}

/* Replays and repairs until every row closes in order. Returns 0 if the steps run out. */
OUT_OF_LINE static int close_all(Tableau *tableau, Steps *steps, int *repairs)
{
    const Restart afresh = {0, 0};
    Restart restart = afresh;
    OpenRow open;
    int are_terms_current = 1;
    tableau->tolerance =
        larger(tableau->origin_size * (4 * ROUNDING), tableau->feasibility * tableau->size);
    /* A copy of a generated solver's state must not use the terms of its original. */
    if (SELDOM(tableau->validity.terms != tableau->terms)) {
        tableau->validity.terms = 0;
        tableau->before_first.end_of_terms = tableau->terms;
    }
    for (;;) {
        if (SELDOM(!tableau->validity.is_current)) {
            rebuild(tableau);
            restart = afresh;
        }
        /* The rounding of a pivot can change an entry of an earlier row, and so its terms. */
        are_terms_current |= restart.first == 0;
        if (replay(tableau, restart.first, restart.is_open, &open)) {
            tableau->validity.terms = are_terms_current ? tableau->terms : 0;
            return 1;
        }
        tableau->validity.terms = 0;
        if (!may_go_on(steps)) {
            return 0;
        }
        if (SELDOM(++*repairs == patience_of(tableau))) {
            *repairs = 0;
            set_tie_share(tableau, tableau->validity.tie_share * WIDENING);
            tableau->tolerance *= WIDENING;
            restart = afresh;
        } else {
            restart = repair(tableau, &open, &are_terms_current);
        }
    }
}

/* Finds every variable of a leg that has been set. Returns 0 if the steps run out. */
static int level_variables(Tableau *tableau, const Leg *leg, const Thresholds *thresholds,
                           Steps *steps)
{
    int repairs = 0;
    tableau->feasibility = thresholds->feasibility;
    if (!are_equal(thresholds->tie, tableau->validity.tie_share)) {
        set_tie_share(tableau, thresholds->tie);
    }
    if (tableau->shape.has_unlimited && tableau->shape.keeps_limits && leg->goal != LEAST_PEAK) {
        for (real reach = tableau->reach;; reach *= FURTHER) {
            const int is_cut = set_ways(tableau, leg, reach);
            if (!close_all(tableau, steps, &repairs)) {
                return 0;
            }
            if (!(is_cut && reach < FAR_AWAY && is_cut_short(tableau, leg))) {
                return 1;
            }
        }
    }
    return close_all(tableau, steps, &repairs);
}

/* The sum of all a row's terms, ties too. */
SELDOM_RUN static real whole_sum(Tableau *tableau, int place)
{
    real sum = ZERO;
    for (int k = 0; k < tableau->shape.columns; ++k) {
        sum += entries_at(tableau, place)[k] * tableau->columns[k].value;
    }
    return sum;
}

/* Finds the basic inputs again, on a well-conditioned basis. One that was poorly determined becomes
 * nonbasic and keeps its value, whose error moves the outputs very little. The row that misses most
 * goes first, since its input may have been held at a bound. */
SELDOM_RUN static void refine(Tableau *tableau)
{
    for (int pivots = 0; pivots < tableau->shape.rows; ++pivots) {
        int steep = -1;
        int column = 0;
        real most = -ONE;
        for (int place = 0; place < tableau->shape.rows; ++place) {
            const real miss = MAGNITUDE(whole_sum(tableau, place));
            if (tableau->rows[place].size > WELL_CONDITIONED && miss > most) {
                most = miss;
                steep = place;
            }
        }
        if (steep < 0) {
            break;
        }
        while (column + 1 < tableau->shape.columns
               && MAGNITUDE(entries_at(tableau, steep)[column]) < tableau->rows[steep].size) {
            ++column;
        }
        eliminate(tableau, steep, column, 1);
    }
    rebuild(tableau);
    for (int place = 0; place < tableau->shape.rows; ++place) {
        if (tableau->rows[place].basic < tableau->shape.inputs) {
            Column *basic = &tableau->columns[tableau->rows[place].basic];
            basic->value = ZERO;
            basic->value = held_at(basic, whole_sum(tableau, place), &tableau->rows[0].level);
        }
    }
}

/* What a residual is a share of. It leaves some room for the rounding of the caller's own check. */
static inline real size_of_answer(const Tableau *tableau, real peak)
{
    return larger((real)0.875 * peak * tableau->zoom, tableau->least_size);
}

/* Levels a leg that has been set, until an attempt's x gives the rows that it was
 * found for. Writes x, those rows and the peak. */
static Checked level_checked(Tableau *tableau, const Leg *leg, Steps *steps, real *x, real *rows,
                             real *peak)
{
    /* A solve fails where a steep row hides a conflict in its tolerance, or where entries lie near
     * the threshold for ties. So those are moved. */
    static const Thresholds attempts[ATTEMPTS] = {{TIE, FEASIBILITY},
                                                  {TIE, FEASIBILITY / 16},
                                                  {TIE * 10, FEASIBILITY},
                                                  {TIE * (real)0.2, FEASIBILITY},
                                                  {TIE * 50, FEASIBILITY}};
    Checked best_effort = UNFINISHED;
    for (int attempt = 0; attempt < ATTEMPTS; ++attempt) {
        for (int solves = 1; solves <= MOST_REBUILDS; ++solves) {
            if (!level_variables(tableau, leg, &attempts[attempt], steps)) {
                return UNFINISHED;
            }
            /* Refining mends x but not the levels, which a worn tableau can have wrong. */
            const int is_fresh = tableau->is_fresh;
            real residual;
            real size;
            for (int may_refine = is_fresh;; may_refine = 0) {
                residual = write_end(tableau, leg->machine, x, rows, peak);
                size = size_of_answer(tableau, *peak);
                if (!may_refine || residual <= MOST_RESIDUAL * size) {
                    break;
                }
                refine(tableau);
            }
            /* A steep row magnifies its wear into its level, where no residual shows it. */
            const int is_worn = tableau->wear * ROUNDING > MOST_RESIDUAL;
            const int should_rebuild = is_worn && !is_fresh && solves < MOST_REBUILDS;
            if (residual <= MOST_RESIDUAL * size && !should_rebuild) {
                return PASSED;
            }
            best_effort = residual <= USELESS_RESIDUAL * size ? DOUBTFUL : UNFINISHED;
            tableau->validity.is_current = 0;
            if (is_fresh) {
                break;
            }
        }
        tableau->validity.is_warm = 0;
    }
    return best_effort;
}

/* Whether a row has closed at a level worse than this load. */
static inline int is_beyond(const Tableau *tableau, const TableauRow *row, real load)
{
    const Level level = {tableau->load_tier, load};
    return row->is_binding && is_worse(row->level, level);
}

/* Whether the last leg left an input no room: it is at a limit, or at the window's edge. */
static inline int is_pinned(const Tableau *tableau, int input)
{
    const int place = tableau->columns[input].fixed_by;
    return place < tableau->shape.rows
           && is_beyond(tableau, &tableau->rows[place], ONE - tableau->validity.tie_share);
}

/* Whether any other x with the last leg's outputs would need a higher load than this. */
static inline int is_unique_below(Tableau *tableau, real load)
{
    const TableauRow *last = binding_before(tableau, tableau->shape.rows);
    return last->left == 0 && is_beyond(tableau, last, load);
}
