/* ---- Inputs that answer their prices together ----
 *
 * A disc on its edge follows its unconstrained values only along that edge. To the factors, its
 * first input is then held, and the others are free, with a smaller slope and with columns that
 * have been turned along the edge. */

/* A field of each of a disc's responses. */
#define GATHER(newton, disc, field)                                                                \
    point_of((newton)->responses[(disc)->first_input].field,                                       \
             (newton)->responses[(disc)->second_input].field,                                      \
             (disc)->has_third ? (newton)->responses[(disc)->third_input].field : ZERO)

static void set_disc_x(Newton *newton, const Disc *disc, Point x)
{
    newton->responses[disc->first_input].x = x.first;
    newton->responses[disc->second_input].x = x.second;
    if (disc->has_third) {
        newton->responses[disc->third_input].x = x.third;
    }
}

/* Sets a disc's projection, x and slopes, from these unconstrained values. */
static void respond_as_disc(Newton *newton, const Disc *disc, Lens *lens, Point values)
{
    Projection found;
    project(newton, lens, values, &found);
    if (!follow_alike(&found, &lens->projection)) {
        lens->projection = found;
        newton->is_factored = 0;
    }
    set_disc_x(newton, disc, found.nearest);
    const real slope =
        lens->projection.followed * newton->responses[disc->first_input].inverse_weight;
    newton->responses[disc->first_input].slope = lens->projection.followed < ONE ? ZERO : slope;
    newton->responses[disc->second_input].slope = slope;
    if (disc->has_third) {
        newton->responses[disc->third_input].slope = slope;
    }
}

/* Moves the discs' unconstrained values by a step, and sets their response. */
static void move_discs(Newton *newton, const Machine *machine, real length)
{
    for (int j = 0; j < newton->shape.inputs; ++j) {
        if (machine->inputs[j].is_round) {
            newton->responses[j].if_above += length * newton->responses[j].speed;
        }
    }
    for (int k = 0; k < newton->shape.discs; ++k) {
        const Disc *disc = &machine->discs[k];
        respond_as_disc(newton, disc, &newton->lenses[k], GATHER(newton, disc, if_above));
    }
}

/* How far x would be from where the projection says, after the unconstrained values moved. */
static Point disc_surprise(const Newton *newton, const Disc *disc, const Lens *lens, Point moved)
{
    const Point values = plus(GATHER(newton, disc, if_above), ONE, moved);
    return minus(nearest_point(newton, lens, values),
                 extended(&lens->projection, GATHER(newton, disc, x), moved));
}

static inline real largest_part(Point point)
{
    return larger(larger(MAGNITUDE(point.first), MAGNITUDE(point.second)), MAGNITUDE(point.third));
}

/* Turns the columns of all but each disc's first input along its edges. */
static void turn_columns(Newton *newton, const Machine *machine)
{
    for (int k = 0; k < newton->shape.discs; ++k) {
        const Disc *disc = &machine->discs[k];
        const Point tangent = tangent_of(&newton->lenses[k].projection, point_of(ZERO, ONE, ZERO));
        const Point other = tangent_of(&newton->lenses[k].projection, point_of(ZERO, ZERO, ONE));
        for (int i = 0; i < newton->shape.rows; ++i) {
            const Point entries = GATHER(newton, disc, column[i]);
            newton->responses[disc->second_input].column[i] = dot(entries, tangent);
            if (disc->has_third) {
                newton->responses[disc->third_input].column[i] = dot(entries, other);
            }
        }
    }
}

static void turn_columns_back(Newton *newton, const Machine *machine)
{
    for (int j = 0; j < newton->shape.inputs; ++j) {
        for (int i = 0; machine->inputs[j].is_round && i < newton->shape.rows; ++i) {
            newton->responses[j].column[i] =
                machine->matrix[i * newton->shape.inputs + j] * newton->duals[i].scale;
        }
    }
}
