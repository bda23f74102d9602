/* ---- Weighted least squares within bounds, by Newton's method on the dual ----
 *
 *     minimise    sum (v (A x - y))^2  +  sum (w (x - p))^2  +  sum c |x - trim|
 *     subject to  each input's bounds, each disc's, and the rows that are equations or inequalities
 *
 * Give each row a multiplier. An input's unconstrained value is then p + (A' multipliers) / w^2,
 * and its response turns that into x. The dual is concave and piecewise quadratic. A solve starts
 * from the last multipliers and working set, and mostly takes one step. Every iterate is within the
 * bounds, and an answer stands on its measured gradient. */

typedef struct response Response;
typedef struct dual_row DualRow;
typedef struct crossing Crossing;

/* A gradient this small, against its row's terms, is rounding. */
#define GRADIENT BY_PRECISION(1e-6, 1e-12)
/* It stands in for 1 / v^2 in a hard row's Hessian, as a share of its entry there. */
#define REGULARISATION (ROUNDING / 16)
/* The same where inputs are pinned, since many rows then depend on others. */
#define DAMPING BY_PRECISION(1e-10, 1e5 * ROUNDING)
/* A hard row that depends on others may miss by so many times the gradient's tolerance. */
#define DEPENDENT_MISS BY_PRECISION(4, 100)

/* What one solve is given. */
typedef struct {
    const Machine *machine;
    const real *demand;
    /* The centre of the window, if the system has one. */
    const real *last_x;
    /* For the quiet answer: the largest peak, and whether the limits hold whatever that is. */
    real cap;
    int keeps_limits;
    /* The least that the inputs count as moving, in their units. Tolerances are shares of it. */
    real size;
    /* The leg whose pinned inputs stay where they are in `pins`, or null. */
    const struct tableau *pinned_by;
    const real *pins;
} Problem;

/* A free input's weight in the Hessian. */
static inline real slope_of(const Newton *newton, int input)
{
    return newton->shape.has_discs ? newton->responses[input].slope
                                   : newton->responses[input].inverse_weight;
}

/* Whether some row must hold exactly. */
static inline int is_hard(const Newton *newton, int row)
{
    return !newton->shape.is_soft
           || (newton->shape.has_hard_rows
               && (row < newton->shape.stars || row >= newton->shape.equations));
}

/* Takes the inputs' effort. The warm start is kept. */
SELDOM_RUN static void take_inputs(Newton *newton, const Machine *machine)
{
    real gain = ZERO;
    for (int j = 0; j < newton->shape.inputs; ++j) {
        const Input *input = &machine->inputs[j];
        Response *response = &newton->responses[j];
        const int has_range = !(newton->shape.has_unlimited && is_unlimited(input));
        const real range = has_range ? input->upper - input->lower : NO_LIMIT;
        const int has_weight =
            newton->shape.is_soft || newton->shape.has_weightless || machine->has_weights;
        const real spread = has_weight ? ONE / input->weight : range;
        response->centre = input->preferred;
        response->extent = smaller(spread, range);
        response->inverse_weight = ZERO;
        if (range > ZERO) {
            response->inverse_weight = spread * spread;
            gain = larger(response->inverse_weight / (response->extent * response->extent), gain);
        }
        if (newton->shape.has_costs) {
            response->shift = (real)0.5 * input->cost * response->inverse_weight;
        }
        if (newton->shape.has_discs) {
            response->slope = response->inverse_weight;
        }
        response->low = input->lower;
        response->high = input->upper;
    }
    if (newton->shape.has_discs) {
        for (int k = 0; k < newton->shape.discs; ++k) {
            set_radius(&newton->lenses[k], machine->inputs[machine->discs[k].first_input].upper);
        }
    }
    newton->rounding = ROUNDING * gain;
    newton->has_inputs = 1;
}

/* Prepares a hard row, whose entries have been scaled. */
static void regularise(Newton *newton, const Machine *machine, int row)
{
    DualRow *dual = &newton->duals[row];
    real square = ZERO;
    dual->at_trim = ZERO;
    dual->trim_terms = ZERO;
    for (int j = 0; j < newton->shape.inputs; ++j) {
        const real entry = newton->responses[j].column[row];
        square += entry * newton->responses[j].inverse_weight * entry;
        dual->at_trim += entry * machine->inputs[j].trim;
        dual->trim_terms += MAGNITUDE(entry * machine->inputs[j].trim);
    }
    dual->square = square > ZERO ? square : ONE;
    dual->diagonal = dual->square * REGULARISATION;
}

/* Takes the matrix, and scales each row so that the inputs give at most 1 if each moves by its
 * unit. The warm start is kept. */
SELDOM_RUN static void take_matrix(Newton *newton, const Machine *machine)
{
    for (int i = 0; i < newton->shape.rows; ++i) {
        const real *entries = &machine->matrix[i * newton->shape.inputs];
        DualRow *dual = &newton->duals[i];
        real size = ZERO;
        for (int j = 0; j < newton->shape.inputs; ++j) {
            size += MAGNITUDE(entries[j]) * newton->responses[j].extent;
        }
        if (newton->shape.is_soft) {
            dual->resolution = is_hard(newton, i) ? ZERO : ONE / machine->rows[i].output_weight;
            size += dual->resolution;
        }
        dual->scale = size > ZERO ? ONE / size : ONE;
        for (int j = 0; j < newton->shape.inputs; ++j) {
            newton->responses[j].column[i] = entries[j] * dual->scale;
        }
        if (newton->shape.is_soft) {
            const real resolution = dual->resolution * dual->scale;
            dual->inverse_weight = resolution * resolution;
        }
        if (newton->shape.has_exact_rows && is_hard(newton, i)) {
            regularise(newton, machine, i);
        }
    }
    newton->has_matrix = 1;
    newton->is_factored = 0;
}

/* Must come before a solve. */
static inline void take_machine(Newton *newton, const Machine *machine)
{
    if (SELDOM(!newton->is_current)) {
        if (!newton->has_inputs) {
            take_inputs(newton, machine);
        }
        if (!newton->has_matrix) {
            take_matrix(newton, machine);
        }
    }
}

/* Must follow a change of the machine's inputs, or of its matrix too. The warm start is kept. */
static inline void drop_machine(Newton *newton, int keeps_matrix)
{
    newton->has_inputs = 0;
    newton->has_matrix &= keeps_matrix;
    newton->is_current = 0;
}
