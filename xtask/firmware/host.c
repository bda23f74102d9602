/* Answers the demands on standard input with the generated solver, cold and then warm, a line each:
 * the code, the peak and x. REAL is its float type. */
#include <stdio.h>

#include "solver.h"

static void print(int code, REAL peak, const REAL *x)
{
    int k;
    printf("%d %.17g", code, (double)peak);
    for (k = 0; k < SOLVER_INPUTS; ++k) printf(" %.17g", (double)x[k]);
    printf("\n");
}

int main(void)
{
    solver_state state = {0};
    REAL demand[SOLVER_DEMANDS], x[SOLVER_INPUTS], peak, fraction;
    double value;
    int filled = 0;
    while (scanf("%lf", &value) == 1) {
        demand[filled++] = (REAL)value;
        if (filled == SOLVER_DEMANDS) {
            int code = solver_solve(demand, x, &peak);
            print(code, peak, x);
            code = solver_solve_warm(&state, demand, x, &peak);
            print(code, peak, x);
            if (code == SOLVER_OPTIMAL) code = solver_saturate(demand, x, &peak, &fraction);
            print(code, peak, x);
            filled = 0;
        }
    }
    return solver_self_test();
}
