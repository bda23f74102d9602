/* The C library behind the names of a generated solver, so that host.c can run either. settings.h has
 * one system's sizes and settings. */
#include <stdlib.h>

#include "minpeak.h"
#include "settings.h"

typedef minpeak_solver *solver_state;

/* The memory is just as large as was asked for, so that the sanitizer sees any access beyond it. */
static int solver_start(solver_state *state)
{
    const size_t size = minpeak_size(&settings);
    return minpeak_init(state, malloc(size), size, &settings);
}

#define solver_step(state, ...) minpeak_step(*(state), __VA_ARGS__)
#define solver_steps(state) minpeak_steps(*(state))
#define solver_reset_to(state, ...) minpeak_reset_to(*(state), __VA_ARGS__)
#define solver_set_limits(state, ...) minpeak_set_limits(*(state), __VA_ARGS__)
#define solver_set_matrix(state, ...) minpeak_set_matrix(*(state), __VA_ARGS__)
#define solver_set_preferred(state, ...) minpeak_set_preferred(*(state), __VA_ARGS__)
#define solver_set_weights(state, ...) minpeak_set_weights(*(state), __VA_ARGS__)
#define solver_set_rest(state, ...) minpeak_set_rest(*(state), __VA_ARGS__)
