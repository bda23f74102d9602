/* Weighted least squares as DAQP takes it, in its precision. The forms are
 *   inputs    over x, with a dense Hessian and only bounds
 *   misses    over W x and the weighted misses, with the identity for a Hessian and m equations
 *   reduced   over u, with x = P y + R^-1 u and both computed beforehand; for one machine only
 * A machine is A, then the lower limits, then the upper. */

enum form { INPUTS, MISSES, REDUCED };

static int m, n;
static const c_float *v, *w;
/* In the form `inputs` the linear term is -gains y, and in `reduced` gains is P. */
static c_float *gains, *centre;

static c_float *reals(int len) { return calloc(len + 1, sizeof(c_float)); }

static inline c_float product(const c_float *left, const c_float *right, int len) {
    c_float sum = 0;
    for (int k = 0; k < len; k++) sum += left[k] * right[k];
    return sum;
}

static void set_hessian(const c_float *a, c_float *hessian) {
    for (int j = 0; j < n; j++) {
        for (int i = 0; i < m; i++) gains[j * m + i] = v[i] * v[i] * a[i * n + j];
        for (int k = 0; k <= j; k++) {
            c_float sum = j == k ? w[j] * w[j] : 0;
            for (int i = 0; i < m; i++) sum += gains[j * m + i] * a[i * n + k];
            hessian[j * n + k] = hessian[k * n + j] = sum;
        }
    }
}

/* Writes R^-1, where R' R is the Hessian, and P. The work is in doubles, whatever the precision. */
static void reduce(const c_float *a, c_float *rounded) {
    double *r = calloc(n * n, sizeof *r), *inverse = calloc(n * n, sizeof *r), *column = calloc(n, sizeof *r);
    for (int j = 0; j < n; j++)
        for (int k = j; k < n; k++) {
            double sum = j == k ? (double)w[j] * w[j] : 0;
            for (int i = 0; i < m; i++) sum += (double)v[i] * v[i] * a[i * n + j] * a[i * n + k];
            for (int i = 0; i < j; i++) sum -= r[i * n + j] * r[i * n + k];
            r[j * n + k] = k == j ? sqrt(sum) : sum / r[j * n + j];
        }
    for (int k = 0; k < n; k++)
        for (int j = k; j >= 0; j--) {
            double sum = j == k;
            for (int i = j + 1; i <= k; i++) sum -= r[j * n + i] * inverse[i * n + k];
            rounded[j * n + k] = inverse[j * n + k] = sum / r[j * n + j];
        }
    for (int i = 0; i < m; i++) {
        memset(column, 0, n * sizeof(double));
        for (int k = 0; k < n; k++)
            for (int j = 0; j < n; j++) column[k] += inverse[j * n + k] * v[i] * v[i] * a[i * n + j];
        for (int j = 0; j < n; j++) {
            double sum = 0;
            for (int k = 0; k < n; k++) sum += inverse[j * n + k] * column[k];
            gains[j * m + i] = sum;
        }
    }
}

static inline void set_limits(enum form form, DAQPProblem *problem, const c_float *lower) {
    for (int j = 0; form != REDUCED && j < n; j++) {
        problem->blower[j] = form == MISSES ? w[j] * lower[j] : lower[j];
        problem->bupper[j] = form == MISSES ? w[j] * lower[n + j] : lower[n + j];
    }
}

static void set_machine(enum form form, DAQPProblem *problem, const c_float *a) {
    if (form == INPUTS) set_hessian(a, problem->H);
    if (form == REDUCED) reduce(a, problem->A);
    set_limits(form, problem, a + m * n);
    for (int i = 0; form == MISSES && i < m; i++) {
        for (int j = 0; j < n; j++) problem->A[i * (n + m) + j] = v[i] * a[i * n + j] / w[j];
        problem->A[i * (n + m) + n + i] = 1;
        problem->sense[n + i] = DAQP_ACTIVE | DAQP_IMMUTABLE;
    }
}

static inline void set_demand(enum form form, DAQPProblem *problem, const c_float *a, const c_float *y) {
    const c_float *lower = a + m * n, *upper = lower + n;
    for (int j = 0; form == INPUTS && j < n; j++) problem->f[j] = -product(gains + j * m, y, m);
    for (int i = 0; form == MISSES && i < m; i++) problem->blower[n + i] = problem->bupper[n + i] = v[i] * y[i];
    for (int j = 0; form == REDUCED && j < n; j++) {
        centre[j] = product(gains + j * m, y, m);
        problem->blower[j] = lower[j] - centre[j];
        problem->bupper[j] = upper[j] - centre[j];
    }
}

static inline void read_x(enum form form, const DAQPProblem *problem, const c_float *found, c_float *x) {
    for (int j = 0; form == INPUTS && j < n; j++) x[j] = found[j];
    for (int j = 0; form == MISSES && j < n; j++) x[j] = found[j] / w[j];
    for (int j = 0; form == REDUCED && j < n; j++) x[j] = centre[j] + product(problem->A + j * n + j, found + j, n - j);
}

static DAQPProblem posed(enum form form, const c_float *machine) {
    gains = reals(n * m), centre = reals(n);
    DAQPProblem problem = {.n = n, .m = n, .ms = n, .H = reals(n * n), .f = reals(n)};
    if (form == MISSES) problem = (DAQPProblem){.n = n + m, .m = n + m, .ms = n, .A = reals(m * (n + m))};
    if (form == REDUCED) problem = (DAQPProblem){.n = n, .m = n, .A = reals(n * n)};
    problem.blower = reals(problem.m), problem.bupper = reals(problem.m);
    problem.sense = calloc(problem.m, sizeof(int));
    set_machine(form, &problem, machine);
    return problem;
}

static void set_defaults(DAQPSettings *settings) {
    daqp_default_settings(settings);
    settings->eq_reduction = DAQP_EQ_REDUCTION_OFF;
}
