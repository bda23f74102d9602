/* The C library, for board.c. The state is the solver's address, and then its memory. */
#include "minpeak.h"
#include "settings.h"

int library_start(minpeak_solver **state)
{
    return minpeak_init(state, state + 1, minpeak_size(&settings), &settings);
}

int library_step(minpeak_solver **state, const float *demand, float *x, float *peak, float *met)
{
    return minpeak_step(*state, demand, x, peak, met);
}
