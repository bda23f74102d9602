/* A MEX gateway to the C library, for MATLAB and Octave. From the folder above this one:
 *
 *     mex -Iinclude matlab/minpeak_steps.c src/minpeak.c
 *     [x, peak, code, met] = minpeak_steps(A, demands, keys)
 *
 * Each column of `demands` is a tick. `keys` is a struct with any fields of minpeak_settings but
 * `a` and the sizes, and `last_x` for the x before the first tick. One number stands for a whole
 * list. */
#include <string.h>

#include "mex.h"
#include "minpeak.h"

#ifdef MINPEAK_SINGLE
#error "the gateway works in double precision"
#endif

#define ERROR_ID "minpeak:arguments"
enum { X, PEAK, CODE, MET, RESULTS };

static const char *const key_names[] = {
    "b",        "lower",  "upper",      "trim", "neutrals",       "priority_of",   "rest",
    "max_step", "margin", "free_peak",  "soft", "output_weights", "input_weights", "prefer",
    "cost",     "last_x", "step_limit", "discs"};

static void check_names(const mxArray *keys)
{
    if (!mxIsStruct(keys) || mxGetNumberOfElements(keys) != 1) {
        mexErrMsgIdAndTxt(ERROR_ID, "the keys must be one struct, such as struct('soft', true)");
    }
    for (int field = 0; field < mxGetNumberOfFields(keys); ++field) {
        const char *name = mxGetFieldNameByNumber(keys, field);
        int is_known = 0;
        for (size_t k = 0; k < sizeof key_names / sizeof *key_names; ++k) {
            is_known |= strcmp(name, key_names[k]) == 0;
        }
        if (!is_known) {
            mexErrMsgIdAndTxt(ERROR_ID, "there is no key `%s`; minpeak.h lists them", name);
        }
    }
}

/* The entries of a matrix, column by column. */
static const double *entries_of(const mxArray *array, const char *name)
{
    if (!mxIsDouble(array) || mxIsComplex(array) || mxIsSparse(array)
        || mxGetNumberOfDimensions(array) != 2) {
        mexErrMsgIdAndTxt(ERROR_ID, "`%s` must be a full matrix of real doubles", name);
    }
    return mxGetPr(array);
}

/* The same row after row. Like all from mxCalloc, the memory is freed when the call ends. */
static const double *rows_of(const mxArray *matrix, const char *name)
{
    const double *entries = entries_of(matrix, name);
    const size_t rows = mxGetM(matrix);
    const size_t columns = mxGetN(matrix);
    if (rows < 1 || rows > MINPEAK_MOST_ROWS || columns < 1 || columns > MINPEAK_MOST_INPUTS) {
        mexErrMsgIdAndTxt(ERROR_ID, "`%s` must have from 1 to %d rows, and from 1 to %d columns",
                          name, MINPEAK_MOST_ROWS, MINPEAK_MOST_INPUTS);
    }
    double *by_row = mxCalloc(rows * columns, sizeof *by_row);
    for (size_t i = 0; i < rows; ++i) {
        for (size_t j = 0; j < columns; ++j) {
            by_row[i * columns + j] = entries[j * rows + i];
        }
    }
    return by_row;
}

/* A key's value, or null if it is absent or empty. */
static const mxArray *value_of(const mxArray *keys, const char *name)
{
    const mxArray *value = keys ? mxGetField(keys, 0, name) : NULL;
    return value && !mxIsEmpty(value) ? value : NULL;
}

static const double *list_of(const mxArray *keys, const char *name, int length)
{
    const mxArray *value = value_of(keys, name);
    if (!value) {
        return NULL;
    }
    const size_t given = mxGetNumberOfElements(value);
    const double *entries = mxIsLogicalScalar(value) ? NULL : entries_of(value, name);
    if (given != 1 && given != (size_t)length) {
        mexErrMsgIdAndTxt(ERROR_ID, "`%s` has %.0f values, not %d", name, (double)given, length);
    }
    double *list = mxCalloc((size_t)length, sizeof *list);
    for (int k = 0; k < length; ++k) {
        list[k] = given == 1 ? mxGetScalar(value) : entries[k];
    }
    return list;
}

static const int *integers_of(const mxArray *keys, const char *name, int length)
{
    const double *list = list_of(keys, name, length);
    int *integers = list ? mxCalloc((size_t)length, sizeof *integers) : NULL;
    for (int k = 0; list && k < length; ++k) {
        if (!(list[k] > -1e9 && list[k] < 1e9) || list[k] != (int)list[k]) {
            mexErrMsgIdAndTxt(ERROR_ID, "`%s` must hold whole numbers, below 1e9", name);
        }
        integers[k] = (int)list[k];
    }
    return integers;
}

static double number_of(const mxArray *keys, const char *name)
{
    const double *list = list_of(keys, name, 1);
    return list ? list[0] : 0;
}

static int integer_of(const mxArray *keys, const char *name)
{
    const int *list = integers_of(keys, name, 1);
    return list ? list[0] : 0;
}

static minpeak_settings settings_of(const mxArray *a, const mxArray *keys)
{
    const mxArray *b = value_of(keys, "b");
    minpeak_settings settings = {0};
    settings.a = rows_of(a, "A");
    settings.outputs = (int)mxGetM(a);
    settings.inputs = (int)mxGetN(a);
    if (b) {
        settings.b = rows_of(b, "b");
        settings.inequalities = (int)mxGetM(b);
        if (mxGetN(b) != mxGetN(a)) {
            mexErrMsgIdAndTxt(ERROR_ID, "`b` must have as many columns as A");
        }
    }
    settings.lower = list_of(keys, "lower", settings.inputs);
    settings.upper = list_of(keys, "upper", settings.inputs);
    settings.trim = list_of(keys, "trim", settings.inputs);
    settings.discs = integers_of(keys, "discs", settings.inputs);
    settings.neutrals = integers_of(keys, "neutrals", settings.inputs);
    settings.priority_of = integers_of(keys, "priority_of", settings.outputs);
    settings.rest = list_of(keys, "rest", settings.outputs);
    settings.max_step = list_of(keys, "max_step", settings.inputs);
    settings.margin = number_of(keys, "margin");
    settings.free_peak = number_of(keys, "free_peak");
    settings.soft = integer_of(keys, "soft");
    settings.output_weights = list_of(keys, "output_weights", settings.outputs);
    settings.input_weights = list_of(keys, "input_weights", settings.inputs);
    settings.prefer = list_of(keys, "prefer", settings.inputs);
    settings.cost = list_of(keys, "cost", settings.inputs);
    settings.step_limit = integer_of(keys, "step_limit");
    return settings;
}

static minpeak_solver *solver_for(const minpeak_settings *settings, const double *last_x)
{
    const size_t size = minpeak_size(settings);
    minpeak_solver *solver;
    const int code = minpeak_init(&solver, mxCalloc(size + 1, 1), size, settings);
    if (code != 0) {
        mexErrMsgIdAndTxt(ERROR_ID, "%s", minpeak_message(code));
    }
    if (last_x && minpeak_reset_to(solver, last_x) != 0) {
        mexErrMsgIdAndTxt(ERROR_ID, "`last_x` must be finite");
    }
    return solver;
}

void mexFunction(int wanted, mxArray *results[], int given, const mxArray *arguments[])
{
    if (given < 2 || given > 3 || wanted > RESULTS) {
        mexErrMsgIdAndTxt(ERROR_ID,
                          "call it as [x, peak, code, met] = minpeak_steps(A, demands, keys)");
    }
    const mxArray *keys = given == 3 ? arguments[2] : NULL;
    if (keys) {
        check_names(keys);
    }
    const minpeak_settings settings = settings_of(arguments[0], keys);
    minpeak_solver *solver = solver_for(&settings, list_of(keys, "last_x", settings.inputs));

    const double *demands = entries_of(arguments[1], "demands");
    const size_t length = (size_t)(settings.outputs + settings.inequalities);
    const size_t ticks = mxGetN(arguments[1]);
    if (mxGetM(arguments[1]) != length) {
        mexErrMsgIdAndTxt(ERROR_ID, "`demands` must have %d rows, with a tick in each column",
                          (int)length);
    }
    const size_t heights[RESULTS] = {(size_t)settings.inputs, 1, 1, (size_t)settings.outputs};
    mxArray *all[RESULTS];
    for (int k = 0; k < RESULTS; ++k) {
        all[k] = mxCreateDoubleMatrix((mwSize)heights[k], (mwSize)ticks, mxREAL);
    }
    for (size_t tick = 0; tick < ticks; ++tick) {
        double *x = mxGetPr(all[X]) + tick * heights[X];
        double *met = mxGetPr(all[MET]) + tick * heights[MET];
        mxGetPr(all[CODE])[tick] =
            minpeak_step(solver, demands + tick * length, x, mxGetPr(all[PEAK]) + tick, met);
    }
    for (int k = 0; k < RESULTS; ++k) {
        if (k == X || k < wanted) {
            results[k] = all[k];
        } else {
            mxDestroyArray(all[k]);
        }
    }
}
