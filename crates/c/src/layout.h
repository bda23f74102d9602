/* ---- Where each array lies in the caller's memory ---- */

struct minpeak_solver {
    struct solver solver;
    int step_limit;
};

/* Every array is aligned for any of these. */
typedef union {
    real number;
    void *pointer;
    long integer;
} Aligned;

/* Memory that is handed out from its start. With no start, it is only counted. */
typedef struct {
    unsigned char *start;
    unsigned long used;
} Arena;

static void *take(Arena *arena, int count, size_t each)
{
    const unsigned long bytes = (unsigned long)count * each;
    void *taken = arena->start ? arena->start + arena->used : 0;
    arena->used += (bytes + sizeof(Aligned) - 1) / sizeof(Aligned) * sizeof(Aligned);
    return taken;
}

#define TAKE(array, count) ((array) = take(arena, count, sizeof *(array)))

static void lay_out_tableau(Arena *arena, Tableau *tableau, const struct shape *shape)
{
    tableau->shape = *shape;
    TAKE(tableau->rows, shape->rows);
    TAKE(tableau->scaled_rows, shape->rows);
    TAKE(tableau->leg_inputs, shape->inputs);
    TAKE(tableau->entries, shape->rows * shape->columns);
    TAKE(tableau->scaled, shape->rows * shape->inputs);
    TAKE(tableau->columns, shape->columns);
    TAKE(tableau->terms, 2 * shape->columns);
    TAKE(tableau->candidates, shape->columns);
}

static void lay_out_newton(Arena *arena, Newton *newton, const struct shape *shape)
{
    newton->shape = *shape;
    TAKE(newton->duals, shape->rows);
    TAKE(newton->responses, shape->inputs);
    for (int j = 0; j < shape->inputs; ++j) {
        real *column = take(arena, shape->rows, sizeof *column);
        if (arena->start) {
            newton->responses[j].column = column;
        }
    }
    TAKE(newton->lenses, shape->discs);
    TAKE(newton->factors, shape->columns * (shape->rows + 1));
    TAKE(newton->crossings, shape->inputs * (1 + shape->has_costs));
}

/* Only the engines that the keys need get memory. */
static void lay_out(Arena *arena, Solver *solver, const struct shape *shape)
{
    Machine *machine = &solver->own_machine;
    machine->shape = *shape;
    TAKE(machine->inputs, shape->inputs);
    TAKE(machine->rows, shape->rows);
    TAKE(machine->discs, shape->discs);
    TAKE(machine->matrix, shape->rows * shape->inputs);
    TAKE(machine->gains, shape->has_pseudo_inverse ? shape->equations * shape->inputs : 0);
    TAKE(solver->last_x, shape->inputs);
    TAKE(solver->at_rest, shape->rows);
    if (shape->has_newton) {
        lay_out_newton(arena, &solver->newton, shape);
    }
    if (!shape->is_soft) {
        lay_out_tableau(arena, &solver->within_limits, shape);
    }
    if (shape->sets_out) {
        lay_out_tableau(arena, &solver->within_window, shape);
    }
}
