/* ---- From tick to tick ---- */

static inline const Machine *machine_of(const Solver *state)
{
    return CAN_CHANGE && state->is_changed ? &state->own_machine : &as_generated;
}

static Machine *changeable(Solver *solver)
{
    if (!solver->is_changed) {
        solver->own_machine = as_generated;
        solver->is_changed = 1;
    }
    return &solver->own_machine;
}

int PUBLIC(step)(Solver *state, const real *demand, real *x, real *peak, real *met)
{
    return run_tick(state, machine_of(state), STEP_LIMIT, demand, x, peak, met);
}

int PUBLIC(steps)(const Solver *state)
{
    return state->steps;
}

int PUBLIC(reset_to)(Solver *state, const real *x)
{
    return reset_last_x(state, machine_of(state), x);
}

#if CAN_CHANGE
int PUBLIC(set_limits)(Solver *state, const real *lower, const real *upper)
{
    return change_limits(state, machine_of(state), lower, upper);
}

int PUBLIC(set_matrix)(Solver *state, const real *rows)
{
    return change_matrix(state, machine_of(state), rows);
}

#if HAS_EFFORT
int PUBLIC(set_preferred)(Solver *state, const real *point)
{
    return change_preferred(state, machine_of(state), point);
}

int PUBLIC(set_weights)(Solver *state, const real *of_outputs, const real *of_inputs)
{
    return change_weights(state, machine_of(state), of_outputs, of_inputs);
}
#endif

#if HAS_REST
int PUBLIC(set_rest)(Solver *state, const real *outputs)
{
    return change_rest(state, machine_of(state), outputs);
}
#endif
#endif
