/* A user's program, which calls each generated function. program.sh generates both solvers. */
#include <assert.h>

#include "fair.h"
#include "quiet.h"

static int near(double found, double expected) { return found - expected < 1e-4 && expected - found < 1e-4; }

int main(void)
{
    static fair_state fair;
    float demand[FAIR_DEMANDS] = {0.25f, 1}, x[FAIR_INPUTS], met[FAIR_OUTPUTS], peak, fraction;
    assert(fair_self_test() == 0);
    assert(fair_solve(demand, x, &peak) == FAIR_OPTIMAL);
    assert(fair_solve_warm(&fair, demand, x, &peak) == FAIR_OPTIMAL);
    fair_saturate(demand, x, &peak, &fraction);
    assert(fraction == 1);
    fair_reset_to(&fair, x);
    assert(fair_step(&fair, demand, x, &peak, met) == FAIR_OPTIMAL && near(met[1], 1));
    demand[1] = 9;
    assert(fair_step(&fair, demand, x, &peak, 0) == FAIR_SATURATED);
    assert(FAIR_INFEASIBLE == 1 && FAIR_NOT_FINITE == 2 && FAIR_INEXACT == 4);

    static quiet_state quiet;
    const double rows[] = {1, 1, 0, 0, 0, 0, 1, 1, 0, 0, 0, 1}, wanted[] = {1, 1, 0.25};
    const double lower[] = {-2, -2, -2, -2}, upper[] = {2, 2, 2, 2};
    double inputs[QUIET_INPUTS], outputs[QUIET_OUTPUTS], load;
    assert(quiet_set_matrix(&quiet, rows) == 0 && quiet_set_limits(&quiet, lower, upper) == 0);
    assert(quiet_step(&quiet, wanted, inputs, &load, outputs) == QUIET_OPTIMAL);
    assert(near(outputs[0], 1) && near(inputs[3], 0.25));
    return 0;
}
