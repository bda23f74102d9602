/* ---- The quiet answer: the least effort among the x whose peak is within the cap ---- */

/* Unlimited inputs cost no effort. They share their work by least squares; the others stay. */
static void share_unlimited(Tick *tick, real *eases)
{
    const Input *inputs = tick->machine->inputs;
    real least_unit = NO_LIMIT;
    real least_share = ONE;
    integer k;
    for (k = 0; k < INPUTS; ++k) {
        if (is_unlimited(&inputs[k])) {
            least_unit = smaller(inputs[k].unit, least_unit);
        }
    }
    for (k = 0; k < INPUTS; ++k) {
        if (is_unlimited(&inputs[k])) {
            const real share = least_unit / inputs[k].unit;
            eases[k] = share * share;
            least_share = smaller(share, least_share);
        } else {
            tick->engine.variables[k].place = FIXED;
        }
    }
    descend(&tick->engine, eases, least_share);
}

/* Turns x, which has the least peak within the fence, into the quiet answer. */
static void quieten(Tick *tick, Fence fence)
{
    const real cap = larger(tick->peak + MARGIN * tick->peak, FREE_PEAK);
    real eases[VARIABLES];
    integer k;
    load(tick, tick->machine->matrix, FROM_X, fence);
    tick->engine.excess *= tick->size;
    for (k = 0; k < INPUTS; ++k) {
        const Input *input = &tick->machine->inputs[k];
        const real low = has_lower(input) ? -cap * (room_down(input) / input->unit) : -NO_LIMIT;
        const real high = has_upper(input) ? cap * (room_up(input) / input->unit) : NO_LIMIT;
        Variable *variable = &tick->engine.variables[k];
        bound_by(variable, cut(variable->bounds, between(low, high)));
        eases[k] = is_unlimited(input) ? ZERO : ONE;
    }
    for (k = 0; k < ROWS; ++k) {
        bound_by(row_variable(tick, k), goal_of(tick, k, tick->demand[k]));
        eases[INPUTS + k] = ZERO;
    }
    descend(&tick->engine, eases, ONE);
    if (HAS_UNLIMITED) {
        share_unlimited(tick, eases);
    }
    unload(tick, fence);
}
