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
    const Checked checked = run_leg(tick, tableau, &leg, rows);
    if (checked == UNFINISHED) {
        tick->unfinished = TO_DEMAND;
        return FOUND_NOTHING;
    }
    take_x(tick, tick->peak);
    if (meets_demand(tick)) {
        return FOUND_MET;
    }
    return checked == PASSED && tableau->rows[0].level.tier == HARD_TIER ? OUT_OF_REACH : FOUND_MISSED;
}
