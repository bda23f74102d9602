/* Times DAQP on a problem file, in one of several formulations.
 *
 *     daqp_peer PROBLEM ANSWER FORM REGULARISATION SECONDS
 *
 * PROBLEM holds doubles: m, p, n, the number of demands, the number of matrices (1, or one for each
 * demand); the matrices [A; B]; down, up and trim; the demands. ANSWER gets the nanoseconds for a
 * solve in the fastest pass, then each peak (infinite if infeasible, NaN on failure).
 *
 * FORM is one of
 *   full     minimise t over (x, t)
 *   reduced  the same, with DAQP eliminating the equalities
 *   kernel   minimise t over (s, t), with x = P y + N s and P and N computed beforehand, or by
 *            elimination for each new matrix
 *   ratio    maximise l with A w = l y and w in its box, so that t = 1 / l
 * A positive REGULARISATION adds that much of a quadratic term. For a small one the LP's optimum is
 * unchanged, and DAQP needs no proximal iterations. The workspace is set up once and stays warm.
 * It makes at least one pass, and goes on for SECONDS.
 */
#include "peer.h"

enum form { FULL, REDUCED, KERNEL, RATIO };

static int m, p, n, count, matrices;
static double *matrix, *down, *up, *trim, *demands, *shifted;
/* For the kernel form: x = inverse * y + kernel * s, and B * inverse. */
static double *inverse, *kernel, *b_inverse;
static DAQPProblem problem;

static void find_kernel(void) {
    inverse = zeros(n * m), kernel = zeros(n * (n - m)), b_inverse = zeros(p * m);
    factor(matrix, m, n, inverse, kernel);
    for (int j = 0; j < n; j++)
        for (int i = 0; i < m; i++)
            for (int r = 0; r < p; r++) b_inverse[r * m + i] += matrix[(m + r) * n + j] * inverse[j * m + i];
}

/* Gauss-Jordan on [A y], with the largest entry of each row as its pivot. The inputs that are never
 * pivots are the kernel's coordinates. It fills `kernel`, and `base` with one x that meets y. */
static void eliminate(const double *source, const double *demand, double *base) {
    double rows[m][n + 1];
    int pivots[m], is_pivot[n];
    memset(is_pivot, 0, sizeof is_pivot);
    for (int i = 0; i < m; i++) memcpy(rows[i], source + i * n, n * sizeof(double)), rows[i][n] = demand[i];
    for (int i = 0; i < m; i++) {
        int best = 0;
        for (int j = 1; j < n; j++) best = fabs(rows[i][j]) > fabs(rows[i][best]) ? j : best;
        pivots[i] = best, is_pivot[best] = 1;
        double scale = 1 / rows[i][best];
        for (int j = 0; j <= n; j++) rows[i][j] *= scale;
        for (int other = 0; other < m; other++) {
            double weight = other == i ? 0 : rows[other][best];
            for (int j = 0; j <= n; j++) rows[other][j] -= weight * rows[i][j];
        }
    }
    memset(kernel, 0, n * (n - m) * sizeof(double)), memset(base, 0, n * sizeof(double));
    for (int i = 0; i < m; i++) base[pivots[i]] = rows[i][n];
    for (int j = 0, k = 0; j < n; j++) {
        if (is_pivot[j]) continue;
        for (int i = 0; i < m; i++) kernel[pivots[i] * (n - m) + k] = -rows[i][j];
        kernel[j * (n - m) + k++] = 1;
    }
}

/* The kernel form of a new matrix, which has no inequalities. */
static void enter_new_kernel(const double *source, const double *demand) {
    eliminate(source, demand, problem.bupper + n);
    for (int j = 0; j < n; j++) {
        double *above = problem.A + j * problem.n, *below = problem.A + (n + j) * problem.n;
        for (int k = 0; k < n - m; k++) below[k] = -(above[k] = kernel[j * (n - m) + k]);
        problem.bupper[j] = -problem.bupper[n + j];
    }
}

static void copy_matrix(const double *source, int first_row) {
    for (int i = 0; i < m + p; i++)
        memcpy(problem.A + (first_row + i) * problem.n, source + i * n, n * sizeof(double));
}

/* Everything that does not change with the demand. */
static void formulate(enum form form, double regularisation) {
    int unknowns = form == KERNEL ? n - m + 1 : n + 1, last = unknowns - 1;
    int rows = form == RATIO ? n + m + p : form == KERNEL ? 2 * n + p : 2 * n + m + p;
    problem = (DAQPProblem){.n = unknowns, .m = rows, .ms = form == RATIO ? n : 0};
    problem.f = zeros(unknowns), problem.A = zeros(rows * unknowns);
    problem.bupper = zeros(rows), problem.blower = zeros(rows), problem.sense = calloc(rows, sizeof(int));
    problem.f[last] = form == RATIO ? -1 : 1;
    if (regularisation > 0) {
        problem.H = zeros(unknowns * unknowns);
        for (int k = 0; k < unknowns; k++) problem.H[k * unknowns + k] = regularisation;
    }
    for (int row = 0; row < rows; row++) problem.blower[row] = -DAQP_INF;
    for (int i = 0; form != KERNEL && i < m; i++) {
        int row = (form == RATIO ? n : 2 * n) + i;
        problem.sense[row] = DAQP_ACTIVE | DAQP_IMMUTABLE, problem.blower[row] = 0;
    }
    if (form == KERNEL) find_kernel();
    else copy_matrix(matrix, form == RATIO ? 0 : 2 * n);
    for (int j = 0; j < n; j++) {
        if (form == RATIO) {
            problem.blower[j] = down[j], problem.bupper[j] = up[j];
            continue;
        }
        double *above = problem.A + j * unknowns, *below = problem.A + (n + j) * unknowns;
        for (int k = 0; k < last; k++) {
            above[k] = form == KERNEL ? kernel[j * last + k] : k == j, below[k] = -above[k];
            for (int r = 0; form == KERNEL && r < p; r++)
                problem.A[(2 * n + r) * unknowns + k] += matrix[(m + r) * n + j] * above[k];
        }
        above[last] = -up[j], below[last] = down[j];
    }
}

/* Enters one demand, and returns the mask of what changed. */
static int enter(enum form form, int number) {
    const double *demand = shifted + number * (m + p);
    const double *own = matrices > 1 ? matrix + (size_t)number * (m + p) * n : NULL;
    if (own && form != KERNEL) copy_matrix(own, form == RATIO ? 0 : 2 * n);
    if (own && form == KERNEL) {
        enter_new_kernel(own, demand);
    } else if (form == KERNEL) {
        for (int j = 0; j < n; j++)
            problem.bupper[j] = -(problem.bupper[n + j] = dot(inverse + j * m, demand, m));
        for (int r = 0; r < p; r++) problem.bupper[2 * n + r] = demand[m + r] - dot(b_inverse + r * m, demand, m);
    } else if (form == RATIO) {
        for (int i = 0; i < m + p; i++) problem.A[i * problem.n + n] = -demand[i];
    } else {
        memcpy(problem.bupper + 2 * n, demand, (m + p) * sizeof(double));
        memcpy(problem.blower + 2 * n, demand, m * sizeof(double));
    }
    return DAQP_UPDATE_d | (form == RATIO || matrices > 1 ? DAQP_UPDATE_M | DAQP_UPDATE_sense : 0);
}

static void read_problem(const char *path) {
    FILE *file = fopen(path, "rb");
    if (!file) exit(1);
    const double *sizes = read_doubles(file, 5);
    m = sizes[0], p = sizes[1], n = sizes[2], count = sizes[3], matrices = sizes[4];
    matrix = read_doubles(file, (size_t)matrices * (m + p) * n);
    down = read_doubles(file, n), up = read_doubles(file, n), trim = read_doubles(file, n);
    demands = read_doubles(file, (size_t)count * (m + p)), shifted = zeros((size_t)count * (m + p));
    for (int k = 0; k < count * (m + p); k++) shifted[k] = demands[k] - dot(matrix + k % (m + p) * n, trim, n);
    fclose(file);
}

int main(int argc, char **argv) {
    static const char *const names[] = {"full", "reduced", "kernel", "ratio"};
    if (argc != 6) return 2;
    enum form form = FULL;
    while (form < RATIO && strcmp(argv[3], names[form]) != 0) form++;
    read_problem(argv[1]);
    formulate(form, atof(argv[4]));

    DAQPSettings settings;
    daqp_default_settings(&settings);
    settings.eq_reduction = form == REDUCED ? DAQP_EQ_REDUCTION_ON : DAQP_EQ_REDUCTION_OFF;
    settings.iter_limit = 2000;
    DAQPWorkspace work = {.settings = &settings};
    DAQPResult result = {.x = zeros(problem.n), .lam = zeros(problem.m)};
    double *answer = zeros(count + 1), *x = zeros(n), started = seconds();
    enter(form, count / 2);
    if (setup_daqp(&problem, &work, NULL) < 0) return 3;

    answer[0] = INFINITY;
    for (int pass = 0; pass == 0 || seconds() - started < atof(argv[5]); pass++) {
        double before = seconds();
        for (int number = 0; number < count; number++) {
            result.exitflag = daqp_update_ldp(enter(form, number), &work, &problem);
            if (result.exitflag >= 0) daqp_solve(&result, &work);
            double last = result.x[problem.n - 1], peak = form == RATIO ? (last > 1e-7 ? 1 / last : INFINITY) : last;
            for (int j = 0; j < n && form == KERNEL; j++)
                x[j] = problem.bupper[n + j] + dot(kernel + j * (n - m), result.x, n - m);
            answer[1 + number] = result.exitflag > 0 ? peak : result.exitflag == DAQP_EXIT_INFEASIBLE ? INFINITY : NAN;
        }
        answer[0] = fmin(answer[0], 1e9 * (seconds() - before) / count);
    }
    return write_doubles(argv[2], answer, count + 1) && !isinf(x[0]) ? 0 : 1;
}
