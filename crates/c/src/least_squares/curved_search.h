/* ---- The length of a step, where there are discs ----
 *
 * The dual's derivative still falls, but along a curve, so its root is bracketed and not computed.
 * With large multipliers that curve is a flight of stairs, on which secants crawl. So while the
 * bracket holds a corner of an input or an end of a disc's swing, the one nearest to the secant's
 * root is tried in its place. */

/* The most lengths that one search tries. */
#define MOST_TRIALS 40
/* Until the root is passed, each trial is from so many times as long as the last to so many. */
#define LEAST_STRETCH ((real)4)
#define MOST_STRETCH ((real)1024)
/* A search ends where about this share of its gain is left. */
#define GAIN_LEFT ((real)0.01)

/* The derivative at one length. */
typedef struct {
    real length;
    real derivative;
} Sample;

/* Where the line through a sample and a lower one crosses zero. */
static inline real secant_root(Sample high, Sample low)
{
    return high.length
           + (low.length - high.length) * (high.derivative / (high.derivative - low.derivative));
}

/* The next length to try, while two samples are both short of the root. */
static inline real further_than(Sample earlier, Sample later)
{
    const real most = MOST_STRETCH * later.length;
    if (earlier.derivative > later.derivative) {
        return clamped(secant_root(earlier, later), LEAST_STRETCH * later.length, most);
    }
    return most;
}

static real curved_derivative(const Newton *newton, const Machine *machine, const Line *line,
                              real length)
{
    real fall = ZERO;
    for (int k = 0; k < newton->shape.discs; ++k) {
        const Disc *disc = &machine->discs[k];
        const Point values =
            plus(GATHER(newton, disc, if_above), length, GATHER(newton, disc, speed));
        const Point moved =
            minus(nearest_point(newton, &newton->lenses[k], values), GATHER(newton, disc, x));
        fall += dot(times(GATHER(newton, disc, price), line->shrink), moved);
    }
    return derivative_at(newton, line, length) - fall;
}

/* Draws the lengths around an estimate in, to a corner that is nearer. */
static inline void narrow(real *below, real estimate, real *above, real corner)
{
    if (estimate > corner) {
        *below = larger(corner, *below);
    } else {
        *above = smaller(corner, *above);
    }
}

/* Of the corners between two lengths, the nearest to an estimate; or that itself if there is none.
 */
static real nearest_corner(const Newton *newton, const Line *line, real before, real estimate,
                           real beyond)
{
    real below = before;
    real above = beyond;
    for (const Crossing *crossing = newton->crossings; crossing < line->end_of_crossings;
         ++crossing) {
        narrow(&below, estimate, &above, crossing->enters);
        narrow(&below, estimate, &above, crossing->leaves);
    }
    for (int k = 0; k < newton->shape.discs; ++k) {
        narrow(&below, estimate, &above, newton->lenses[k].swing_starts);
        narrow(&below, estimate, &above, newton->lenses[k].swing_ends);
    }
    if (above < beyond) {
        return below > before && estimate - below < above - estimate ? below : above;
    }
    return below > before ? below : estimate;
}

/* A length at which the dual has risen and is nearly level, or zero if the direction does not raise
 * it. */
static real search_curve(Newton *newton, const Machine *machine, Line *line)
{
    Sample before = {ZERO, line->at_start};
    Sample beyond = {ZERO, ZERO};
    int has_passed = 0;
    /* A secant leans toward the end that stays, as in the Illinois method. */
    real leaning_before = ONE;
    real leaning_beyond = ONE;
    real length = ONE;
    find_crossings(newton, machine, line);
    for (int k = 0; k < newton->shape.discs; ++k) {
        const Disc *disc = &machine->discs[k];
        find_swing(newton, &newton->lenses[k], GATHER(newton, disc, if_above),
                   GATHER(newton, disc, speed));
    }
    for (int trials = 0; trials < MOST_TRIALS && line->at_start > ZERO; ++trials) {
        const Sample trial = {length, curved_derivative(newton, machine, line, length)};
        const Sample earlier = before;
        const real least_gain =
            before.length * before.derivative + (length - before.length) * trial.derivative;
        const real share_left = trial.derivative / line->at_start;
        const int is_level = share_left * share_left <= GAIN_LEFT * smaller(length, ONE);
        if (MAGNITUDE(trial.derivative) <= line->negligible || (is_level && least_gain >= ZERO)) {
            return length;
        }
        if (trial.derivative > ZERO) {
            before = trial;
            leaning_before = ONE;
            leaning_beyond *= (real)0.5;
        } else {
            beyond = trial;
            has_passed = 1;
            leaning_before *= (real)0.5;
            leaning_beyond = ONE;
        }
        if (!has_passed) {
            length = further_than(earlier, before);
            continue;
        }
        const Sample high = {before.length, leaning_before * before.derivative};
        const Sample low = {beyond.length, leaning_beyond * beyond.derivative};
        length = nearest_corner(newton, line, before.length, secant_root(high, low), beyond.length);
        if (!(before.length < length && length < beyond.length)) {
            break;
        }
    }
    return before.length;
}
