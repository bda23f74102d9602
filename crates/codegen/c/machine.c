/* ---- The matrix and the limits, and how x and the rows are measured against them ----
 *
 * The rows are the stars, then the outputs, then the inequalities. Scaled, each input counts from
 * its trim in units, and each row from what the trim gives in spans.
 */

typedef struct PUBLIC(input) Input;
typedef struct PUBLIC(machine) Machine;

typedef struct {
    real low, high;
} Interval;

static inline Interval between(real low, real high)
{
    Interval interval;
    interval.low = low;
    interval.high = high;
    return interval;
}

static inline Interval about(real middle, real distance)
{
    return between(middle - distance, middle + distance);
}

/* The nearest value within an interval; its high end for NaN. */
static inline real nearest(Interval interval, real value)
{
    return larger(smaller(value, interval.high), interval.low);
}

/* The part of `other` that lies within an interval, or else its nearest end. */
static Interval cut(Interval interval, Interval other)
{
    return between(nearest(interval, other.low), nearest(interval, other.high));
}

/* Whether a value is a number, and not the stand-in for an infinite limit. */
static inline int is_limit(real value)
{
    return MAGNITUDE(value) < NO_LIMIT;
}

static inline int has_lower(const Input *input)
{
    return !HAS_UNLIMITED || is_limit(input->lower);
}

static inline int has_upper(const Input *input)
{
    return !HAS_UNLIMITED || is_limit(input->upper);
}

static inline int is_unlimited(const Input *input)
{
    return !has_lower(input) || !has_upper(input);
}

/* An input's room below its trim, or zero if it has no limit there. */
static inline real room_down(const Input *input)
{
    return has_lower(input) ? input->trim - input->lower : ZERO;
}

static inline real room_up(const Input *input)
{
    return has_upper(input) ? input->upper - input->trim : ZERO;
}

static inline real scaled(const Input *input, real value)
{
    return (value - input->trim) / input->unit;
}

static real peak_of(const Machine *machine, const real *x)
{
    real peak = ZERO;
    integer k;
    for (k = 0; k < INPUTS; ++k) {
        const Input *input = &machine->inputs[k];
        const real room = x[k] < input->trim ? room_down(input) : room_up(input);
        if (room > ZERO) {
            peak = larger(MAGNITUDE(x[k] - input->trim) / room, peak);
        }
    }
    return peak;
}

/* What a miss is measured against, for an x with this peak. */
static real size_of(const Machine *machine, const real *x, real peak)
{
    real size = larger(peak, machine->least_size);
    integer k;
    for (k = 0; k < INPUTS; ++k) {
        if (is_unlimited(&machine->inputs[k])) {
            size = larger(MAGNITUDE(scaled(&machine->inputs[k], x[k])), size);
        }
    }
    return size;
}

/* How far x is from meeting a row, in spans: less than zero for an inequality with slack. */
static real miss_of(const Machine *machine, integer row, real demand, const real *x)
{
    const real miss =
        (product(machine->matrix + row * INPUTS, x, INPUTS) - demand) * machine->row_scales[row];
    return row < EQUATIONS ? MAGNITUDE(miss) : miss;
}
