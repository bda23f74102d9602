/* ---- Levelling's main loop, and the check of its answer ----
 *
 * On a machine that is nearly symmetric, the answer's basis can be nearly singular. Its rows then
 * magnify their rounding, and in single precision the basic inputs no longer give the outputs. */

/* Repairs can cycle only at the edge of what is taken for zero, which then grows by this factor. */
#define WIDENING ((real)3)
/* Most solves end within so many repairs, and are not checked for that. It is a power of two. */
#define FIRST_MARK 8
#define HASH_FACTOR UINT32_C(0x9E3779B1)
/* A way that was cut too short is cut again this many times further on. */
#define FURTHER ((real)1e4)
/* The residual of an answer that passes its check, and of one that is of no use at all. */
#define MOST_RESIDUAL BY_PRECISION(2e-5, 1e-9)
#define USELESS_RESIDUAL ((real)1e-2)
/* The solves of one attempt. The last is judged by its residual alone, however worn it is. */
#define MOST_REBUILDS 3
/* An x is polished so many times, by so many sweeps each, before its attempt has failed. */
#define MOST_POLISHES 12
#define SWEEPS 8
/* An input that may move so far has no bound. */
#define UNBOUNDED_MOVE ((real)1e15)

#define ATTEMPTS 5

typedef struct {
    real tie;
    real feasibility;
} Thresholds;

/* x gives the rows that it was found for; no attempt passed, and x is the last one's; or the steps
 * ran out, and x means nothing. */
typedef enum { PASSED, DOUBTFUL, UNFINISHED } Checked;

/* Brent's method: in exact arithmetic no basis comes twice in the same order. */
typedef struct {
    int repairs;
    /* A hash of the basis when their number was last a power of two. */
    uint32_t marked;
} Cycles;

/* Whether the solve has been at this basis before. */
static int is_back_at(Cycles *cycles, const Tableau *tableau)
{
    uint32_t hash = 1;
    for (int place = 0; place < tableau->shape.rows; ++place) {
        hash = hash * HASH_FACTOR + (uint32_t)tableau->rows[place].basic;
    }
    if (hash == cycles->marked) {
        /* The next repair is marked, since the same cycle may go on. */
        cycles->repairs = FIRST_MARK - 1;
        cycles->marked = 0;
        return 1;
    }
    if ((cycles->repairs & (cycles->repairs - 1)) == 0) {
        cycles->marked = hash;
    }
    return 0;
}

/* Replays and repairs until every row closes in order. Returns 0 if the steps run out. */
OUT_OF_LINE static int close_all(Tableau *tableau, Steps *steps)
{
    const Restart afresh = {0, 0};
    Restart restart = afresh;
    OpenRow open;
    Cycles cycles = {0, 0};
    int are_terms_current = 1;
    const real origin_share = tableau->feasibility / FEASIBILITY * (4 * ROUNDING);
    tableau->tolerance =
        larger(tableau->origin_size * origin_share, tableau->feasibility * tableau->size);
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
        if (SELDOM(++cycles.repairs >= FIRST_MARK) && is_back_at(&cycles, tableau)) {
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
    tableau->feasibility = thresholds->feasibility;
    if (!are_equal(thresholds->tie, tableau->validity.tie_share)) {
        set_tie_share(tableau, thresholds->tie);
    }
    if (tableau->shape.has_unlimited && tableau->shape.keeps_limits && leg->goal != LEAST_PEAK) {
        for (real reach = tableau->reach;; reach *= FURTHER) {
            const int is_cut = set_ways(tableau, leg, reach);
            if (!close_all(tableau, steps)) {
                return 0;
            }
            if (!(is_cut && reach < FAR_AWAY && is_cut_short(tableau, leg))) {
                return 1;
            }
        }
    }
    return close_all(tableau, steps);
}

/* Moves each input in turn, within the worst level, to where the rows miss their variables least.
 * The rounding of a steep basis is mostly in directions that move no row, and this takes out the
 * rest. */
SELDOM_RUN static void polish(Tableau *tableau)
{
    const int rows = tableau->shape.rows;
    real misses[MOST_ROWS];
    for (int i = 0; i < rows; ++i) {
        misses[i] = -tableau->columns[tableau->shape.inputs + i].value;
        for (int j = 0; j < tableau->shape.inputs; ++j) {
            misses[i] += tableau->scaled[j * rows + i] * tableau->columns[j].value;
        }
    }
    for (int sweep = 0; sweep < SWEEPS; ++sweep) {
        for (int j = 0; j < tableau->shape.inputs; ++j) {
            const real *entries = &tableau->scaled[j * rows];
            Column *input = &tableau->columns[j];
            real square = ZERO;
            real slope = ZERO;
            for (int i = 0; i < rows; ++i) {
                square += entries[i] * entries[i];
                slope += entries[i] * misses[i];
            }
            if (square > ZERO) {
                const real value =
                    held_at(input, input->value - slope / square, &tableau->rows[0].level);
                for (int i = 0; i < rows; ++i) {
                    misses[i] += entries[i] * (value - input->value);
                }
                input->value = value;
            }
        }
    }
}

/* Whether the first row proves the worst level. A steep basis can spoil its entries for the inputs,
 * so those are found from the matrix, and no input may then gain more than rounding by a move. */
SELDOM_RUN static int proves_level(Tableau *tableau, real size)
{
    const TableauRow *first = tableau->rows;
    const real *duals = &tableau->entries[first->first_entry + tableau->shape.inputs];
    real gap = ZERO;
    real spans = ZERO;
    for (int j = 0; j < tableau->shape.inputs; ++j) {
        const real *entries = &tableau->scaled[j * tableau->shape.rows];
        const real weight = -first->sign * product(entries, duals, tableau->shape.rows);
        const real move =
            favoured_bound(&tableau->columns[j], weight, &first->level) - tableau->columns[j].value;
        if (MAGNITUDE(move) < UNBOUNDED_MOVE) {
            gap += weight * move;
        }
    }
    for (int i = 0; i < tableau->shape.rows; ++i) {
        spans += MAGNITUDE(duals[i]) * tableau->scaled_rows[i].size;
    }
    return gap <= MOST_RESIDUAL * size * spans;
}

/* What a residual is a share of. */
static inline real size_of_answer(const Tableau *tableau, real peak)
{
    return larger(CHECKED_SHARE * peak * tableau->zoom, tableau->least_size);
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
            /* Polishing mends x but not the levels, which a worn tableau can have wrong. */
            const int is_fresh = tableau->is_fresh;
            real residual;
            real size;
            for (int polishes = 0;; ++polishes) {
                residual = write_end(tableau, leg->machine, x, rows, peak);
                size = size_of_answer(tableau, *peak);
                if (residual <= MOST_RESIDUAL / 2 * size || !is_fresh
                    || polishes == MOST_POLISHES) {
                    break;
                }
                polish(tableau);
            }
            /* A steep row magnifies its wear into its level, where no residual shows it. */
            const int is_worn = tableau->wear * ROUNDING > MOST_RESIDUAL;
            const int may_rebuild = !is_fresh && solves < MOST_REBUILDS;
            if (residual <= MOST_RESIDUAL * size
                && (!is_worn || (!may_rebuild && proves_level(tableau, size)))) {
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
