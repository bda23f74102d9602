/* ---- The table, as the first attempt at a least peak ---- */

/* Finds x for a demand, and judges it against the tick's own.
 *
 * The table knows nothing of unlimited sides. Where there are any, it has a demand of its own, and
 * each such input then makes up what is left. */
static Found attempt_by_table(Tick *tick, const real *demand)
{
    real reduced[TABLE_ROWS];
    if (IS_REDUCED) {
        for (int k = 0; k < TABLE_ROWS; ++k) {
            reduced[k] = product(demand_map + k * ROWS, demand, ROWS);
        }
    }
    if (HAS_RAYS && passes_a_ray(demand)) {
        return OUT_OF_REACH;
    }
    tick->peak = look_up(tick->vertex, IS_REDUCED ? reduced : demand, tick->x);
    if (HAS_TAKEN_OUT) {
        for (int k = 0; k < TAKEN_OUT; ++k) {
            const Input *input = &tick->machine->inputs[taken_out[k]];
            const real change = product(by_demand + k * ROWS, demand, ROWS)
                                + product(by_x + k * INPUTS, tick->x, INPUTS);
            if (!is_limit(change < ZERO ? input->lower : input->upper)) {
                tick->x[taken_out[k]] += change;
            }
        }
    }
    measure(tick);
    return meets_demand(tick) ? FOUND_MET : FOUND_MISSED;
}
