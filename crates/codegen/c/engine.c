/* ---- Levelling ----
 *
 * It makes the worst of some variables as good as it can be, then the second worst, and so on,
 * while every variable stays within hard bounds.
 *
 * Each levelled variable is "squeezed" between a floor and a ceiling that close in as the "level"
 * rises. When a basic variable meets a bound it is "pressing", and a nonbasic one moves to relieve
 * it. If none can, its row proves that the level is the highest that the row's variables allow:
 * they are fixed, and the rest go on. This is the primal simplex method.
 *
 * A pivot waits until a second basic variable meets a bound, and is then taken in whichever of the
 * two rows has the larger entry. So nearly coplanar columns seldom cost single precision its
 * digits.
 */

typedef struct {
    real level;
    /* The tolerances of this run. */
    real tie, excess;
    /* The lowest level at which a squeezed variable was fixed. */
    real lowest;
    /* It goes below zero once a step has been refused. */
    integer steps_left;
    integer squeezed;
    /* Whether the speeds must be found afresh. */
    int are_speeds_stale;
    Tableau tableau;
    Variable variables[VARIABLES];
} Engine;

/* A variable at one of its bounds, or NONE. */
typedef struct {
    integer variable;
    Place bound;
} Block;

static const Block no_block = {NONE, LOW};

/* Counts a step, unless they have run out. */
static inline int may_go_on(Engine *engine)
{
    return --engine->steps_left >= 0;
}
