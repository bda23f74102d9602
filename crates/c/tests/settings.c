/* What the library refuses, and that it stays within its memory. `cargo xtask firmware host` has
 * the tests of its answers. */
#undef NDEBUG
#include <assert.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "minpeak.h"

typedef minpeak_real real;

enum { GUARD = 64, PAINT = 0xa5 };

static const real a[] = {1, 0, 1, 0, 1, 1};
static const real zeros[] = {0, 0, 0};
static const real ones[] = {1, 1, 1};
static const real negative[] = {1, -1, 1};
static const real with_nan[] = {0, (real)NAN, 0, 0, 0, 0};
static const real unlimited[] = {1, (real)INFINITY, 1};
static const int one_disc[] = {1, 0, 1};
static const int lone_input[] = {0, 1, 0};
static const real rising[] = {1, 2, 3};
static const real falling[] = {-1, -2, -3};
static const int one_star[] = {1, 0, 1};
static const int groups[] = {7, -1};
static const int below_range[] = {0, -2, 0};

static const minpeak_settings plain = {.outputs = 2, .inputs = 3, .a = a};
static unsigned char memory[20000];

static int is_painted(size_t start, size_t end)
{
    while (start < end && memory[start] == PAINT) {
        ++start;
    }
    return start == end;
}

static void is_refused(const minpeak_settings *settings, size_t size, int code)
{
    minpeak_solver *solver = (void *)memory;
    memset(memory, PAINT, sizeof memory);
    assert(minpeak_init(&solver, memory, size, settings) == code);
    assert(!solver && is_painted(0, sizeof memory));
    assert(strcmp(minpeak_message(code), minpeak_message(-1)) != 0);
}

#define REFUSES(code, ...)                                                                         \
    do {                                                                                           \
        minpeak_settings s = plain;                                                                \
        __VA_ARGS__;                                                                               \
        is_refused(&s, sizeof memory, MINPEAK_##code);                                             \
    } while (0)

static void bad_settings_leave_the_memory_untouched(void)
{
    is_refused(0, sizeof memory, MINPEAK_NULL_POINTER);
    is_refused(&plain, minpeak_size(&plain) - 1, MINPEAK_TOO_LITTLE_MEMORY);
    REFUSES(BAD_SIZES, s.inputs = 0);
    REFUSES(BAD_SIZES, s.inputs = MINPEAK_MOST_INPUTS + 1);
    REFUSES(BAD_SIZES, s.outputs = -1);
    REFUSES(BAD_SIZES, s.outputs = 2147483647, s.inequalities = 2147483647);
    REFUSES(BAD_SIZES, s.outputs = MINPEAK_MOST_ROWS, s.neutrals = one_star);
    REFUSES(BAD_SIZES, s.b = ones);
    REFUSES(BAD_MATRIX, s.a = 0);
    REFUSES(BAD_MATRIX, s.a = with_nan);
    REFUSES(BAD_MATRIX, s.inequalities = 1);
    REFUSES(BAD_MATRIX, s.inequalities = 1, s.b = unlimited);
    REFUSES(BAD_LIMITS, s.lower = with_nan);
    REFUSES(BAD_LIMITS, s.lower = unlimited, s.upper = unlimited);
    REFUSES(BAD_LIMITS, s.lower = ones, s.upper = zeros);
    REFUSES(BAD_TRIM, s.trim = with_nan);
    REFUSES(BAD_TRIM, s.trim = negative, s.lower = zeros);
    REFUSES(BAD_NEUTRALS, s.neutrals = below_range);
    REFUSES(BAD_PRIORITIES, s.priority_of = below_range);
    REFUSES(BAD_REST, s.rest = unlimited);
    REFUSES(BAD_MAX_STEP, s.max_step = zeros);
    REFUSES(BAD_MAX_STEP, s.max_step = with_nan);
    REFUSES(BAD_MARGIN, s.margin = -1);
    REFUSES(BAD_MARGIN, s.free_peak = with_nan[1]);
    REFUSES(BAD_WEIGHTS, s.output_weights = negative);
    REFUSES(BAD_WEIGHTS, s.input_weights = zeros);
    REFUSES(NO_WEIGHTS, s.soft = 1, s.upper = unlimited);
    REFUSES(BAD_PREFER, s.prefer = with_nan);
    REFUSES(BAD_COST, s.cost = negative);
    REFUSES(BAD_STEP_LIMIT, s.step_limit = -1);
    REFUSES(DISCS_NEED_SOFT, s.discs = one_disc);
    REFUSES(BAD_DISCS, s.soft = 1, s.discs = below_range);
    REFUSES(BAD_DISCS, s.soft = 1, s.discs = lone_input);
    REFUSES(BAD_DISCS, s.soft = 1, s.discs = one_disc, s.lower = zeros);
    REFUSES(BAD_DISCS, s.soft = 1, s.discs = one_disc, s.trim = ones);
    REFUSES(BAD_DISCS, s.soft = 1, s.discs = one_disc, s.cost = ones);
    REFUSES(BAD_DISCS, s.soft = 1, s.discs = one_disc, s.max_step = rising);
    REFUSES(BAD_DISCS, s.soft = 1, s.discs = one_disc, s.input_weights = rising);
}

/* Each bit turns one key on. */
static minpeak_settings with_keys(int keys)
{
    minpeak_settings settings = plain;
    settings.priority_of = keys & 1 ? groups : 0;
    settings.rest = keys & 2 ? ones : 0;
    settings.max_step = keys & 4 ? ones : 0;
    settings.margin = keys & 8 ? ones[0] : 0;
    settings.free_peak = keys & 16 ? ones[0] : 0;
    settings.soft = keys & 32;
    settings.cost = keys & 64 ? ones : 0;
    settings.neutrals = keys & 128 ? one_star : 0;
    settings.inequalities = keys & 256 ? 1 : 0;
    settings.b = keys & 256 ? negative : 0;
    return settings;
}

static void any_keys_stay_within_the_memory_at_any_alignment(void)
{
    for (int keys = 0; keys < 512; ++keys) {
        const minpeak_settings settings = with_keys(keys);
        const size_t start = (size_t)(GUARD + keys % 9);
        const size_t size = minpeak_size(&settings);
        const real far[] = {3, -2, 1};
        real x[3];
        minpeak_solver *solver;
        assert(size > 0 && start + size + GUARD <= sizeof memory);
        memset(memory, PAINT, sizeof memory);
        assert(minpeak_init(&solver, memory + start, size, &settings) == 0);
        assert(minpeak_step(solver, far, x, 0, 0) != MINPEAK_NOT_FINITE);
        assert(minpeak_set_limits(solver, zeros, ones) == 0);
        assert(minpeak_step(solver, zeros, x, 0, 0) != MINPEAK_NOT_FINITE);
        assert(is_painted(0, start) && is_painted(start + size, sizeof memory));
    }
}

static void a_refused_change_changes_nothing(void)
{
    static unsigned char before[sizeof memory];
    minpeak_settings settings = plain;
    minpeak_solver *solver;
    settings.soft = 1;
    assert(minpeak_init(&solver, memory, sizeof memory, &settings) == 0);
    memcpy(before, memory, sizeof memory);
    assert(minpeak_set_limits(solver, zeros, unlimited) == MINPEAK_BAD_LIMITS);
    assert(minpeak_set_matrix(solver, with_nan) == MINPEAK_BAD_MATRIX);
    assert(minpeak_set_preferred(solver, with_nan) == MINPEAK_BAD_PREFER);
    assert(minpeak_set_weights(solver, ones, negative) == MINPEAK_BAD_WEIGHTS);
    assert(minpeak_set_rest(solver, ones) == MINPEAK_NO_SUCH_KEY);
    assert(minpeak_reset_to(solver, with_nan) == MINPEAK_NOT_FINITE);
    assert(minpeak_step(solver, ones, 0, 0, 0) == MINPEAK_NULL_POINTER);
    assert(memcmp(before, memory, sizeof memory) == 0);
}

static void a_disc_keeps_one_radius_and_one_weight(void)
{
    const real far[] = {30, -20};
    real x[3];
    minpeak_settings settings = plain;
    minpeak_solver *solver;
    settings.soft = 1;
    settings.discs = one_disc;
    memset(memory, PAINT, sizeof memory);
    assert(minpeak_init(&solver, memory, minpeak_size(&settings), &settings) == 0);
    assert(minpeak_set_limits(solver, zeros, ones) == MINPEAK_BAD_LIMITS);
    assert(minpeak_set_limits(solver, falling, rising) == MINPEAK_BAD_LIMITS);
    assert(minpeak_set_weights(solver, 0, rising) == MINPEAK_BAD_WEIGHTS);
    assert(minpeak_step(solver, far, x, 0, 0) == MINPEAK_SATURATED);
    assert(x[0] * x[0] + x[2] * x[2] <= 1 && x[0] * x[0] + x[2] * x[2] > (real)0.999);
    assert(is_painted(minpeak_size(&settings), sizeof memory));
}

int main(void)
{
    bad_settings_leave_the_memory_untouched();
    any_keys_stay_within_the_memory_at_any_alignment();
    a_refused_change_changes_nothing();
    a_disc_keeps_one_radius_and_one_weight();
    return 0;
}
