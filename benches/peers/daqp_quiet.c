/* Times the quadratic program of the quiet answer in DAQP: minimise |x|^2 with A x = y and |x| <= cap.
 *
 *     daqp_quiet PROBLEM ANSWER FORM
 *
 * PROBLEM holds doubles: m, n, the number of demands; A; the demands; the cap for each. ANSWER gets the
 * nanoseconds for a solve in the fastest pass, then each x. FORM is one of
 *   full     over x, with the equalities as constraints
 *   kernel   over s, with x = P y + N s and P and N computed beforehand
 * The Hessian is the identity, only bounds change, and the active set stays warm.
 */
#include "peer.h"

int main(int argc, char **argv) {
    FILE *file = argc == 4 ? fopen(argv[1], "rb") : NULL;
    if (!file) return 2;
    const int is_kernel = strcmp(argv[3], "kernel") == 0;
    const double *sizes = read_doubles(file, 3);
    const int m = sizes[0], n = sizes[1], count = sizes[2];
    double *a = read_doubles(file, m * n), *inverse = zeros(n * m), *kernel = zeros(n * (n - m));
    const double *demands = read_doubles(file, (size_t)count * m), *caps = read_doubles(file, count);
    factor(a, m, n, inverse, kernel);

    DAQPProblem problem = {.n = n, .m = n + m, .ms = n, .A = a};
    if (is_kernel) problem = (DAQPProblem){.n = n - m, .m = n, .A = kernel};
    problem.blower = zeros(problem.m);
    problem.bupper = zeros(problem.m);
    problem.sense = calloc(problem.m, sizeof(int));
    for (int j = 0; j < n; j++) problem.blower[j] = -1, problem.bupper[j] = 1;
    for (int row = n; row < problem.m; row++) problem.sense[row] = DAQP_ACTIVE | DAQP_IMMUTABLE;
    DAQPSettings settings;
    daqp_default_settings(&settings);
    settings.eq_reduction = DAQP_EQ_REDUCTION_OFF;
    DAQPWorkspace work = {.settings = &settings};
    DAQPResult result = {.x = zeros(problem.n), .lam = zeros(problem.m)};
    if (setup_daqp(&problem, &work, NULL) < 0) return 3;

    double *answer = zeros((size_t)count * n + 1), *place = zeros(n), started = seconds();
    answer[0] = INFINITY;
    /* The first pass keeps each x. The timed ones write into one place, as a control loop would. */
    for (int pass = 0; pass < 4 || seconds() - started < 0.6; pass++) {
        double before = seconds();
        for (int number = 0; number < count; number++) {
            const double *demand = demands + (size_t)number * m;
            double *x = pass == 0 ? answer + 1 + (size_t)number * n : place;
            for (int j = 0; j < n; j++) {
                x[j] = is_kernel ? dot(inverse + j * m, demand, m) : 0;
                problem.blower[j] = -caps[number] - x[j];
                problem.bupper[j] = caps[number] - x[j];
            }
            for (int row = n; row < problem.m; row++) problem.blower[row] = problem.bupper[row] = demand[row - n];
            if (daqp_update_ldp(DAQP_UPDATE_d, &work, &problem) < 0) return 3;
            daqp_solve(&result, &work);
            if (result.exitflag <= 0) return 3;
            for (int j = 0; j < n; j++) x[j] += is_kernel ? dot(kernel + j * (n - m), result.x, n - m) : result.x[j];
        }
        answer[0] = fmin(answer[0], 1e9 * (seconds() - before) / count);
    }
    return write_doubles(argv[2], answer, (size_t)count * n + 1) ? 0 : 1;
}
