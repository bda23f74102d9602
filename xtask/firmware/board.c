/* Runs the generated solver on a bare Cortex-M4F, and reports through semihosting.
 *
 * cases.h defines COUNT, the demands, and for each the library's x and peak. Each solve stands
 * between two calls of mark(), so that a trace can count its instructions. */
#include <stdint.h>

#include "cases.h"
#include "solver.h"

#define TOLERANCE 1e-4f

void reset(void);
void mark(void);
extern uint32_t stack_top;

__attribute__((section(".vectors"), used))
static const struct { uint32_t *stack; void (*reset)(void); } vectors = {&stack_top, reset};

__attribute__((noinline)) void mark(void) { __asm__ volatile(""); }

static int is_right(int code, const float *x, float peak, const float *answer)
{
    int k, result = code == SOLVER_OPTIMAL;
    for (k = 0; k <= SOLVER_INPUTS; ++k) {
        const float miss = (k < SOLVER_INPUTS ? x[k] : peak) - answer[k];
        result = result && __builtin_fabsf(miss) <= TOLERANCE * answer[SOLVER_INPUTS];
    }
    return result;
}

__attribute__((noinline)) static int run(void)
{
    solver_state state = {0};
    float x[SOLVER_INPUTS], peak;
    int number, code, result = 1;
    for (number = 0; number < COUNT; ++number) {
        const float *demand = demands + number * SOLVER_DEMANDS, *answer = answers + number * (SOLVER_INPUTS + 1);
        mark();
        code = solver_solve(demand, x, &peak);
        mark();
        result = result && is_right(code, x, peak, answer);
        mark();
        code = solver_solve_warm(&state, demand, x, &peak);
        mark();
        result = result && is_right(code, x, peak, answer);
    }
    return result && solver_self_test() == 0;
}

static void stop(uint32_t why)
{
    register uint32_t operation __asm__("r0") = 0x18; /* SYS_EXIT */
    register uint32_t reason __asm__("r1") = why;
    __asm__ volatile("bkpt 0xab" : : "r"(operation), "r"(reason) : "memory");
}

void reset(void)
{
    /* CPACR: full access to the floating-point unit. */
    *(volatile uint32_t *)0xe000ed88u |= 0xfu << 20;
    __asm__ volatile("dsb\n isb" : : : "memory");
    /* The application's own exit, or a run-time error. */
    stop(run() ? 0x20026u : 0x20023u);
}
