/* The tick and its engines, as static functions in the order that they need one another. The library
 * and `minpeak codegen` compile these same parts. */
#include "machine.h"
#include "levelling/variable.h"
#include "levelling/tableau.h"
#include "levelling/order.h"
#include "levelling/search.h"
#include "levelling/replay.h"
#include "levelling/repair.h"
#include "levelling/leg.h"
#include "levelling/solve.h"
#include "least_squares/problem.h"
#include "least_squares/response.h"
#include "least_squares/bounds.h"
#include "least_squares/direction.h"
#include "least_squares/line_search.h"
#include "least_squares/solve.h"
#include "least_squares/fallback.h"
#include "measure.h"
#include "attempt.h"
#if HAS_TABLE
#include "consult.c"
#endif
#if HAS_SNAP
#include "snap.c"
#endif
#include "least_peak.h"
#include "fair.h"
#include "quiet.h"
#include "soft.h"
#include "tick.h"
#include "scaling.h"
#include "changes.h"
