/* ---- Newton's equations ----
 *
 * The Hessian is never formed, so single precision holds at weights whose squares would round its
 * diagonal away. */

OUT_OF_LINE static void factor(Newton *newton)
{
    if (newton->shape.has_exact_rows) {
        WITH_ROWS(newton->shape.rows, orthogonalise, newton);
    } else {
        WITH_ROWS(newton->shape.rows, rotate_columns_in, newton);
    }
    newton->is_factored = 1;
}

static void factor_with_discs(Newton *newton, const Machine *machine)
{
    turn_columns(newton, machine);
    factor(newton);
    turn_columns_back(newton, machine);
}

/* An inequality with no multiplier is slack unless x breaks it, and no row is forced yet. */
static void reset_hard_rows(Newton *newton)
{
    if (newton->shape.has_inequalities) {
        for (int i = newton->shape.equations; i < newton->shape.rows; ++i) {
            DualRow *dual = &newton->duals[i];
            const int is_slack = is_released(newton, i) && !(miss_of(newton, i) > dual->tolerance);
            newton->is_factored &= is_slack == dual->is_slack;
            dual->is_slack = is_slack;
        }
    }
    if (newton->has_forced_rows) {
        for (int i = 0; i < newton->shape.rows; ++i) {
            newton->duals[i].is_forced = 0;
        }
        newton->has_forced_rows = 0;
        newton->is_factored = 0;
    }
}

/* Forces each row that was left out but is not met, if it may: with it in the Hessian, the
 * direction frees another input. Failing that, drops each inequality whose multiplier would rise
 * above zero. */
static void revise_hard_rows(Newton *newton, int may_force)
{
    for (int i = 0; may_force && i < newton->shape.rows; ++i) {
        DualRow *dual = &newton->duals[i];
        const int is_left_out =
            !(newton->shape.has_inequalities && dual->is_slack) && !(dual->inverse_pivot > ZERO);
        if (is_left_out && !dual->is_forced && MAGNITUDE(dual->reduced) > negligible_miss(dual)) {
            dual->is_forced = 1;
            newton->has_forced_rows = 1;
            newton->is_factored = 0;
        }
    }
    if (newton->shape.has_inequalities && newton->is_factored) {
        for (int i = newton->shape.equations; i < newton->shape.rows; ++i) {
            DualRow *dual = &newton->duals[i];
            if (dual->direction > ZERO && is_released(newton, i) && !dual->is_slack) {
                dual->is_slack = 1;
                newton->is_factored = 0;
            }
        }
    }
}

/* Solves Newton's equations for the working set. */
static IN_LINE void find_direction(Newton *newton, const Machine *machine, int may_force, int rows)
{
    if (newton->shape.has_exact_rows) {
        reset_hard_rows(newton);
    }
    do {
        if (!newton->is_factored) {
            if (newton->shape.has_discs) {
                factor_with_discs(newton, machine);
            } else {
                factor(newton);
            }
        }
        if (newton->shape.has_exact_rows) {
            solve_by_transform(newton, rows);
            revise_hard_rows(newton, may_force);
        } else {
            solve_by_substitution(newton, rows);
        }
    } while (newton->shape.has_exact_rows && !newton->is_factored);
}
