/* Makes the calls on standard input to a generated solver or the library, and writes a reply to each.
 * Both are streams of doubles. A call is its number below and then its values; a reply is the code, the
 * steps, the peak, x and the outputs met. REAL is the solver's type, and each HAS_ says what it has. */
#include <stdio.h>

#ifdef IS_LIBRARY
#include "library.h"
#else
#include "solver.h"
#endif

enum {
    SOLVE,
    SOLVE_WARM,
    SATURATE,
    STEP,
    RESET_TO,
    SET_LIMITS,
    SET_MATRIX,
    SET_PREFERRED,
    SET_OUTPUT_WEIGHTS,
    SET_INPUT_WEIGHTS,
    SET_REST
};

static solver_state state;
static REAL values[(SOLVER_DEMANDS + 2) * SOLVER_INPUTS];
static REAL x[SOLVER_INPUTS], met[SOLVER_OUTPUTS], peak;

static const REAL *take(int count)
{
    double value;
    for (int k = 0; k < count && fread(&value, sizeof value, 1, stdin) == 1; ++k) {
        values[k] = (REAL)value;
    }
    return values;
}

static void give(const REAL *reals, int count)
{
    for (int k = 0; k < count; ++k) {
        const double value = (double)reals[k];
        fwrite(&value, sizeof value, 1, stdout);
    }
}

static int call(int number)
{
    switch (number) {
#ifdef HAS_SOLVE
    case SOLVE:
        return solver_solve(take(SOLVER_DEMANDS), x, &peak);
    case SOLVE_WARM:
        return solver_solve_warm(&state, take(SOLVER_DEMANDS), x, &peak);
    case SATURATE: {
        REAL fraction;
        return solver_saturate(take(SOLVER_DEMANDS), x, &peak, &fraction);
    }
#endif
#ifdef HAS_STEP
    case STEP:
        return solver_step(&state, take(SOLVER_DEMANDS), x, &peak, met);
    case RESET_TO:
        return solver_reset_to(&state, take(SOLVER_INPUTS));
#endif
#ifdef HAS_SET_MATRIX
    case SET_LIMITS:
        return solver_set_limits(&state, take(2 * SOLVER_INPUTS), values + SOLVER_INPUTS);
    case SET_MATRIX:
        return solver_set_matrix(&state, take(SOLVER_DEMANDS * SOLVER_INPUTS));
#endif
#ifdef HAS_SET_WEIGHTS
    case SET_PREFERRED:
        return solver_set_preferred(&state, take(SOLVER_INPUTS));
    case SET_OUTPUT_WEIGHTS:
        return solver_set_weights(&state, take(SOLVER_OUTPUTS), 0);
    case SET_INPUT_WEIGHTS:
        return solver_set_weights(&state, 0, take(SOLVER_INPUTS));
#endif
#ifdef HAS_SET_REST
    case SET_REST:
        return solver_set_rest(&state, take(SOLVER_OUTPUTS));
#endif
    default:
        return -1;
    }
}

int main(void)
{
    double number;
#ifdef IS_LIBRARY
    const int fault = solver_start(&state);
    if (fault) {
        fprintf(stderr, "%s\n", minpeak_message(fault));
        return 1;
    }
#endif
    while (fread(&number, sizeof number, 1, stdin) == 1) {
        REAL counts[2] = {(REAL)call((int)number), 0};
#ifdef HAS_STEP
        counts[1] = (REAL)solver_steps(&state);
#endif
        give(counts, 2);
        give(&peak, 1);
        give(x, SOLVER_INPUTS);
        give(met, SOLVER_OUTPUTS);
    }
#ifdef HAS_SELF_TEST
    return solver_self_test();
#else
    return 0;
#endif
}
