/* ---- A solve by the table alone, where its rounding is bounded in advance ---- */

int PUBLIC(solve_warm)(State *state, const real *demand, real *x, real *peak)
{
    if (SELDOM(!are_finite(demand, DEMANDS))) {
        return refuse(NOT_FINITE, x, peak);
    }
    if (RAYS > 0 && passes_a_ray(demand)) {
        return refuse(INFEASIBLE, x, peak);
    }
    *peak = look_up(&state->vertex, demand, x);
    return OPTIMAL;
}

int PUBLIC(solve)(const real *demand, real *x, real *peak)
{
    State cold = {0};
    return PUBLIC(solve_warm)(&cold, demand, x, peak);
}
