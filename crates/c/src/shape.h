/* ---- The sizes and the keys, at run time. `minpeak codegen` makes constants of them ---- */

typedef minpeak_real real;

struct shape {
    int inputs;
    /* The rows are the stars, then the outputs, then the inequalities. The first two are equations.
     */
    int stars;
    int equations;
    int rows;
    /* The inputs and the rows together. */
    int columns;
    int discs;

    /* Whether the priorities are strict or soft, and whether they are either. */
    int is_fair;
    int is_soft;
    int keeps_limits;
    int is_quiet;
    int has_window;
    int has_rest;
    int has_costs;
    int has_discs;
    /* Whether there are stars, inequalities, and either. */
    int has_stars;
    int has_inequalities;
    int has_hard_rows;
    /* Whether some input has no limit on a side, and whether it then costs the quiet answer
     * nothing. */
    int has_unlimited;
    int has_weightless;
    /* Whether those or inequalities give levelling tiers after that of the loads. */
    int has_later_tiers;
    /* Whether the pseudo-inverse's x is tried first. */
    int has_pseudo_inverse;
    /* Whether levelling is used, and whether for legs from the last x or to the hard rows. */
    int levels;
    int sets_out;
    /* Whether least squares is used, and whether some of its rows must hold exactly. */
    int has_newton;
    int has_exact_rows;
};

/* Only generated solvers have these. */
#define HAS_TABLE 0
#define STEPS_BY_TABLE 0
#define HAS_SNAP 0

/* Any larger value could overflow. */
#define LARGEST BY_PRECISION(1e30, 1e290)

#define MOST_ROWS MINPEAK_MOST_ROWS

/* An array in the caller's memory. A generated solver has it in place, with this length. */
#define ARRAY(type, name, length) type *name

/* Calls a function whose last argument is the number of rows. The usual numbers get a copy each,
 * whose short loops are written out. */
#if defined(__OPTIMIZE__) && !defined(__OPTIMIZE_SIZE__)
#define WITH_ROWS(rows, function, ...)                                                             \
    ((rows) == 4   ? function(__VA_ARGS__, 4)                                                      \
     : (rows) == 6 ? function(__VA_ARGS__, 6)                                                      \
     : (rows) == 3 ? function(__VA_ARGS__, 3)                                                      \
                   : function(__VA_ARGS__, rows))
#else
#define WITH_ROWS(rows, function, ...) function(__VA_ARGS__, rows)
#endif

/* These come before loops that a generated solver writes out. */
#define EACH_COLUMN
#define EACH_OF_FEW_COLUMNS
#define EACH_INPUT
#define EACH_ROW
