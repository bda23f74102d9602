/* ---- Discs: two or three inputs that share one round limit ---- */

typedef struct point Point;
typedef struct disc Disc;

/* A radius counts as this share of itself, so that rounding cannot leave x beyond it. */
#define JUST_INSIDE (ONE - 16 * ROUNDING)
/* No square counts as less, so that its inverse root is finite. */
#define LEAST_SQUARE BY_PRECISION(1e-30, 1e-290)

/* One over the square root, with no libm. Halving the bits halves the exponent, which gives an
 * estimate within 4% if they are then taken from a fitting constant. Newton's method does the rest.
 */
static real inverse_root(real square)
{
    const real half = (real)0.5;
    Number estimate;
    square = larger(square, LEAST_SQUARE);
    estimate.value = square;
    estimate.bits = INVERSE_ROOT_BITS - (estimate.bits >> 1);
    UNROLLED
    for (int k = 0; k < INVERSE_ROOT_STEPS; ++k) {
        estimate.value += estimate.value * (half - half * square * estimate.value * estimate.value);
    }
    return estimate.value;
}

static inline real root_of(real square)
{
    return square * inverse_root(square);
}

static inline Point point_of(real first, real second, real third)
{
    const Point point = {first, second, third};
    return point;
}

static inline real dot(Point left, Point right)
{
    return left.first * right.first + left.second * right.second + left.third * right.third;
}

static inline Point times(Point point, real multiple)
{
    return point_of(point.first * multiple, point.second * multiple, point.third * multiple);
}

/* The sum with a multiple of another. */
static inline Point plus(Point point, real multiple, Point other)
{
    return point_of(multiple * other.first + point.first, multiple * other.second + point.second,
                    multiple * other.third + point.third);
}

static inline Point minus(Point point, Point other)
{
    return point_of(point.first - other.first, point.second - other.second,
                    point.third - other.third);
}

/* What is left without the part along a unit vector, or along none if that is zero. */
static inline Point across(Point point, Point unit)
{
    return plus(point, ZERO - dot(point, unit), unit);
}

/* A disc's part of a list that has a value for each input. */
static inline Point part_of(const Disc *disc, const real *values)
{
    return point_of(values[disc->first_input], values[disc->second_input],
                    disc->has_third ? values[disc->third_input] : ZERO);
}

/* Its length in x over its radius, however tiny or huge. It is zero if the radius is. */
static real disc_load(const struct machine *machine, const Disc *disc, const real *x)
{
    const real radius = machine->inputs[disc->first_input].upper;
    const Point own = part_of(disc, x);
    const real size =
        larger(MAGNITUDE(own.first) + MAGNITUDE(own.second) + MAGNITUDE(own.third), LEAST_SQUARE);
    const Point scaled = times(own, ONE / size);
    return radius > ZERO ? root_of(dot(scaled, scaled)) * (size / radius) : ZERO;
}

/* The larger of a peak and the discs' loads. */
static real peak_with_discs(const struct machine *machine, const real *x, real peak)
{
    for (int k = 0; k < machine->shape.discs; ++k) {
        peak = larger(disc_load(machine, &machine->discs[k], x), peak);
    }
    return peak;
}

/* Draws each disc that is beyond its radius to just inside it. */
static void hold_discs(const struct machine *machine, real *x)
{
    for (int k = 0; k < machine->shape.discs; ++k) {
        const Disc *disc = &machine->discs[k];
        const real load = disc_load(machine, disc, x);
        if (load > ONE) {
            x[disc->first_input] *= JUST_INSIDE / load;
            x[disc->second_input] *= JUST_INSIDE / load;
            if (disc->has_third) {
                x[disc->third_input] *= JUST_INSIDE / load;
            }
        }
    }
}

/* The place, from 1, of the first input whose value is not that of its disc's others; or 0. */
static int first_unshared(const struct machine *machine, const real *values)
{
    for (int k = 0; k < machine->shape.discs; ++k) {
        const Disc *disc = &machine->discs[k];
        if (!are_equal(values[disc->second_input], values[disc->first_input])) {
            return disc->second_input + 1;
        }
        if (disc->has_third && !are_equal(values[disc->third_input], values[disc->first_input])) {
            return disc->third_input + 1;
        }
    }
    return 0;
}
