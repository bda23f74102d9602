/* ---- Known answers ---- */

/* Each holds x, the peak, and the error allowed. */
#define ANSWER_LENGTH (INPUTS + 2)

static int is_known(int number, int code, const real *x, real peak)
{
    const real *known = known_answers + number * ANSWER_LENGTH;
    const real allowed = known[INPUTS + 1];
    int is_right = code == known_codes[number] && MAGNITUDE(peak - known[INPUTS]) <= allowed;
    for (int k = 0; k < INPUTS; ++k) {
        is_right = is_right && MAGNITUDE(x[k] - known[k]) <= allowed * known_sizes[k];
    }
    return is_right;
}

int PUBLIC(self_test)(void)
{
    Solver state = {0};
    real x[INPUTS];
    real peak;
    int number = 0;
    if (HAS_SOLVE) {
        for (; number < KNOWN_SOLVES; ++number) {
            const real *demand = known_demands + number * DEMANDS;
            int code = PUBLIC(solve)(demand, x, &peak);
            const int is_right_cold = is_known(number, code, x, peak);
            code = PUBLIC(solve_warm)(&state, demand, x, &peak);
            if (!is_right_cold || !is_known(number, code, x, peak)) {
                return number + 1;
            }
        }
    }
    if (HAS_STEP) {
        for (; number < KNOWN_SOLVES + KNOWN_TICKS; ++number) {
            state.has_x = 0;
            const int code = PUBLIC(step)(&state, known_demands + number * DEMANDS, x, &peak, 0);
            if (!is_known(number, code, x, peak)) {
                return number + 1;
            }
        }
    }
    return 0;
}
