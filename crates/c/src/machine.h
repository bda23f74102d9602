/* ---- How x and the rows are measured against the machine ---- */

typedef struct input Input;
typedef struct row Row;
typedef struct machine Machine;
typedef struct solver Solver;

/* The matrices that a system has. Without a snap only the first is used. */
enum { NO_MATRIX, STATED, SNAPPED, DECIDING };

static inline const real *entries_of(const Machine *machine, int matrix)
{
#if HAS_SNAP
    if (matrix != STATED) {
        return matrix == SNAPPED ? snapped : deciding;
    }
#else
    (void)matrix;
#endif
    return machine->matrix;
}

static inline int is_output(const Machine *machine, int row)
{
    return row >= machine->shape.stars && row < machine->shape.equations;
}

static inline int is_unlimited(const Input *input)
{
    return !is_limit(input->lower) || !is_limit(input->upper);
}

static inline int is_stuck(const Input *input)
{
    return input->lower >= input->upper;
}

static inline real load_of(const Machine *machine, const Input *input, real value)
{
    const real away = value - input->trim;
    const real room = away > ZERO ? input->room_up : input->room_down;
    return machine->shape.has_unlimited && !is_limit(room) ? ZERO : away / room;
}

OUT_OF_LINE static real peak_of(const Machine *machine, const real *x)
{
    real peak = ZERO;
    for (int j = 0; j < machine->shape.inputs; ++j) {
        peak = larger(load_of(machine, &machine->inputs[j], x[j]), peak);
    }
    return machine->shape.has_discs ? peak_with_discs(machine, x, peak) : peak;
}

/* What a miss is measured against, for an x with this peak. */
static inline real size_of(const Machine *machine, const real *x, real peak)
{
    real size = larger(peak, machine->least_size);
    if (machine->shape.has_unlimited) {
        for (int j = 0; j < machine->shape.inputs; ++j) {
            const Input *input = &machine->inputs[j];
            if (is_unlimited(input)) {
                size = larger(MAGNITUDE(x[j] - input->trim) / input->unit, size);
            }
        }
    }
    return size;
}

/* Brings x within the limits. */
static void hold(const Machine *machine, real *x)
{
    if (machine->shape.has_discs) {
        hold_discs(machine, x);
    }
    for (int j = 0; j < machine->shape.inputs; ++j) {
        x[j] = clamped(x[j], machine->inputs[j].lower, machine->inputs[j].upper);
    }
}

static IN_LINE void multiply_rows(const Machine *machine, const real *entries, const real *x,
                                  real *sums, int rows)
{
    real own[MOST_ROWS];
    UNROLLED
    for (int i = 0; i < rows; ++i) {
        own[i] = entries[i * machine->shape.inputs] * x[0];
    }
    for (int j = 1; j < machine->shape.inputs; ++j) {
        UNROLLED
        for (int i = 0; i < rows; ++i) {
            own[i] += entries[i * machine->shape.inputs + j] * x[j];
        }
    }
    UNROLLED
    for (int i = 0; i < rows; ++i) {
        sums[i] = own[i];
    }
}

/* Writes a matrix of the machine's shape times x. */
OUT_OF_LINE static void multiply(const Machine *machine, const real *entries, const real *x,
                                 real *sums)
{
    WITH_ROWS(machine->shape.rows, multiply_rows, machine, entries, x, sums);
}

/* The steps of one call, in all its engines. */
typedef struct {
    int used;
    int limit;
} Steps;

/* Counts a step, unless none is left. */
static inline int may_go_on(Steps *steps)
{
    if (steps->used >= steps->limit) {
        return 0;
    }
    ++steps->used;
    return 1;
}
