/* ---- From tick to tick ---- */

static const Machine *machine_of(const State *state)
{
#if CAN_CHANGE
    return state->is_changed ? &state->machine : &as_generated;
#else
    (void)state;
    return &as_generated;
#endif
}

/* Makes the nearest point to x within the limits the last answer. */
static void remember(State *state, const real *x)
{
    const Machine *machine = machine_of(state);
    integer k;
    for (k = 0; k < INPUTS; ++k) {
        state->x[k] = nearest(between(machine->inputs[k].lower, machine->inputs[k].upper), x[k]);
    }
    state->has_x = 1;
}

int PUBLIC(step)(State *state, const real *demand, real *x, real *peak, real *met)
{
    Tick tick;
    int code;
    integer k;
    tick.machine = machine_of(state);
    tick.last_x = state->has_x ? state->x : 0;
    tick.vertex = &state->vertex;
    code = answer(&tick, 1, demand, x, peak);
    for (k = 0; k < INPUTS; ++k) {
        state->x[k] = x[k];
    }
    state->has_x = 1;
    for (k = 0; k < OUTPUTS && met; ++k) {
        met[k] = product(tick.machine->matrix + (STARS + k) * INPUTS, x, INPUTS);
    }
    return code;
}

int PUBLIC(reset_to)(State *state, const real *x)
{
    if (!are_finite(x, INPUTS)) {
        return NOT_FINITE;
    }
    remember(state, x);
    return 0;
}
