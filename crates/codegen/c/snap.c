/* ---- Answering for the stated matrix, with the gentle answers of a snapped one ----
 *
 * With E the snapped matrix less the stated one, an x that meets demand + E x on the first meets
 * the demand on the second. E is tiny, so a few rounds settle that. */

#define SNAP_ROUNDS (MANTISSA_BITS < 32 ? 6 : 12)
/* The rounds end once they miss by this. */
#define SNAP_SETTLED ((real)0.125 * MET)

/* Writes the demand, plus what a matrix adds to the rows that x gives. */
static void move_demand(const Tick *tick, int matrix, real *moved)
{
    multiply(tick->machine, entries_of(tick->machine, matrix), tick->x, moved);
    for (int i = 0; i < ROWS; ++i) {
        moved[i] = tick->demand[i] + (moved[i] - tick->given[i]);
    }
}

/* Moves the aim of the window's leg, for the x that it has ended at. */
static int has_aim_settled(const Tick *tick, real *aim)
{
    real moved[ROWS];
    int is_settled = 1;
    move_demand(tick, DECIDING, moved);
    for (int i = STARS; i < EQUATIONS; ++i) {
        is_settled &=
            MAGNITUDE(moved[i] - aim[i]) * tick->machine->rows[i].per_span <= SNAP_SETTLED;
        aim[i] = moved[i];
    }
    return is_settled;
}

static Found in_rounds(Tick *tick, int by_table)
{
    real moved[ROWS];
    real last_miss = NO_LIMIT;
    copy(moved, tick->demand, ROWS);
    for (int round = 1;; ++round) {
        const Found found = HAS_TABLE && by_table ? attempt_by_table(tick, moved)
                                                  : attempt_by_levelling(tick, SNAPPED, moved);
        real miss = ZERO;
        if (found == FOUND_NOTHING || (by_table && found == OUT_OF_REACH)) {
            return found;
        }
        for (int i = 0; i < ROWS; ++i) {
            miss = larger(smaller(miss_in_spans(tick, tick->given, i), NO_LIMIT), miss);
        }
        const real size = size_of_tick(tick);
        if (miss <= SNAP_SETTLED * size || miss + miss > last_miss || round == SNAP_ROUNDS) {
            return found != FOUND_MET && miss <= allowed_miss(tick) * size ? FOUND_NEAR : found;
        }
        last_miss = miss;
        move_demand(tick, SNAPPED, moved);
    }
}

/* Takes the table's answer if it passes, and else asks levelling. */
static Found find_snapped(Tick *tick)
{
    if (HAS_TABLE) {
        const Found found = in_rounds(tick, 1);
        if (found == FOUND_MET || found == FOUND_NEAR) {
            return found;
        }
    }
    return in_rounds(tick, 0);
}

/* An x with its measures, to go back to. */
typedef struct {
    real x[INPUTS];
    real peak;
    real given[ROWS];
} Kept;

static void keep(Kept *kept, const Tick *tick)
{
    copy(kept->x, tick->x, INPUTS);
    copy(kept->given, tick->given, ROWS);
    kept->peak = tick->peak;
}

static void go_back(Tick *tick, const Kept *kept)
{
    copy(tick->x, kept->x, INPUTS);
    copy(tick->given, kept->given, ROWS);
    tick->peak = kept->peak;
}

/* The stated matrix decides what is infeasible, and the snapped one gives x. */
static int least_snapped_peak(Tick *tick)
{
    const Found found = find_snapped(tick);
    Kept kept;
    if (found == FOUND_MET || found == FOUND_NOTHING) {
        return found == FOUND_MET ? OPTIMAL : INEXACT;
    }
    keep(&kept, tick);
    const Found as_stated = attempt_by_levelling(tick, STATED, tick->demand);
    go_back(tick, &kept);
    return as_stated == OUT_OF_REACH ? INFEASIBLE : found == FOUND_NEAR ? OPTIMAL : INEXACT;
}

/* Whether x now answers the whole demand within the limits. */
static int find_snapped_within_limits(Tick *tick)
{
    const Found found = find_snapped(tick);
    return (found == FOUND_MET || found == FOUND_NEAR) && tick->peak <= ONE;
}
