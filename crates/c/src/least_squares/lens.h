/* ---- A disc's answer to its price: the nearest point within its radius and its window ---- */

typedef struct projection Projection;
typedef struct lens Lens;
typedef struct newton Newton;

/* No value counts as further than so many radii from a disc, so that a sum of squares is finite. */
#define MOST_RADII BY_PRECISION(1e18, 1e140)
/* Until an edge has turned by this angle, or its slope has changed by this share, the factors are
 * kept. */
#define SAME_EDGE BY_PRECISION(1e-4, 1e-6)

static inline Point origin_point(void)
{
    return point_of(ZERO, ZERO, ZERO);
}

static void set_radius(Lens *lens, real radius)
{
    lens->radius = radius * JUST_INSIDE;
    lens->per_radius = lens->radius > LEAST_SQUARE ? ONE / lens->radius : ZERO;
}

/* Values so far out that their squares would overflow are brought in, which turns them a little. */
static Point in_radii(const Lens *lens, Point values)
{
    const Point point = times(values, lens->per_radius);
    return point_of(clamped(point.first, -MOST_RADII, MOST_RADII),
                    clamped(point.second, -MOST_RADII, MOST_RADII),
                    clamped(point.third, -MOST_RADII, MOST_RADII));
}

/* The limit comes before the window: from more than a step outside, x jumps to the edge. */
static void set_disc_window(Lens *lens, Point last, real step)
{
    lens->middle = in_radii(lens, last);
    lens->stride = smaller(step, MOST_RADII * lens->radius) * lens->per_radius;
    const real inverse_length = inverse_root(dot(lens->middle, lens->middle));
    if (!((ONE + lens->stride) * inverse_length > ONE)) {
        lens->middle = times(lens->middle, inverse_length);
        lens->stride = ZERO;
    }
}

/* Onto a ball about zero. */
static void project_onto_ball(Projection *found, Point point, real radius)
{
    const real inverse_length = inverse_root(dot(point, point));
    found->followed = smaller(radius * inverse_length, ONE);
    found->nearest = times(point, found->followed);
    found->normal = times(point, found->followed < ONE ? inverse_length : ZERO);
    found->other_normal = origin_point();
}

/* The edges cross in a plane, at right angles to the axis from zero through the window's middle. */
static void project_onto_both_edges(Projection *found, const Lens *lens, Point away)
{
    const real stride = lens->stride;
    const real square = dot(lens->middle, lens->middle);
    const real inverse_distance = inverse_root(square);
    const real twice_along = ((ONE - square) - stride * stride) * inverse_distance;
    const real along = clamped(twice_along * (real)0.5, ZERO - stride, stride);
    const real width = root_of((stride - along) * (stride + along));
    found->normal = times(lens->middle, inverse_distance);

    const Point sideways = across(away, found->normal);
    const real inverse_length = inverse_root(dot(sideways, sideways));
    found->other_normal = times(sideways, inverse_length);
    /* Where the edges only touch, the width is the root of rounding. The nearest point is never
     * further from the axis than the values are. */
    found->followed = smaller(width * inverse_length, JUST_INSIDE);
    const Point x = plus(plus(lens->middle, along, found->normal), found->followed, sideways);
    found->nearest = times(x, smaller(inverse_root(dot(x, x)), ONE));
}

OUT_OF_LINE static void project(const Newton *newton, const Lens *lens, Point values,
                                Projection *found)
{
    const Point point = in_radii(lens, values);
    project_onto_ball(found, point, ONE);
    if (newton->shape.has_window) {
        const Point moved = minus(found->nearest, lens->middle);
        if (!(lens->stride * lens->stride > dot(moved, moved))) {
            const Point away = minus(point, lens->middle);
            project_onto_ball(found, away, lens->stride);
            found->nearest = plus(lens->middle, ONE, found->nearest);
            if (dot(found->nearest, found->nearest) > ONE) {
                project_onto_both_edges(found, lens, away);
            }
        }
    }
    found->nearest = times(found->nearest, lens->radius);
}

static Point nearest_point(const Newton *newton, const Lens *lens, Point values)
{
    Projection found;
    project(newton, lens, values, &found);
    return found.nearest;
}

/* Where x would be after the unconstrained values moved, if the edges were straight. */
static Point extended(const Projection *projection, Point x, Point moved)
{
    return plus(x, projection->followed,
                across(across(moved, projection->normal), projection->other_normal));
}

/* Whether two follow their unconstrained values so alike that one's factors serve the other. */
static int follow_alike(const Projection *found, const Projection *other)
{
    const Point turn = minus(found->normal, other->normal);
    const Point other_turn = minus(found->other_normal, other->other_normal);
    return MAGNITUDE(found->followed - other->followed) <= SAME_EDGE * found->followed
           && dot(turn, turn) + dot(other_turn, other_turn) <= SAME_EDGE * SAME_EDGE;
}

/* Where the second or the third axis goes, in the reflection that takes the first to an edge's
 * normal: a way along that edge, less what any other edge stops. Inside, it stays as it is. */
static Point tangent_of(const Projection *projection, Point axis)
{
    const Point normal = projection->normal;
    const Point mirror =
        point_of(normal.first + (normal.first < ZERO ? -ONE : ONE), normal.second, normal.third);
    const real share = ZERO - dot(normal, axis) / (ONE + MAGNITUDE(normal.first));
    return across(plus(axis, share, mirror), projection->other_normal);
}

/* Notes the lengths of step between which the nearest point swings round most. */
static void find_swing(const Newton *newton, Lens *lens, Point values, Point speeds)
{
    const Point own = in_radii(lens, values);
    const Point away = newton->shape.has_window ? minus(own, lens->middle) : own;
    const Point speed = in_radii(lens, speeds);
    const real pace = inverse_root(dot(speed, speed));
    const Point heading = times(speed, pace);
    const real to_nearest = ZERO - dot(away, heading);
    const Point passing = plus(away, to_nearest, heading);
    const real size = newton->shape.has_window ? smaller(lens->stride, ONE) : ONE;
    const real half_width = larger(root_of(dot(passing, passing)), size);
    lens->swing_starts = (to_nearest - half_width) * pace;
    lens->swing_ends = (to_nearest + half_width) * pace;
}
