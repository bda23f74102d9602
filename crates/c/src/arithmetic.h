/* ---- Arithmetic that every part uses ----
 *
 * Nothing relies on how infinities or NaN compare, so -ffast-math changes only the last digits. */

#ifdef MINPEAK_SINGLE
#define BY_PRECISION(single, double_) ((real)(single))
#define BUILTIN_MAGNITUDE __builtin_fabsf
#define SIGN_BIT 31
#define MANTISSA_BITS 23
#define EXPONENT_BIAS 127
#define INVERSE_ROOT_BITS 0x5f375a86u
#define INVERSE_ROOT_STEPS 3
typedef uint32_t Bits;
#else
#if DBL_MANT_DIG != 53
#error "double does not have 64 bits here; use single precision, or the compiler's option for 64"
#endif
#define BY_PRECISION(single, double_) ((real)(double_))
#define BUILTIN_MAGNITUDE __builtin_fabs
#define SIGN_BIT 63
#define MANTISSA_BITS 52
#define EXPONENT_BIAS 1023
#define INVERSE_ROOT_BITS 0x5fe6eb50c7b537a9u
#define INVERSE_ROOT_STEPS 4
typedef uint64_t Bits;
#endif

#define ZERO ((real)0)
#define ONE ((real)1)

/* The relative error of one operation. */
#define ROUNDING BY_PRECISION(5.9604644775390625e-8, 1.1102230246251565e-16)

/* It stands for an infinite limit. */
#define NO_LIMIT BY_PRECISION(3e38, 1e308)

/* What a call returns. */
enum { OPTIMAL, INFEASIBLE, NOT_FINITE, SATURATED, INEXACT };

#if defined(__GNUC__)
#define MAGNITUDE(value) BUILTIN_MAGNITUDE(value)
#define SELDOM(condition) __builtin_expect(condition, 0)
#define OUT_OF_LINE __attribute__((noinline))
#define SELDOM_RUN __attribute__((noinline, cold))
#define IN_LINE inline __attribute__((always_inline))
#else
#define MAGNITUDE(value) larger(value, -(value))
#define SELDOM(condition) (condition)
#define OUT_OF_LINE
#define SELDOM_RUN
#define IN_LINE inline
#endif

/* It marks a function whose flash matters more than its speed. */
#define FOR_SIZE SELDOM_RUN

/* A short loop of a fixed length is much quicker written out. */
#if defined(__GNUC__) && __GNUC__ >= 8 && defined(__OPTIMIZE__) && !defined(__OPTIMIZE_SIZE__)
#define UNROLLED _Pragma("GCC unroll 7")
#define UNROLLED_FULLY _Pragma("GCC unroll 32")
#else
#define UNROLLED
#define UNROLLED_FULLY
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

/* The nearest value from `low` to `high`. */
static inline real clamped(real value, real low, real high)
{
    return smaller(larger(value, low), high);
}

static inline int are_equal(real first, real second)
{
    return first <= second && first >= second;
}

static inline int is_zero(real value)
{
    return MAGNITUDE(value) <= ZERO;
}

/* Whether a limit is a number, and not the stand-in for none. */
static inline int is_limit(real limit)
{
    return MAGNITUDE(limit) < NO_LIMIT;
}

typedef union {
    real value;
    Bits bits;
} Number;

/* The bits without the sign. They sort as the magnitudes do, and those of NaN come last. */
static inline Bits magnitude_bits(const real *value)
{
    Number number;
    number.value = *value;
    return number.bits << 1;
}

static inline real of_magnitude_bits(Bits bits)
{
    Number number;
    number.bits = bits >> 1;
    return number.value;
}

/* Whether a value is a number of at most this magnitude. No compiler's option removes the test. */
static inline int is_within(const real *value, real most)
{
    return magnitude_bits(value) <= magnitude_bits(&most);
}

/* Whether a value is an infinity, or as large as its stand-in. */
static inline int is_infinite(const real *value)
{
    const Bits infinity = (Bits)(2 * EXPONENT_BIAS + 1) << (MANTISSA_BITS + 1);
    const real no_limit = NO_LIMIT;
    return magnitude_bits(value) >= magnitude_bits(&no_limit) && magnitude_bits(value) <= infinity;
}

static inline int is_negative(const real *value)
{
    Number number;
    number.value = *value;
    return (int)(number.bits >> SIGN_BIT);
}

/* Whether a value is above 0 and below 1. By its bits, so that NaN never is. */
static inline int is_fraction(const real *value)
{
    const Number one = {ONE};
    Number number;
    number.value = *value;
    return number.bits > 0 && number.bits < one.bits;
}

/* The place, from 1, of the first value that is NaN or so large that it could overflow; or 0. */
static inline int first_not_finite(const real *values, int count)
{
    for (int k = 0; k < count; ++k) {
        if (!is_within(&values[k], LARGEST)) {
            return k + 1;
        }
    }
    return 0;
}

/* The power of two that brings a size into [1, 2), or 1 for zero. Scaling by it is exact. */
static real reciprocal_power_of_two(real size)
{
    const Bits highest = 2 * EXPONENT_BIAS - 1;
    Bits exponent = magnitude_bits(&size) >> (MANTISSA_BITS + 1);
    Number power;
    exponent = exponent < 1 ? 1 : exponent > highest ? highest : exponent;
    power.bits = (highest + 1 - exponent) << MANTISSA_BITS;
    return size > ZERO ? power.value : ONE;
}

static inline real product(const real *row, const real *values, int length)
{
    real sum = row[0] * values[0];
    for (int k = 1; k < length; ++k) {
        sum += row[k] * values[k];
    }
    return sum;
}

static inline void copy(real *to, const real *from, int count)
{
    for (int k = 0; k < count; ++k) {
        to[k] = from[k];
    }
}
