/* ---- The x for a soft tick whose solve did not finish ---- */

/* The way from the last x to the iterate is tried at its end, and after each of so many halvings.
 */
#define HALVINGS 6

/* How bad an x is. The hard rows come first. */
typedef struct {
    real violation;
    real objective;
} Merit;

static inline int is_better(const Newton *newton, Merit merit, Merit other)
{
    if (newton->shape.has_hard_rows && !are_equal(merit.violation, other.violation)) {
        return merit.violation < other.violation;
    }
    return merit.objective < other.objective;
}

/* Puts x at a share of the way from the last x to the iterate, and returns how bad that is. */
SELDOM_RUN static Merit move_part_way(Newton *newton, const Problem *problem, real share)
{
    const Machine *machine = problem->machine;
    Merit merit = {0};
    real squares = ZERO;
    if (newton->shape.has_discs) {
        for (int k = 0; k < newton->shape.discs; ++k) {
            const Disc *disc = &machine->discs[k];
            const Lens *lens = &newton->lenses[k];
            const Point from = nearest_point(newton, lens, part_of(disc, problem->last_x));
            const Point to = nearest_point(newton, lens, GATHER(newton, disc, if_above));
            set_disc_x(newton, disc, plus(from, share, minus(to, from)));
        }
    }
    for (int j = 0; j < newton->shape.inputs; ++j) {
        Response *response = &newton->responses[j];
        const real low = response->low;
        const real high = response->high;
        const real last = problem->last_x[j];
        const real iterate = clamped(unclipped(newton, machine, j, ZERO), low, high);
        if (!(newton->shape.has_discs && machine->inputs[j].is_round)) {
            response->x = clamped(share * (iterate - last) + last, low, high);
        }
        if (response->inverse_weight > ZERO) {
            real effort = (response->x - response->centre) * (response->x - response->centre);
            if (newton->shape.has_costs) {
                const real fuel =
                    response->shift * MAGNITUDE(response->x - machine->inputs[j].trim);
                effort = effort + fuel + fuel;
            }
            merit.objective += effort / response->inverse_weight;
        }
    }
    find_given(newton);
    for (int i = 0; i < newton->shape.rows; ++i) {
        const DualRow *dual = &newton->duals[i];
        const real miss = dual->given - dual->target;
        if (newton->shape.has_hard_rows && is_hard(newton, i)) {
            const real excess = i < newton->shape.equations ? MAGNITUDE(miss) : miss;
            merit.violation += larger(excess - dual->tolerance, ZERO);
        } else {
            squares += miss * miss / dual->inverse_weight;
        }
    }
    merit.objective += squares;
    return merit;
}

/* Makes x the best that is found on the way from the last x to the last iterate, which may be far
 * from the answer. So it is never worse than holding the last x. The warm start is kept. */
SELDOM_RUN static void fall_back(Newton *newton, const Problem *problem)
{
    Merit best = {0};
    real best_share = ZERO;
    real share = ZERO;
    for (int halvings = -1; halvings <= HALVINGS; ++halvings) {
        const Merit merit = move_part_way(newton, problem, share);
        if (halvings < 0 || is_better(newton, merit, best)) {
            best = merit;
            best_share = share;
        }
        share = halvings < 0 ? ONE : (real)0.5 * share;
    }
    move_part_way(newton, problem, best_share);
    newton->is_current = 0;
}
