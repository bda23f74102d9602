/* ---- One call: its demand, the x found so far, and how that is measured ---- */

/* A row that misses by no more than this share of its span is met. It leaves room for several ties.
 */
#define MET BY_PRECISION(2e-5, 4e-9)

/* The problems that a tick may give levelling, in their order: from the trim to the nearest outputs
 * that keep the hard rows; from there toward the rest; toward the demand; from the last x to the
 * nearest outputs that keep the hard rows; and from there on, within the window. */
typedef enum { NO_STAGE, FROM_TRIM, TO_REST, TO_DEMAND, FROM_LAST_X, IN_WINDOW } Stage;

typedef struct {
    const Machine *machine;
    /* A least peak alone needs only the vertex and the tableau. */
    Solver *solver;
    unsigned long *vertex;
    struct tableau *least_peak_start;
    Steps steps;
    /* For every row, the stars too. */
    const real *demand;
    const real *last_x;
    real *x;
    real peak;
    int verdict;
    /* The tableau that x is from, if it is the end of a fair leg. */
    Tableau *levelled_by;
    /* Whether some leg did not pass its check. */
    int is_doubtful;
    /* The stage that found no x. The tick goes no further, so the next finds the tableau as it is.
     */
    Stage unfinished;
    /* The stated matrix times x. */
    real given[MOST_ROWS];
    real with_stars[MOST_ROWS];
} Tick;

/* Starts a call. Returns whether its demand is finite. */
static IN_LINE int begin(Tick *tick, const Machine *machine, const real *demand, real *x, int limit)
{
    tick->machine = machine;
    tick->steps.used = 0;
    tick->steps.limit = limit;
    tick->demand = demand;
    tick->x = x;
    tick->verdict = OPTIMAL;
    if (machine->shape.levels) {
        tick->levelled_by = 0;
        tick->is_doubtful = 0;
        tick->unfinished = NO_STAGE;
    }
    if (machine->shape.has_stars) {
        for (int i = 0; i < machine->shape.rows; ++i) {
            tick->with_stars[i] =
                i < machine->shape.stars ? ZERO : demand[i - machine->shape.stars];
        }
        tick->demand = tick->with_stars;
    }
    EACH_ROW
    for (int i = 0; i < machine->shape.rows; ++i) {
        if (SELDOM(!is_within(&tick->demand[i], LARGEST))) {
            tick->verdict = NOT_FINITE;
            return 0;
        }
    }
    return 1;
}

static inline void measure(Tick *tick)
{
    multiply(tick->machine, tick->machine->matrix, tick->x, tick->given);
}

/* Measures an x that has this peak. Rounding can hide that an input is just beyond its limit. */
OUT_OF_LINE static void take_x(Tick *tick, real peak)
{
    tick->peak = peak;
    if (peak <= ONE) {
        hold(tick->machine, tick->x);
    }
    measure(tick);
}

/* Takes a point for x, or the trim if it is null; within the limits if it `must_hold`. */
SELDOM_RUN static void go_to(Tick *tick, const real *point, int must_hold)
{
    const Machine *machine = tick->machine;
    for (int j = 0; j < machine->shape.inputs; ++j) {
        tick->x[j] = point ? point[j] : machine->inputs[j].trim;
    }
    if (!machine->shape.keeps_limits && must_hold) {
        hold(machine, tick->x);
    }
    tick->peak = peak_of(machine, tick->x);
    /* Without a window this is seldom run, so small code matters more than speed. */
    if (machine->shape.is_fair && machine->shape.has_window) {
        measure(tick);
        return;
    }
    for (int i = 0; i < machine->shape.rows; ++i) {
        tick->given[i] =
            product(&machine->matrix[i * machine->shape.inputs], tick->x, machine->shape.inputs);
    }
}

/* For an x within the limits. */
static int is_within_window(const Tick *tick)
{
    for (int j = 0; j < tick->machine->shape.inputs; ++j) {
        const real step = tick->machine->inputs[j].max_step;
        if (tick->x[j] < tick->last_x[j] - step || tick->x[j] > tick->last_x[j] + step) {
            return 0;
        }
    }
    return 1;
}

/* What a miss is measured against. Within limits, it is a share of the spans however small x is. */
static inline real size_of_tick(const Tick *tick)
{
    const real size = size_of(tick->machine, tick->x, tick->peak);
    return tick->machine->shape.keeps_limits ? larger(size, ONE) : size;
}

/* How far a row is from its demand, in spans: less than zero for an inequality with slack. */
static inline real miss_in_spans(const Tick *tick, const real *rows, int row)
{
    const real excess = (rows[row] - tick->demand[row]) * tick->machine->rows[row].per_span;
    return row < tick->machine->shape.equations ? MAGNITUDE(excess) : excess;
}

/* Whether no row misses the demand by more than this. */
OUT_OF_LINE static int are_within(const Tick *tick, const real *rows, real allowed)
{
    EACH_OF_FEW_COLUMNS
    for (int i = 0; i < tick->machine->shape.rows; ++i) {
        if (!(miss_in_spans(tick, rows, i) <= allowed)) {
            return 0;
        }
    }
    return 1;
}

/* The same for the stars and the inequalities alone. */
static int keep_hard_rows(const Tick *tick, const real *rows, real allowed)
{
    for (int i = 0; i < tick->machine->shape.rows; ++i) {
        if (!is_output(tick->machine, i) && !(miss_in_spans(tick, rows, i) <= allowed)) {
            return 0;
        }
    }
    return 1;
}

static inline int meets_demand(const Tick *tick)
{
    return are_within(tick, tick->given, MET * size_of_tick(tick));
}

/* The share of its size by which an answer may miss, if the snap is to blame. */
static inline real allowed_miss(const Tick *tick)
{
#if HAS_SNAP
    return tick->machine->is_snapped ? MET + SNAP_MISS : MET;
#else
    (void)tick;
    return MET;
#endif
}

/* Levels a leg that has been set, and writes its rows. Unless it is unfinished, its end becomes x.
 */
static Checked run_leg(Tick *tick, Tableau *tableau, const Leg *leg, real *rows)
{
    const Checked checked = level_checked(tableau, leg, &tick->steps, tick->x, rows, &tick->peak);
    tick->is_doubtful |= checked == DOUBTFUL;
    return checked;
}

/* Returns whether least squares has found x. An iterate is the answer for the rows that it gives,
 * so one that has stalled on hard rows may still serve. */
static int run_least_squares(Tick *tick, const Problem *problem, real size)
{
    Newton *newton = &tick->solver->newton;
    if (solve_least_squares(newton, problem, &tick->steps)) {
        return 1;
    }
    if (!newton->shape.has_exact_rows) {
        return 0;
    }
    const real allowed = allowed_miss(tick) * size;
    int serves = tick->steps.used < tick->steps.limit;
    for (int i = 0; i < newton->shape.rows; ++i) {
        serves &= miss_of(newton, i) / newton->duals[i].scale * tick->machine->rows[i].per_span
                  <= allowed;
    }
    return serves;
}

/* Leaves x as the verdict says, and returns that. Where there is no answer, x is the last one. */
static IN_LINE int finish(Tick *tick, int keeps_limits)
{
    const Machine *machine = tick->machine;
    const int is_refused = tick->verdict == INFEASIBLE || tick->verdict == NOT_FINITE;
    const int is_unfinished = machine->shape.levels && tick->unfinished != NO_STAGE;
    const int is_doubtful = machine->shape.levels && tick->is_doubtful;
    const int verdict = is_unfinished || is_doubtful ? INEXACT : tick->verdict;
    if (SELDOM(is_unfinished || is_refused)) {
        go_to(tick, tick->last_x, verdict == INEXACT);
    } else if (!keeps_limits && verdict == INEXACT) {
        hold(machine, tick->x);
        go_to(tick, tick->x, 0);
    }
    return verdict;
}
