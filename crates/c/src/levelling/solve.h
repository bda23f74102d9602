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

/* x gives the rows that it was found for; so it does, but no x meets a least peak's rows; no
 * attempt passed, and x is the last one's; or the steps ran out, and x means nothing. */
typedef enum { PASSED, ROWS_MISS, DOUBTFUL, UNFINISHED } Checked;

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
static int close_all(Tableau *tableau, Steps *steps, int *repairs)
{
    int first = 0;
    for (;;) {
        if (!tableau->validity.is_current) {
            rebuild(tableau);
            first = 0;
        }
        if (!tableau->validity.is_assigned) {
            assign_columns(tableau, first);
        }
        /* The rounding of a pivot can turn an entry of an earlier row into a tie, so only a pass
         * from the first row serves the next solve. */
        const int conflict = replay(tableau, first);
        tableau->validity.is_assigned = conflict < 0 && first == 0;
        if (conflict < 0) {
            break;
        }
        if (!may_go_on(steps)) {
            return 0;
        }
        if (++*repairs % patience_of(tableau) == 0) {
            set_tie_share(tableau, tableau->validity.tie_share * WIDENING);
            tableau->tolerance *= WIDENING;
            first = 0;
        } else {
            first = repair(tableau, conflict);
        }
    }
    for (int place = 0; place < tableau->shape.rows; ++place) {
        const TableauRow *row = &tableau->rows[place];
        if (!row->is_binding) {
            tableau->values[row->basic] = row->basic_value;
        }
    }
    return 1;
}

/* Finds every variable of a leg. Returns 0 if the steps run out. */
static int level_variables(Tableau *tableau, const Leg *leg, real tie_share, Steps *steps)
{
    int repairs = 0;
    if (!are_equal(tie_share, tableau->validity.tie_share)) {
        set_tie_share(tableau, tie_share);
    }
    if (tableau->validity.goal != leg->goal) {
        set_tiers(tableau, leg);
        set_inputs(tableau, leg);
    } else if (tableau->shape.has_window && (leg->last_x || tableau->is_windowed)) {
        set_inputs(tableau, leg);
    }
    for (real reach = tableau->reach;; reach *= FURTHER) {
        const int is_cut = set_rows(tableau, leg, reach);
        tableau->has_bends = is_cut || tableau->is_windowed;
        if (!close_all(tableau, steps, &repairs)) {
            return 0;
        }
        if (!(tableau->shape.has_unlimited && tableau->shape.keeps_limits && is_cut
              && reach < FAR_AWAY && is_cut_short(tableau, leg))) {
            return 1;
        }
    }
}

/* Finds the basic inputs again, on a well-conditioned basis. One that was poorly determined becomes
 * nonbasic and keeps its value, whose error moves the outputs very little. */
OUT_OF_LINE static void refine(Tableau *tableau)
{
    const Level worst = tableau->rows[0].level;
    for (int pivots = 0; pivots < tableau->shape.rows; ++pivots) {
        const real size = largest_size(tableau, 0);
        int place = 0;
        int column = 0;
        if (size <= WELL_CONDITIONED) {
            break;
        }
        while (place + 1 < tableau->shape.rows && tableau->rows[place].size < size) {
            ++place;
        }
        while (column + 1 < tableau->shape.columns
               && MAGNITUDE(entries_at(tableau, place)[column]) < size) {
            ++column;
        }
        eliminate(tableau, place, column, 1);
    }
    rebuild(tableau);
    for (int place = 0; place < tableau->shape.rows; ++place) {
        const int basic = tableau->rows[place].basic;
        if (basic < tableau->shape.inputs) {
            tableau->values[basic] = ZERO;
            const real sum =
                product(entries_at(tableau, place), tableau->values, tableau->shape.columns);
            tableau->values[basic] = held_at(&tableau->columns[basic], sum, worst);
        }
    }
}

/* Levels a leg on one of the machine's matrices, until an attempt's x gives the rows that it was
 * found for. Writes those and the peak, and leaves x in the leg's inputs. */
static Checked level_checked(Tableau *tableau, const Leg *leg, int matrix, Steps *steps, real *rows,
                             real *peak)
{
    /* A solve fails where entries lie near the threshold for ties, so that is moved. */
    static const real tie_factors[] = {ONE, (real)10, (real)0.2, (real)50};
    Checked best_effort = UNFINISHED;
    if (tableau->validity.source != matrix) {
        scale_matrix(tableau, leg->machine, matrix);
    }
    for (int attempt = 0; attempt < 4; ++attempt) {
        for (int solves = 1; solves <= MOST_REBUILDS; ++solves) {
            if (!level_variables(tableau, leg, TIE * tie_factors[attempt], steps)) {
                return UNFINISHED;
            }
            const int misses = leg->goal == LEAST_PEAK && tableau->rows[0].level.tier == HARD_TIER;
            /* Refining mends x but not the levels, which a worn tableau can have wrong. */
            const int is_fresh = tableau->is_fresh;
            real residual;
            for (int may_refine = is_fresh;; may_refine = 0) {
                *peak = find_end(tableau, leg->machine);
                residual = write_rows(tableau, leg->machine, rows);
                if (!may_refine || residual <= MOST_RESIDUAL * larger(*peak, ONE)) {
                    break;
                }
                refine(tableau);
            }
            /* A steep row magnifies its wear into its level, where no residual shows it. */
            const int is_worn = tableau->wear * ROUNDING > MOST_RESIDUAL;
            const int should_rebuild = is_worn && !is_fresh && solves < MOST_REBUILDS;
            const real size = larger(*peak, ONE);
            if (residual <= MOST_RESIDUAL * size && !should_rebuild) {
                return misses ? ROWS_MISS : PASSED;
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

/* Whether the last leg left an input no room: it was fixed at a limit or at the window's edge. */
static inline int is_pinned(const Tableau *tableau, int input)
{
    const Level full_load = {tableau->load_tier, ONE - tableau->validity.tie_share};
    const int place = tableau->columns[input].fixed_by;
    return place < tableau->shape.rows && tableau->rows[place].is_binding
           && is_worse(tableau->rows[place].level, full_load);
}
