/* ---- What may change between ticks ----
 *
 * Each change returns 0, or with nothing changed the place of the first bad value, from 1. */

/* The solver's own machine, which a generated one first copies from flash. */
static Machine *changeable(Solver *solver);

/* The engines keep their warm starts, and take the new numbers before their next solve. */
static void machine_changed(Solver *solver, Machine *machine)
{
    update_machine(machine);
    if (machine->shape.has_newton) {
        drop_machine(&solver->newton, 0);
    }
    if (!machine->shape.is_soft) {
        solver->within_limits.validity.source = NO_MATRIX;
    }
    if (machine->shape.sets_out) {
        solver->within_window.validity.source = NO_MATRIX;
    }
    if (machine->shape.is_fair) {
        solver->knows_rest = 0;
    }
}

/* A limit that is a number, or infinite, as the machine keeps it. */
static inline real limit_of(const real *limit)
{
    return !is_infinite(limit) ? *limit : is_negative(limit) ? -NO_LIMIT : NO_LIMIT;
}

/* Whether a limit is a number, or where it `may_lack` one, infinite toward `outward`. */
static int is_allowed(const real *limit, int may_lack, real outward)
{
    const int is_none = is_infinite(limit) && is_negative(limit) == (outward < ZERO);
    return is_within(limit, LARGEST) || (may_lack && is_none);
}

static int change_limits(Solver *solver, const Machine *present, const real *lower,
                         const real *upper)
{
    for (int j = 0; j < present->shape.inputs; ++j) {
        const int may_lack_lower =
            present->shape.has_unlimited && present->inputs[j].may_lack_lower;
        const int may_lack_upper =
            present->shape.has_unlimited && present->inputs[j].may_lack_upper;
        if (!is_allowed(&lower[j], may_lack_lower, -ONE)
            || !is_allowed(&upper[j], may_lack_upper, ONE)
            || limit_of(&lower[j]) > limit_of(&upper[j])) {
            return j + 1;
        }
        if (present->shape.has_discs && present->inputs[j].is_round
            && !are_equal(lower[j], -upper[j])) {
            return j + 1;
        }
    }
    if (present->shape.has_discs && first_unshared(present, upper) > 0) {
        return first_unshared(present, upper);
    }
    start_at_trim(solver, present);
    Machine *machine = changeable(solver);
    if (HAS_SNAP && !machine->shape.is_fair) {
        machine->is_snapped = 0;
    }
    for (int j = 0; j < machine->shape.inputs; ++j) {
        take_limits(machine, j, limit_of(&lower[j]), limit_of(&upper[j]));
    }
    hold(machine, solver->last_x);
    machine_changed(solver, machine);
    return 0;
}

/* The rows are those of A and then those of B. */
static int change_matrix(Solver *solver, const Machine *present, const real *rows)
{
    const int count = (present->shape.rows - present->shape.stars) * present->shape.inputs;
    const int bad = first_not_finite(rows, count);
    if (bad > 0) {
        return bad;
    }
    Machine *machine = changeable(solver);
    copy(&machine->matrix[machine->shape.stars * machine->shape.inputs], rows, count);
    if (HAS_SNAP) {
        machine->is_snapped = 0;
    }
    if (machine->shape.is_fair) {
        clear_rounding_rows(machine);
    }
    machine_changed(solver, machine);
    return 0;
}

static int change_preferred(Solver *solver, const Machine *present, const real *point)
{
    const int bad = first_not_finite(point, present->shape.inputs);
    if (bad > 0) {
        return bad;
    }
    Machine *machine = changeable(solver);
    for (int j = 0; j < machine->shape.inputs; ++j) {
        machine->inputs[j].preferred = point[j];
    }
    machine->has_preferred = 1;
    if (machine->shape.has_pseudo_inverse) {
        find_pseudo_inverse(machine);
    }
    drop_machine(&solver->newton, 1);
    return 0;
}

/* The place, from 1, of the first weight that is not positive, or whose square is out of range. */
static int first_bad_weight(const real *weights, int count)
{
    for (int k = 0; weights && k < count; ++k) {
        const real square =
            is_within(&weights[k], BY_PRECISION(1e18, 1e150)) ? weights[k] * weights[k] : ZERO;
        if (is_negative(&weights[k]) || square > LARGEST || square < ONE / LARGEST) {
            return k + 1;
        }
    }
    return 0;
}

/* Either kind may be null, and then stays as it is. The outputs' are counted first. */
static int change_weights(Solver *solver, const Machine *present, const real *of_outputs,
                          const real *of_inputs)
{
    const int outputs = of_outputs ? present->shape.equations - present->shape.stars : 0;
    const int bad_output = first_bad_weight(of_outputs, outputs);
    const int bad_input = first_bad_weight(of_inputs, present->shape.inputs);
    if (!present->shape.is_soft && of_outputs) {
        return 1;
    }
    if (bad_output > 0 || bad_input > 0) {
        return bad_output > 0 ? bad_output : outputs + bad_input;
    }
    if (present->shape.has_discs && of_inputs && first_unshared(present, of_inputs) > 0) {
        return outputs + first_unshared(present, of_inputs);
    }
    Machine *machine = changeable(solver);
    if (machine->shape.is_soft) {
        for (int k = 0; k < outputs; ++k) {
            machine->rows[machine->shape.stars + k].output_weight = of_outputs[k];
        }
    }
    for (int j = 0; of_inputs && j < machine->shape.inputs; ++j) {
        machine->inputs[j].weight = of_inputs[j];
        machine->has_weights = 1;
    }
    if (machine->shape.has_pseudo_inverse) {
        find_pseudo_inverse(machine);
    }
    drop_machine(&solver->newton, 0);
    return 0;
}

static int change_rest(Solver *solver, const Machine *present, const real *outputs)
{
    const int bad = first_not_finite(outputs, present->shape.equations - present->shape.stars);
    if (bad > 0) {
        return bad;
    }
    Machine *machine = changeable(solver);
    for (int i = machine->shape.stars; i < machine->shape.equations; ++i) {
        machine->rows[i].rest = outputs[i - machine->shape.stars];
    }
    solver->knows_rest = 0;
    return 0;
}
