/* Times weighted least squares in DAQP: minimise |W (A x - y)|^2 + e |x|^2 within the limits.
 *
 *     daqp_least_squares PROBLEM ANSWER
 *
 * PROBLEM holds doubles: m, n, the number of demands, e; A; the diagonal of W; lower and upper; the
 * demands. ANSWER gets the nanoseconds for a solve in the fastest pass, then each x. The Hessian is
 * factored once, only the linear term changes, and the active set stays warm.
 */
#include "peer.h"

int main(int argc, char **argv) {
    FILE *file = argc == 3 ? fopen(argv[1], "rb") : NULL;
    if (!file) return 2;
    const double *sizes = read_doubles(file, 4);
    const int m = sizes[0], n = sizes[1], count = sizes[2];
    const double *a = read_doubles(file, m * n), *weights = read_doubles(file, m);
    DAQPProblem problem = {.n = n, .m = n, .ms = n, .H = zeros(n * n), .f = zeros(n)};
    problem.blower = read_doubles(file, n);
    problem.bupper = read_doubles(file, n);
    problem.sense = calloc(n, sizeof(int));
    const double *demands = read_doubles(file, (size_t)count * m);

    /* The linear term is gains * y. */
    double *gains = zeros(n * m);
    for (int j = 0; j < n; j++) {
        problem.H[j * n + j] = sizes[3];
        for (int i = 0; i < m; i++) {
            gains[j * m + i] = -weights[i] * weights[i] * a[i * n + j];
            for (int k = 0; k < n; k++) problem.H[j * n + k] -= gains[j * m + i] * a[i * n + k];
        }
    }
    DAQPSettings settings;
    daqp_default_settings(&settings);
    DAQPWorkspace work = {.settings = &settings};
    DAQPResult result = {.lam = zeros(n)};
    if (setup_daqp(&problem, &work, NULL) < 0) return 3;

    double *answer = zeros((size_t)count * n + 1), *x = zeros(n), started = seconds();
    answer[0] = INFINITY;
    /* The first pass keeps each x. The timed ones write into one place, as a control loop would. */
    for (int pass = 0; pass < 4 || seconds() - started < 0.6; pass++) {
        double before = seconds();
        for (int number = 0; number < count; number++) {
            for (int j = 0; j < n; j++) problem.f[j] = dot(gains + j * m, demands + (size_t)number * m, m);
            result.x = pass == 0 ? answer + 1 + (size_t)number * n : x;
            if (daqp_update_ldp(DAQP_UPDATE_v | DAQP_UPDATE_d, &work, &problem) < 0) return 3;
            daqp_solve(&result, &work);
            if (result.exitflag <= 0) return 3;
        }
        answer[0] = fmin(answer[0], 1e9 * (seconds() - before) / count);
    }
    return write_doubles(argv[2], answer, (size_t)count * n + 1) ? 0 : 1;
}
