/* ---- The quiet answer: the least effort among the x whose peak is near the least ---- */

/* The cap is raised by this share, so that rounding cannot leave it no x. */
#define CAP_ROOM BY_PRECISION(4e-6, 1e-12)
/* An answer that only just met its demand must still do so with the rounding of quieting it. */
#define AFTER_QUIETING ((real)1.25)
/* Least squares counts the trim into its tolerances, and is judged by so many least sizes. */
#define QUIET_TRIM_FACTOR ((real)8)
/* A larger answer is not quieted, since the steps of least squares could overflow. */
#define LARGEST_QUIET BY_PRECISION(1e24, 1e270)
/* An unlimited input with no weight gets that of an input with so many units for a range. */
#define WEIGHTLESS_RANGE BY_PRECISION(32, 1024)
/* Such inputs have settled when a round moves them by less than this share of the size. */
#define SETTLED BY_PRECISION(1e-5, 1e-10)
#define WEIGHTLESS_ROUNDS 12

/* A peak that the cap is at least. No x in the window has a lower peak than its point nearest the
 * trim, which this writes. */
static inline real least_cap(const Tick *tick)
{
    const Machine *machine = tick->machine;
    real peak = ZERO;
    if (machine->shape.has_window) {
        for (int j = 0; j < machine->shape.inputs; ++j) {
            const Input *input = &machine->inputs[j];
            const real last = tick->last_x[j];
            tick->x[j] = clamped(input->trim, last - input->max_step, last + input->max_step);
        }
        peak = peak_of(machine, tick->x);
    }
    return larger(peak + machine->margin * peak, machine->free_peak);
}

/* Writes the pseudo-inverse's x, and returns whether it is the answer. */
static int try_pseudo_inverse(Tick *tick)
{
    const Machine *machine = tick->machine;
    const real cap = least_cap(tick);
    for (int j = 0; j < machine->shape.inputs; ++j) {
        real value = machine->inputs[j].at_zero;
        UNROLLED
        for (int i = 0; i < machine->shape.equations; ++i) {
            value += machine->gains[i * machine->shape.inputs + j] * tick->demand[i];
        }
        tick->x[j] = value;
    }
    const real peak = peak_of(machine, tick->x);
    if (peak > cap || (machine->shape.is_fair && peak > ONE)) {
        return 0;
    }
    take_x(tick, peak);
    return (!machine->shape.has_window || is_within_window(tick)) && meets_demand(tick);
}

/* The highest peak that the quiet answer may have. */
static inline real cap_of(const Tick *tick)
{
    const real least = tick->peak + tick->machine->margin * tick->peak;
    const real with_room = least + CAP_ROOM * least;
    return larger(least <= ONE ? smaller(with_room, ONE) : with_room, tick->machine->free_peak);
}

/* Unlimited inputs with no weights cost no effort. They have small ones here, and their preferred
 * values follow them from round to round until they stop: the proximal point method. */
static int solve_in_rounds(Tick *tick, Problem *problem)
{
    const Machine *machine = tick->machine;
    Newton *newton = &tick->solver->newton;
    const real settled = SETTLED * size_of_tick(tick);
    /* The stand-in range must not widen the tolerances. */
    problem->size /= WEIGHTLESS_RANGE;
    drop_machine(newton, 1);
    take_machine(newton, machine);
    for (int rounds = 0; rounds < WEIGHTLESS_ROUNDS; ++rounds) {
        int is_settled = 1;
        newton->is_current = 0;
        if (!run_least_squares(tick, problem, size_of_tick(tick))) {
            return 0;
        }
        for (int j = 0; j < machine->shape.inputs; ++j) {
            Response *response = &newton->responses[j];
            if (is_unlimited(&machine->inputs[j])) {
                const real moved = MAGNITUDE(response->x - response->centre);
                is_settled &= moved <= settled * machine->inputs[j].unit;
                response->centre = response->x;
            }
        }
        if (is_settled) {
            return 1;
        }
    }
    return 0;
}

/* Whether the last leg's x is the only one within a cap, but for the room that rounding is given.
 */
static inline int leaves_no_room(Tableau *tableau, real cap)
{
    return is_unique_below(tableau, cap * (ONE - 2 * CAP_ROOM));
}

/* Whether x is the quiet answer as it is. Least squares can fail where the cap leaves next to no
 * room: because it is tiny, or is a least peak that only one x has. */
static int is_quiet_enough(Tick *tick, real cap)
{
    const Machine *machine = tick->machine;
    if (!machine->shape.has_unlimited && cap <= MET) {
        return 1;
    }
    if (machine->shape.is_fair || (HAS_SNAP && machine->is_snapped)) {
        return 0;
    }
    return attempt_by_levelling(tick, STATED, tick->demand) == FOUND_MET
           && leaves_no_room(tick->least_peak_start, cap * tick->least_peak_start->zoom);
}

/* Turns x, which has the least peak for its outputs, into the quiet answer. If that fails, x stays
 * and is doubtful. */
FOR_SIZE static void quieten(Tick *tick)
{
    const Machine *machine = tick->machine;
    Newton *newton = &tick->solver->newton;
    const real of_trim = QUIET_TRIM_FACTOR * machine->least_size;
    const real least_size =
        machine->shape.keeps_limits ? ONE : smaller(larger(size_of_tick(tick), of_trim), ONE);
    real aim[MOST_ROWS];
    Problem problem;
    problem.machine = machine;
    problem.demand = aim;
    problem.last_x = tick->last_x;
    problem.cap = cap_of(tick);
    problem.keeps_limits = machine->shape.is_fair || problem.cap <= ONE;
    problem.size = size_of(machine, tick->x, tick->peak);
    problem.pinned_by = tick->verdict == OPTIMAL ? 0 : tick->levelled_by;
    problem.pins = tick->x;
    if ((!machine->shape.has_unlimited && is_zero(problem.cap))
        || (machine->shape.is_fair && tick->levelled_by
            && leaves_no_room(tick->levelled_by, smaller(problem.cap, ONE)))) {
        return;
    }
    if (!machine->shape.is_fair && SELDOM(problem.size > LARGEST_QUIET)) {
        tick->is_doubtful = 1;
        return;
    }
    /* At the edge of reach, the demand itself may be outside by its tolerance. */
    for (int i = 0; i < machine->shape.rows; ++i) {
        aim[i] =
            i < machine->shape.equations ? tick->given[i] : larger(tick->given[i], tick->demand[i]);
    }
    take_machine(newton, machine);
    const int is_found = machine->shape.has_weightless
                             ? solve_in_rounds(tick, &problem)
                             : run_least_squares(tick, &problem, size_of_tick(tick));
    if (!is_found) {
        const int is_quiet = is_quiet_enough(tick, problem.cap);
        tick->is_doubtful |= !is_quiet;
        return;
    }
    for (int j = 0; j < machine->shape.inputs; ++j) {
        tick->x[j] = newton->responses[j].x;
    }
    take_x(tick, peak_of(machine, tick->x));
    /* Where the least peak is steep, the quiet x can have a much lower one. */
    const real allowed =
        AFTER_QUIETING * allowed_miss(tick) * larger(size_of_tick(tick), least_size);
    tick->is_doubtful |= tick->verdict == OPTIMAL && !are_within(tick, tick->given, allowed);
}
