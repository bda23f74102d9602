/* The library's one translation unit. It is a port of the Rust controller in crates/runtime, and
 * does the same operations in the same order, so change the two together. */
#include "minpeak.h"

#include <float.h>
#include <stdint.h>

#include "shape.h"
#include "arithmetic.h"
#include "state.h"
#include "parts.h"
#include "settings.h"
#include "layout.h"

#define STEPS_PER_COLUMN 20
#define LEAST_STEP_LIMIT 100

static Machine *changeable(Solver *solver)
{
    return &solver->own_machine;
}

size_t minpeak_size(const minpeak_settings *settings)
{
    if (check_sizes(settings) != 0) {
        return 0;
    }
    const struct shape shape = shape_of(settings);
    Arena arena = {0, 0};
    Solver unused;
    take(&arena, 1, sizeof(minpeak_solver));
    lay_out(&arena, &unused, &shape);
    /* The memory may start anywhere. */
    const unsigned long bytes = arena.used + sizeof(Aligned) - 1;
    return bytes <= SIZE_MAX ? (size_t)bytes : 0;
}

int minpeak_init(minpeak_solver **solver, void *memory, size_t size,
                 const minpeak_settings *settings)
{
    if (!solver) {
        return MINPEAK_NULL_POINTER;
    }
    *solver = 0;
    int fault = check_sizes(settings);
    fault = fault ? fault : check_values(settings);
    if (fault) {
        return fault;
    }
    const size_t needed = minpeak_size(settings);
    if (!memory || needed == 0 || size < needed) {
        return MINPEAK_TOO_LITTLE_MEMORY;
    }
    unsigned char *bytes = memory;
    for (size_t k = 0; k < needed; ++k) {
        bytes[k] = 0;
    }
    const struct shape shape = shape_of(settings);
    const size_t beyond = (size_t)((uintptr_t)memory % sizeof(Aligned));
    Arena arena = {bytes + (sizeof(Aligned) - beyond) % sizeof(Aligned), 0};
    minpeak_solver *made = take(&arena, 1, sizeof *made);
    lay_out(&arena, &made->solver, &shape);
    fill_machine(&made->solver.own_machine, settings);
    made->step_limit = settings->step_limit > 0
                           ? settings->step_limit
                           : LEAST_STEP_LIMIT + STEPS_PER_COLUMN * shape.columns;
    *solver = made;
    return 0;
}

int minpeak_step(minpeak_solver *solver, const minpeak_real *demand, minpeak_real *x,
                 minpeak_real *peak, minpeak_real *met)
{
    real unwanted;
    if (!solver || !demand || !x) {
        return MINPEAK_NULL_POINTER;
    }
    return run_tick(&solver->solver, &solver->solver.own_machine, solver->step_limit, demand, x,
                    peak ? peak : &unwanted, met);
}

int minpeak_steps(const minpeak_solver *solver)
{
    return solver ? solver->solver.steps : 0;
}

int minpeak_reset_to(minpeak_solver *solver, const minpeak_real *x)
{
    if (!solver || !x) {
        return MINPEAK_NULL_POINTER;
    }
    return reset_last_x(&solver->solver, &solver->solver.own_machine, x);
}

int minpeak_set_limits(minpeak_solver *solver, const minpeak_real *lower, const minpeak_real *upper)
{
    if (!solver || !lower || !upper) {
        return MINPEAK_NULL_POINTER;
    }
    const int bad = change_limits(&solver->solver, &solver->solver.own_machine, lower, upper);
    return bad ? MINPEAK_BAD_LIMITS : 0;
}

int minpeak_set_matrix(minpeak_solver *solver, const minpeak_real *rows)
{
    if (!solver || !rows) {
        return MINPEAK_NULL_POINTER;
    }
    return change_matrix(&solver->solver, &solver->solver.own_machine, rows) ? MINPEAK_BAD_MATRIX
                                                                             : 0;
}

/* Whether there is an effort whose weights and preferred point can change. */
static int has_effort(const Machine *machine)
{
    return machine->shape.has_newton && !machine->shape.has_weightless;
}

int minpeak_set_preferred(minpeak_solver *solver, const minpeak_real *point)
{
    if (!solver || !point) {
        return MINPEAK_NULL_POINTER;
    }
    const Machine *machine = &solver->solver.own_machine;
    if (!has_effort(machine)) {
        return MINPEAK_NO_SUCH_KEY;
    }
    return change_preferred(&solver->solver, machine, point) ? MINPEAK_BAD_PREFER : 0;
}

int minpeak_set_weights(minpeak_solver *solver, const minpeak_real *of_outputs,
                        const minpeak_real *of_inputs)
{
    if (!solver) {
        return MINPEAK_NULL_POINTER;
    }
    const Machine *machine = &solver->solver.own_machine;
    if (!has_effort(machine) || (of_outputs && !machine->shape.is_soft)) {
        return MINPEAK_NO_SUCH_KEY;
    }
    return change_weights(&solver->solver, machine, of_outputs, of_inputs) ? MINPEAK_BAD_WEIGHTS
                                                                           : 0;
}

int minpeak_set_rest(minpeak_solver *solver, const minpeak_real *outputs)
{
    if (!solver || !outputs) {
        return MINPEAK_NULL_POINTER;
    }
    const Machine *machine = &solver->solver.own_machine;
    if (!machine->shape.has_rest) {
        return MINPEAK_NO_SUCH_KEY;
    }
    return change_rest(&solver->solver, machine, outputs) ? MINPEAK_BAD_REST : 0;
}

const char *minpeak_message(int code)
{
    switch (code) {
    case MINPEAK_OPTIMAL:
        return "the demand is met, or the call succeeded";
    case MINPEAK_INFEASIBLE:
        return "no x meets the demand, or within the limits its inequalities; x is the last answer";
    case MINPEAK_NOT_FINITE:
        return "a value is NaN, infinite or too large; x is the last answer";
    case MINPEAK_SATURATED:
        return "some outputs gave way";
    case MINPEAK_INEXACT:
        return "x is within the limits, but is not the answer yet";
    case MINPEAK_NULL_POINTER:
        return "a pointer that is needed is null";
    case MINPEAK_BAD_SIZES:
        return "`inputs` must be from 1 to 128; `outputs` at least 1, and at most 32 with the "
               "inequalities and the stars; and `inequalities` must count the rows of `b`";
    case MINPEAK_TOO_LITTLE_MEMORY:
        return "the memory is null, or smaller than minpeak_size() of these settings";
    case MINPEAK_BAD_MATRIX:
        return "`a` or `b` is null, or has an entry that is NaN, infinite or too large";
    case MINPEAK_BAD_LIMITS:
        return "`lower` or `upper` has NaN, a pair out of order, an infinity where there was none, "
               "or no one radius for a disc";
    case MINPEAK_BAD_TRIM:
        return "`trim` must be finite, and within the limits";
    case MINPEAK_BAD_NEUTRALS:
        return "`neutrals` must give each input the number of its star, from 1, or 0 for none";
    case MINPEAK_BAD_PRIORITIES:
        return "`priority_of` must give each output 0 or more, or -1 if it floats";
    case MINPEAK_BAD_REST:
        return "`rest` must be finite";
    case MINPEAK_BAD_MAX_STEP:
        return "`max_step` must be positive";
    case MINPEAK_BAD_MARGIN:
        return "`margin` and `free_peak` must be finite, and zero or more";
    case MINPEAK_BAD_WEIGHTS:
        return "`output_weights` and `input_weights` must be positive, neither tiny nor huge, "
               "and alike within a disc";
    case MINPEAK_NO_WEIGHTS:
        return "an unlimited input gives no default weights: give `input_weights`, and with `soft` "
               "also `output_weights`";
    case MINPEAK_BAD_PREFER:
        return "`prefer` must be finite";
    case MINPEAK_BAD_COST:
        return "`cost` must be finite, and zero or more";
    case MINPEAK_BAD_STEP_LIMIT:
        return "`step_limit` must be positive, or 0 for the default";
    case MINPEAK_NO_SUCH_KEY:
        return "the solver was set up without the key that this would change";
    case MINPEAK_WRONG_LENGTH:
        return "a vector or a matrix does not have the system's size";
    case MINPEAK_BAD_DISCS:
        return "`discs` must number each disc from 1, on two or three inputs that have limits of "
               "plus and "
               "minus one radius, one weight, one step, and no trim or cost";
    case MINPEAK_DISCS_NEED_SOFT:
        return "`discs` need soft priorities; set `soft`";
    default:
        return "that is no code of minpeak's";
    }
}
