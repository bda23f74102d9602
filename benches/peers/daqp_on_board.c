/* DAQP in single precision, for xtask/firmware/board.c. problem.h has the sizes, the FORM, the weights,
 * the machine, the first x, and MAX_STEP if there is a window. The active set stays warm. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "api.h"
#include "utils.h"

#include "least_squares.h"
#include "problem.h"

static DAQPProblem problem;
static DAQPSettings settings;
static DAQPWorkspace work = {.settings = &settings};
static DAQPResult result;

/* The heap, for the set-up. */
void *_sbrk(int bytes) {
    static double heap[1 << 15];
    static int used;
    used += bytes;
    return (char *)heap + used - bytes;
}

int peer_start(void *state) {
    m = OUTPUT_COUNT, n = INPUT_COUNT, v = output_weights, w = input_weights;
    problem = posed(FORM, machine);
    result = (DAQPResult){.x = reals(problem.n), .lam = reals(problem.m)};
    set_defaults(&settings);
    return setup_daqp(&problem, &work, NULL) < 0;
}

int peer_step(void *state, const float *demand, float *x, float *peak, float *met) {
#ifdef MAX_STEP
    float *window = machine + OUTPUT_COUNT * INPUT_COUNT;
    for (int j = 0; j < INPUT_COUNT; j++) {
        const float low = last_x[j] - MAX_STEP, high = last_x[j] + MAX_STEP;
        window[j] = low > lower[j] ? low : lower[j];
        window[INPUT_COUNT + j] = high < upper[j] ? high : upper[j];
    }
    set_limits(FORM, &problem, window);
#endif
    set_demand(FORM, &problem, machine, demand);
    daqp_update_ldp(FORM == INPUTS ? DAQP_UPDATE_v | DAQP_UPDATE_d : DAQP_UPDATE_d, &work, &problem);
    daqp_solve(&result, &work);
    read_x(FORM, &problem, result.x, x);
#ifdef MAX_STEP
    memcpy(last_x, x, sizeof last_x);
#endif
    return result.exitflag > 0 ? 0 : 4;
}
