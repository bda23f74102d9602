/* ---- One attempt at the least peak for the whole demand ---- */

/* x meets the demand; misses it by no more than a snap explains; misses it; no x meets it, on the
 * matrix that was asked; or the steps ran out. */
typedef enum { FOUND_MET, FOUND_NEAR, FOUND_MISSED, OUT_OF_REACH, FOUND_NOTHING } Found;

/* Finds x for a demand on one of the matrices, and judges it against the tick's own demand. */
static Found attempt_by_levelling(Tick *tick, int matrix, const real *demand)
{
    const Leg leg = {.machine = tick->machine, .goal = LEAST_PEAK, .demand = demand};
    real rows[MOST_ROWS];
    Tableau *tableau = tick->least_peak_start;
    set_least_peak_leg(tableau, &leg, matrix);
    const int was_doubtful = tick->is_doubtful;
    const Checked checked = run_leg(tick, tableau, &leg, rows);
    /* The first row alone can show that no x meets the rows, however the solve ended. */
    const Level worst = tableau->rows[0].level;
    if (checked != PASSED && worst.tier == HARD_TIER && worst.height > 4 * MOST_RESIDUAL) {
        tick->is_doubtful = was_doubtful;
        go_to(tick, 0, 0);
        return OUT_OF_REACH;
    }
    if (checked == UNFINISHED) {
        tick->unfinished = TO_DEMAND;
        return FOUND_NOTHING;
    }
    const int misses = checked == PASSED && worst.tier == HARD_TIER;
    take_x(tick, tick->peak);
    return meets_demand(tick) ? FOUND_MET : misses ? OUT_OF_REACH : FOUND_MISSED;
}
