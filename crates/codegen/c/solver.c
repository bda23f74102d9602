/* The whole solver. data.h is generated: it holds one system's sizes, numbers and tolerances. A
 * feature that the system lacks is behind a constant condition, which the compiler drops.
 *
 * The generator writes this file out with each #include of a part replaced by that part. */
#include "data.h"
#include "basics.c"
#if HAS_TABLE
#include "lookup.c"
#endif
#if IS_CHECKED
#include "machine.c"
#include "tableau.c"
#include "variable.c"
#include "engine.c"
#include "speeds.c"
#include "advance.c"
#include "raise.c"
#include "tick.c"
#include "whole.c"
#include "fair.c"
#include "descent.c"
#include "quiet.c"
#include "answer.c"
#else
#include "unchecked.c"
#endif
#include "saturate.c"
#if HAS_STEP
#include "step.c"
#endif
#if CAN_CHANGE
#include "change.c"
#endif
#if HAS_SELF_TEST
#include "self_test.c"
#endif
