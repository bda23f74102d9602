/* Times weighted least squares in DAQP: minimise |V (A x - y)|^2 + |W x|^2 within the limits.
 *
 *     daqp_least_squares PROBLEM ANSWER FORM
 *
 * PROBLEM holds doubles: m, n, the number of demands, the number of machines (1, or one for each demand);
 * the diagonals of V and W; each machine's A, lower and upper; the demands. ANSWER gets the nanoseconds
 * for a solve in the fastest pass, then each x. FORM is one of those in
 * least_squares.h. The active set stays warm, and with one machine the Hessian is factored once.
 */
#include "peer.h"
#include "least_squares.h"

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
    DAQPProblem problem = posed(form, machines);
    DAQPSettings settings;
    DAQPWorkspace work = {.settings = &settings};
    DAQPResult result = {.x = zeros(problem.n), .lam = zeros(problem.m)};
    set_defaults(&settings);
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
