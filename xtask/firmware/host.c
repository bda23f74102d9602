/* Makes the calls on standard input to the generated solver, and writes a reply to each. Both are
 * streams of doubles. A call is its number below and then its values; a reply is the code, the peak,
 * x and the outputs met. REAL is the solver's type, and HAS_STEP and CAN_CHANGE say what it has. */
#include <stdio.h>

#include "solver.h"

enum { SOLVE, SOLVE_WARM, SATURATE, STEP, RESET_TO, SET_LIMITS, SET_MATRIX };

static solver_state state;
static REAL values[(SOLVER_DEMANDS + 2) * SOLVER_INPUTS];
static REAL x[SOLVER_INPUTS], met[SOLVER_OUTPUTS], peak;

static const REAL *take(int count)
{
    double value;
    int k;
    for (k = 0; k < count && fread(&value, sizeof value, 1, stdin) == 1; ++k) values[k] = (REAL)value;
    return values;
}

static void give(const REAL *reals, int count)
{
    int k;
    for (k = 0; k < count; ++k) {
        const double value = (double)reals[k];
        fwrite(&value, sizeof value, 1, stdout);
    }
}

static int call(int number)
{
    REAL fraction;
    switch (number) {
    case SOLVE: return solver_solve(take(SOLVER_DEMANDS), x, &peak);
    case SOLVE_WARM: return solver_solve_warm(&state, take(SOLVER_DEMANDS), x, &peak);
    case SATURATE: return solver_saturate(take(SOLVER_DEMANDS), x, &peak, &fraction);
#if HAS_STEP
    case STEP: return solver_step(&state, take(SOLVER_DEMANDS), x, &peak, met);
    case RESET_TO: return solver_reset_to(&state, take(SOLVER_INPUTS));
#endif
#if CAN_CHANGE
    case SET_LIMITS: return solver_set_limits(&state, take(2 * SOLVER_INPUTS), values + SOLVER_INPUTS);
    case SET_MATRIX: return solver_set_matrix(&state, take(SOLVER_DEMANDS * SOLVER_INPUTS));
#endif
    default: return -1;
    }
}

int main(void)
{
    double number;
    while (fread(&number, sizeof number, 1, stdin) == 1) {
        const REAL code = (REAL)call((int)number);
        give(&code, 1);
        give(&peak, 1);
        give(x, SOLVER_INPUTS);
        give(met, SOLVER_OUTPUTS);
    }
#ifdef WITHOUT_SELF_TEST
    return 0;
#else
    return solver_self_test();
#endif
}
