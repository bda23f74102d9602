/* ---- Arithmetic that every part uses ---- */

/* Wide enough for any table, and signed, so that NONE and a count of zero need no care. */
typedef int_fast32_t integer;
typedef PUBLIC(state) State;

#define NONE (-1)
#define ZERO ((real)0)
#define ONE ((real)1)

/* What a call returns. */
enum { OPTIMAL, INFEASIBLE, NOT_FINITE, SATURATED, INEXACT };

#if defined(__GNUC__)
#define MAGNITUDE(value) BUILTIN_MAGNITUDE(value)
#define SELDOM(condition) __builtin_expect(condition, 0)
#define OUT_OF_LINE __attribute__((noinline))
#else
#define MAGNITUDE(value) ((value) < ZERO ? -(value) : (value))
#define SELDOM(condition) (condition)
#define OUT_OF_LINE
#endif

/* A short loop of a fixed length is much quicker written out. */
#if defined(__GNUC__) && __GNUC__ >= 8 && defined(__OPTIMIZE__)
#define UNROLLED _Pragma("GCC unroll 7")
#else
#define UNROLLED
#endif

/* Both give the second value if the first is NaN. */
static inline real larger(real first, real second)
{
    return first > second ? first : second;
}

static inline real smaller(real first, real second)
{
    return first < second ? first : second;
}

static inline real product(const real *row, const real *values, integer length)
{
    real sum = row[0] * values[0];
    integer k;
    for (k = 1; k < length; ++k) {
        sum += row[k] * values[k];
    }
    return sum;
}

/* Whether no value is NaN, infinite, or so large that it could overflow. */
static inline int are_finite(const real *values, integer count)
{
    integer k;
    for (k = 0; k < count; ++k) {
        if (!(MAGNITUDE(values[k]) <= LARGEST)) {
            return 0;
        }
    }
    return 1;
}

/* Writes the answer to a demand that has none. */
static int refuse(int code, real *x, real *peak)
{
    integer k;
    for (k = 0; k < INPUTS; ++k) {
        x[k] = HAS_TRIMS ? trims[k] : ZERO;
    }
    *peak = ZERO;
    return code;
}
