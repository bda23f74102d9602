/* ---- One move of all variables, as far as the first bound ---- */

/* The first bound that is met, of those seen so far. */
typedef struct {
    Block block;
    /* The rise of the level that meets it, and the one that passes it by the excess. */
    real step, passing;
} Soonest;

static inline void consider(Soonest *soonest, integer variable, Place bound, real slack,
                            real closing, real excess)
{
    if (SELDOM(slack + excess < soonest->passing * closing) && closing > ZERO) {
        const real room = larger(slack, ZERO);
        if (room + excess < soonest->passing * closing) {
            soonest->block.variable = variable;
            soonest->block.bound = bound;
            soonest->step = room / closing;
            soonest->passing = (room + excess) / closing;
        }
    }
}

/* Raises the level to `end`, or to the first bound that is met. Each may be passed by a hair, so
 * that of several at once the one met most squarely is chosen. */
static Block advance(Engine *engine, real end)
{
    const real level = engine->level;
    const real excess = engine->excess;
    Soonest soonest;
    integer k;
    soonest.block = no_block;
    soonest.step = end - level;
    soonest.passing = soonest.step;
    for (k = 0; k < VARIABLES; ++k) {
        Variable *variable = &engine->variables[k];
        real value;
        real speed;
        if (variable->place == RETIRED) {
            variable->speed = ZERO;
        }
        value = variable->value;
        speed = variable->speed;
        if (speed < ZERO) {
            consider(&soonest, k, LOW, value - variable->bounds.low, -speed, excess);
        } else if (speed > ZERO) {
            consider(&soonest, k, HIGH, variable->bounds.high - value, speed, excess);
        }
        /* One that moves with its floor or its ceiling meets the other only at the end. */
        if (variable->is_squeezed && !is_pressed(variable)) {
            consider(&soonest, k, FLOOR, value - floor_at(variable, level), variable->rise - speed,
                     excess);
            consider(&soonest, k, CEILING, ceiling_at(variable, level) - value,
                     variable->fall + speed, excess);
        }
    }
    engine->level = level + soonest.step;
    for (k = 0; k < VARIABLES; ++k) {
        engine->variables[k].value += soonest.step * engine->variables[k].speed;
    }
    return soonest.block;
}
