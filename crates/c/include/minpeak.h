/* minpeak: the inputs x of a machine for each demand y, tick after tick.
 *
 * It takes the matrix and every key at run time, and works in memory that the caller owns: no heap,
 * no libm, no globals. Each tick starts from where the last one ended. docs/c-library.md is its
 * manual, and docs/control.md says what each key means.
 *
 *     minpeak_settings settings = {0};
 *     settings.outputs = 4;
 *     settings.inputs = 6;
 *     settings.a = rows;
 *     settings.soft = 1;
 *
 *     minpeak_solver *solver;
 *     int code = minpeak_init(&solver, memory, minpeak_size(&settings), &settings);
 *     code = minpeak_step(solver, demand, x, &peak, met);
 */
#ifndef MINPEAK_H
#define MINPEAK_H

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The library and its caller must agree on MINPEAK_SINGLE. If they do not, linking fails. */
#ifdef MINPEAK_SINGLE
typedef float minpeak_real;
#define minpeak_init minpeak_init_single
#else
typedef double minpeak_real;
#endif

/* The largest system. Its rows are its stars, its outputs and its inequalities. */
#define MINPEAK_MOST_INPUTS 128
#define MINPEAK_MOST_ROWS 32

/* What the functions return. `minpeak_message` puts each in words. */
enum {
    /* The demand is met; or a call other than a step has succeeded. */
    MINPEAK_OPTIMAL = 0,
    /* No x meets the demand, or within the limits its inequalities. x is the last answer. */
    MINPEAK_INFEASIBLE = 1,
    /* A value is NaN, infinite, or beyond 1e290 (1e30 in float). x is the last answer. */
    MINPEAK_NOT_FINITE = 2,
    /* Some outputs gave way. */
    MINPEAK_SATURATED = 3,
    /* The steps ran out, no answer passed its check, or the window cannot yet keep an inequality.
     * x is within the limits and the window, and the search goes on in the next tick. */
    MINPEAK_INEXACT = 4,

    MINPEAK_NULL_POINTER = 10,
    MINPEAK_BAD_SIZES,
    MINPEAK_TOO_LITTLE_MEMORY,
    MINPEAK_BAD_MATRIX,
    MINPEAK_BAD_LIMITS,
    MINPEAK_BAD_TRIM,
    MINPEAK_BAD_NEUTRALS,
    MINPEAK_BAD_PRIORITIES,
    MINPEAK_BAD_REST,
    MINPEAK_BAD_MAX_STEP,
    MINPEAK_BAD_MARGIN,
    MINPEAK_BAD_WEIGHTS,
    MINPEAK_NO_WEIGHTS,
    MINPEAK_BAD_PREFER,
    MINPEAK_BAD_COST,
    MINPEAK_BAD_STEP_LIMIT,
    MINPEAK_NO_SUCH_KEY,
    /* Only C++ can tell this. */
    MINPEAK_WRONG_LENGTH,

    MINPEAK_BAD_DISCS,
    MINPEAK_DISCS_NEED_SOFT
};

/* A system and its keys. Start it as {0}: a zero or null field is its key's default, and later
 * releases may add fields at the end. `minpeak_init` copies all that it points to. */
typedef struct {
    int outputs;
    int inputs;
    /* A, row after row. */
    const minpeak_real *a;
    /* The rows of B in B x <= z. A demand is y followed by z. */
    int inequalities;
    const minpeak_real *b;

    /* For each input. The limits may be infinite, and default to -1 and 1. Equal limits mean a
     * stuck input. The trim defaults to the nearest point to zero. */
    const minpeak_real *lower;
    const minpeak_real *upper;
    const minpeak_real *trim;
    /* For each input, the number of the star that it sums to zero in, from 1; or 0 for none. */
    const int *neutrals;

    /* Any of these three turns fair saturation on, and x then always keeps to its limits. For each
     * output, its priority: 0 comes first, and -1 floats. */
    const int *priority_of;
    /* For each output, what it falls back toward. */
    const minpeak_real *rest;
    /* For each input, the most that it moves in a tick. */
    const minpeak_real *max_step;

    /* The quiet answer: the peak may exceed the least by a share, and any up to the second is fine.
     */
    minpeak_real margin;
    minpeak_real free_peak;

    /* Soft priorities, with default weights or with one for each output. */
    int soft;
    const minpeak_real *output_weights;

    /* The effort, for each input. */
    const minpeak_real *input_weights;
    const minpeak_real *prefer;
    const minpeak_real *cost;

    /* The most steps in a tick, which bounds its time. The default is 20 for each input and row,
     * and 100 more. */
    int step_limit;

    /* For each input, the number of the disc that it shares a round limit in, from 1; or 0 for
     * none. A disc has two or three inputs, whose limits are plus and minus its radius. They share
     * one weight and one step, and have no trim and no cost. Discs need soft priorities. */
    const int *discs;
} minpeak_settings;

typedef struct minpeak_solver minpeak_solver;

/* The bytes that a solver takes, at any alignment; or 0 if the sizes in the settings are wrong. */
size_t minpeak_size(const minpeak_settings *settings);

/* Makes a solver in `size` bytes of memory, which must stay where they are while it is used.
 * Returns 0, or what is wrong; the memory is then untouched, and the solver null. */
int minpeak_init(minpeak_solver **solver, void *memory, size_t size,
                 const minpeak_settings *settings);

/* Answers one tick. Writes x, and unless they are null its peak and the outputs that it gives. The
 * arrays must not overlap. Without fair saturation or soft priorities, the peak can exceed 1. */
int minpeak_step(minpeak_solver *solver, const minpeak_real *demand, minpeak_real *x,
                 minpeak_real *peak, minpeak_real *met);

/* The steps that the last tick took: repairs of a tableau, and Newton steps. */
int minpeak_steps(const minpeak_solver *solver);

/* Each of the rest may be called on every tick, and keeps the warm start. It returns 0, or with
 * nothing changed what is wrong. */

/* Makes the nearest point to x within the limits the last answer, which is at first the trim. */
int minpeak_reset_to(minpeak_solver *solver, const minpeak_real *x);

/* New limits hold at once, and each trim moves to the nearest point between them. A limit can be
 * infinite only where that of the settings was. */
int minpeak_set_limits(minpeak_solver *solver, const minpeak_real *lower,
                       const minpeak_real *upper);

/* The rows of A and then those of B. Soft priorities keep their weights. */
int minpeak_set_matrix(minpeak_solver *solver, const minpeak_real *rows);

/* For a soft or quiet system. */
int minpeak_set_preferred(minpeak_solver *solver, const minpeak_real *point);

/* The same. A null kind stays as it is, and a quiet system has only the second. */
int minpeak_set_weights(minpeak_solver *solver, const minpeak_real *of_outputs,
                        const minpeak_real *of_inputs);

/* For fair saturation with a `rest`. */
int minpeak_set_rest(minpeak_solver *solver, const minpeak_real *outputs);

/* What a code means. The text is constant. */
const char *minpeak_message(int code);

#ifdef __cplusplus
}
#endif

#endif
