/* ---- A solve by the table alone, where its rounding is bounded in advance ---- */

int PUBLIC(solve_warm)(Solver *state, const real *demand, real *x, real *peak)
{
    if (SELDOM(first_not_finite(demand, DEMANDS) > 0)) {
        return refuse(NOT_FINITE, x, peak);
    }
    if (HAS_RAYS && passes_a_ray(demand)) {
        return refuse(INFEASIBLE, x, peak);
    }
    *peak = look_up(&state->vertex, demand, x);
    return OPTIMAL;
}

int PUBLIC(solve)(const real *demand, real *x, real *peak)
{
    Solver cold = {0};
    return PUBLIC(solve_warm)(&cold, demand, x, peak);
}
