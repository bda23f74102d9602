/* A generated solver, after its data: the port in crates/c, and the parts of this folder.
 *
 * The generator writes this out as one file. It makes constants of the sizes and the keys, and
 * leaves out whatever the system has no use for. */
#include "arithmetic.h"
#if HAS_TABLE
#include "lookup.c"
#endif
#include "parts.h"
#if HAS_SOLVE
#include "saturate.c"
#if IS_CHECKED
#include "checked.c"
#else
#include "unchecked.c"
#endif
#endif
#if HAS_STEP
#include "step.c"
#endif
#if HAS_SELF_TEST
#include "self_test.c"
#endif
