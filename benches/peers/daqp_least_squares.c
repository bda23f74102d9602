/* Times weighted least squares in DAQP: minimise |V (A x - y)|^2 + |W x|^2 within the limits.
 *
 *     daqp_least_squares PROBLEM ANSWER FORM
 *
 * PROBLEM holds doubles: m, n, the number of demands, the number of machines (1, or one for each demand);
 * the diagonals of V and W; each machine's A, lower and upper; the demands. ANSWER gets the nanoseconds
 * for a solve in the fastest pass, then each x. FORM is one of
 *   inputs    over x, with a dense Hessian and only bounds
 *   misses    over W x and the weighted misses, with the identity for a Hessian and m equations
 *   reduced   over u, with x = P y + R^-1 u and both computed beforehand; for one machine only
 * The active set stays warm, and with one machine the Hessian is factored once.
 */
#include "peer.h"

enum form { INPUTS, MISSES, REDUCED };

static int m, n;
static const double *v, *w;
/* In the form `inputs` the linear term is -gains y, and in `reduced` gains is P. */
static double *gains, *centre;

static void set_hessian(const double *a, double *hessian) {
    for (int j = 0; j < n; j++) {
        for (int i = 0; i < m; i++) gains[j * m + i] = v[i] * v[i] * a[i * n + j];
        for (int k = 0; k <= j; k++) {
            double sum = j == k ? w[j] * w[j] : 0;
            for (int i = 0; i < m; i++) sum += gains[j * m + i] * a[i * n + k];
            hessian[j * n + k] = hessian[k * n + j] = sum;
        }
    }
}

/* Writes R^-1, where R' R is the Hessian, and turns the gains into P. */
static void reduce(const double *a, double *inverse) {
    double *r = zeros(n * n), *column = zeros(n);
    set_hessian(a, r);
    for (int j = 0; j < n; j++)
        for (int k = j; k < n; k++) {
            for (int i = 0; i < j; i++) r[j * n + k] -= r[i * n + j] * r[i * n + k];
            r[j * n + k] = k == j ? sqrt(r[j * n + j]) : r[j * n + k] / r[j * n + j];
        }
    for (int k = 0; k < n; k++)
        for (int j = k; j >= 0; j--) {
            double sum = j == k;
            for (int i = j + 1; i <= k; i++) sum -= r[j * n + i] * inverse[i * n + k];
            inverse[j * n + k] = sum / r[j * n + j];
        }
    for (int i = 0; i < m; i++) {
        memset(column, 0, n * sizeof(double));
        for (int k = 0; k < n; k++)
            for (int j = 0; j < n; j++) column[k] += inverse[j * n + k] * gains[j * m + i];
        for (int j = 0; j < n; j++) gains[j * m + i] = dot(inverse + j * n, column, n);
    }
}

static void set_machine(enum form form, DAQPProblem *problem, const double *a) {
    const double *lower = a + m * n, *upper = lower + n;
    if (form == INPUTS) set_hessian(a, problem->H);
    if (form == REDUCED) reduce(a, problem->A);
    for (int j = 0; j < n; j++) {
        problem->blower[j] = form == MISSES ? w[j] * lower[j] : lower[j];
        problem->bupper[j] = form == MISSES ? w[j] * upper[j] : upper[j];
    }
    for (int i = 0; form == MISSES && i < m; i++) {
        for (int j = 0; j < n; j++) problem->A[i * (n + m) + j] = v[i] * a[i * n + j] / w[j];
        problem->A[i * (n + m) + n + i] = 1;
        problem->sense[n + i] = DAQP_ACTIVE | DAQP_IMMUTABLE;
    }
}

static void set_demand(enum form form, DAQPProblem *problem, const double *a, const double *y) {
    const double *lower = a + m * n, *upper = lower + n;
    for (int j = 0; form == INPUTS && j < n; j++) problem->f[j] = -dot(gains + j * m, y, m);
    for (int i = 0; form == MISSES && i < m; i++) problem->blower[n + i] = problem->bupper[n + i] = v[i] * y[i];
    for (int j = 0; form == REDUCED && j < n; j++) {
        centre[j] = dot(gains + j * m, y, m);
        problem->blower[j] = lower[j] - centre[j];
        problem->bupper[j] = upper[j] - centre[j];
    }
}

static void read_x(enum form form, const DAQPProblem *problem, const double *found, double *x) {
    for (int j = 0; form == INPUTS && j < n; j++) x[j] = found[j];
    for (int j = 0; form == MISSES && j < n; j++) x[j] = found[j] / w[j];
    for (int j = 0; form == REDUCED && j < n; j++) x[j] = centre[j] + dot(problem->A + j * n + j, found + j, n - j);
}

int main(int argc, char **argv) {
    FILE *file = argc == 4 ? fopen(argv[1], "rb") : NULL;
    if (!file) return 2;
    const enum form form = !strcmp(argv[3], "inputs") ? INPUTS : !strcmp(argv[3], "misses") ? MISSES : REDUCED;
    const double *sizes = read_doubles(file, 4);
    m = sizes[0], n = sizes[1];
    const int count = sizes[2], is_changing = sizes[3] > 1, machine_len = (m + 2) * n;
    if (is_changing && form == REDUCED) return 3;
    v = read_doubles(file, m), w = read_doubles(file, n);
    const double *machines = read_doubles(file, (size_t)sizes[3] * machine_len);
    const double *demands = read_doubles(file, (size_t)count * m);
    gains = zeros(n * m), centre = zeros(n);

    DAQPProblem problem = {.n = n, .m = n, .ms = n, .H = zeros(n * n), .f = zeros(n)};
    if (form == MISSES) problem = (DAQPProblem){.n = n + m, .m = n + m, .ms = n, .A = zeros(m * (n + m))};
    if (form == REDUCED) problem = (DAQPProblem){.n = n, .m = n, .A = zeros(n * n)};
    problem.blower = zeros(problem.m), problem.bupper = zeros(problem.m);
    problem.sense = calloc(problem.m, sizeof(int));
    set_machine(form, &problem, machines);
    DAQPSettings settings;
    daqp_default_settings(&settings);
    settings.eq_reduction = DAQP_EQ_REDUCTION_OFF;
    DAQPWorkspace work = {.settings = &settings};
    DAQPResult result = {.x = zeros(problem.n), .lam = zeros(problem.m)};
    if (setup_daqp(&problem, &work, NULL) < 0) return 3;
    int changes = form == INPUTS ? DAQP_UPDATE_v | DAQP_UPDATE_d : DAQP_UPDATE_d;
    if (is_changing) changes |= form == INPUTS ? DAQP_UPDATE_Rinv : DAQP_UPDATE_M;

    double *answer = zeros((size_t)count * n + 1), *place = zeros(n), started = seconds();
    answer[0] = INFINITY;
    /* The first pass keeps each x. The timed ones write into one place, as a control loop would. */
    for (int pass = 0; pass < 4 || seconds() - started < 0.6; pass++) {
        double before = seconds();
        for (int number = 0; number < count; number++) {
            const double *machine = machines + (size_t)is_changing * number * machine_len;
            if (is_changing) set_machine(form, &problem, machine);
            set_demand(form, &problem, machine, demands + (size_t)number * m);
            if (daqp_update_ldp(changes, &work, &problem) < 0) return 3;
            /* A new matrix empties the factors. This builds them again for the last active set. */
            if (is_changing && work.n_active == 0 && daqp_activate_constraints(&work) < 0) return 3;
            daqp_solve(&result, &work);
            if (result.exitflag <= 0) return 3;
            read_x(form, &problem, result.x, pass == 0 ? answer + 1 + (size_t)number * n : place);
        }
        answer[0] = fmin(answer[0], 1e9 * (seconds() - before) / count);
    }
    return write_doubles(argv[2], answer, (size_t)count * n + 1) ? 0 : 1;
}
