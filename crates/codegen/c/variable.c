/* ---- One variable of the engine, between its bounds ---- */

/* Where a variable is held: at one of the two hard bounds, at one of the two that close in as the
 * level rises, or at none. A retired one is basic, with a row in which nothing can move any more.
 */
typedef enum { LOW, HIGH, FLOOR, CEILING, INSIDE, FIXED, RETIRED } Place;

typedef struct {
    real value;
    /* How fast the value changes with the level. */
    real speed;
    Interval bounds;
    /* The floor and the ceiling at level zero, while it is squeezed. */
    Interval origin;
    /* How fast the floor rises, and the ceiling falls. */
    real rise, fall;
    Place place;
    uint8_t is_squeezed;
} Variable;

static inline int is_bound(Place place)
{
    return place < INSIDE;
}

static inline int is_below(Place bound)
{
    return bound == LOW || bound == FLOOR;
}

static inline int is_fixed(const Variable *variable)
{
    return variable->place > INSIDE;
}

/* Whether it is nonbasic, and moves with its floor or its ceiling. */
static inline int is_pressed(const Variable *variable)
{
    return variable->place == FLOOR || variable->place == CEILING;
}

/* Keeps it where it is. */
static inline void fix_variable(Variable *variable)
{
    variable->bounds = between(variable->value, variable->value);
    variable->is_squeezed = 0;
    variable->place = FIXED;
}

/* Gives it hard bounds, which are widened to its value if rounding has left that outside. */
static void bound_by(Variable *variable, Interval bounds)
{
    const real value = variable->value;
    if (bounds.low == bounds.high) {
        fix_variable(variable);
        return;
    }
    variable->bounds = between(smaller(bounds.low, value), larger(bounds.high, value));
    variable->is_squeezed = 0;
    variable->place = value <= bounds.low ? LOW : value >= bounds.high ? HIGH : INSIDE;
}

/* Puts it between a floor and a ceiling, unless it is fixed. */
static void squeeze(Variable *variable, Interval origin, real rise, real fall)
{
    variable->origin = origin;
    variable->rise = rise;
    variable->fall = fall;
    variable->is_squeezed = !is_fixed(variable);
}

/* Ends its squeeze. A floor or a ceiling becomes a hard bound, and the two together fix it. */
static void settle(Variable *variable)
{
    const int has_both = is_limit(variable->origin.low) && is_limit(variable->origin.high);
    bound_by(variable, has_both ? between(variable->value, variable->value)
                                : cut(variable->bounds, variable->origin));
}

static inline real floor_at(const Variable *variable, real level)
{
    return variable->origin.low + variable->rise * level;
}

static inline real ceiling_at(const Variable *variable, real level)
{
    return variable->origin.high - variable->fall * level;
}

/* The speed that keeps it at this place. */
static inline real speed_at(const Variable *variable, Place place)
{
    return place == FLOOR ? variable->rise : place == CEILING ? -variable->fall : ZERO;
}

/* Whether a nonbasic variable can go up, or else down. */
static inline int can_move(const Variable *variable, int is_up)
{
    return is_bound(variable->place) ? is_below(variable->place) == is_up
                                     : variable->place == INSIDE;
}
