/* ---- The least peak for the whole demand ---- */

/* Writes x, whatever the limits and the keys, and returns the verdict. */
static int least_peak(Tick *tick)
{
    Found found = FOUND_MISSED;
#if HAS_SNAP
    if (tick->machine->is_snapped) {
        return least_snapped_peak(tick);
    }
#endif
#if HAS_TABLE
    found = attempt_by_table(tick, tick->demand);
#endif
    if (found == FOUND_MISSED) {
        found = attempt_by_levelling(tick, STATED, tick->demand);
    }
    return found == FOUND_MET ? OPTIMAL : found == OUT_OF_REACH ? INFEASIBLE : INEXACT;
}

/* Whether x now answers the whole demand within the limits. A fair leg finds that x too, so only a
 * table or a snap is worth asking. */
static inline int find_whole_within_limits(Tick *tick)
{
#if HAS_SNAP
    if (tick->machine->is_snapped) {
        return find_snapped_within_limits(tick);
    }
#endif
#if STEPS_BY_TABLE
    return tick->levelled_by
           || (attempt_by_table(tick, tick->demand) == FOUND_MET && tick->peak <= ONE);
#else
    (void)tick;
    return 0;
#endif
}
