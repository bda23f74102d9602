/* Runs a solver on a bare Cortex-M4F, and reports words through semihosting.
 *
 * cases.h defines the sizes and the demands, and FUNCTION, which is called with ARGUMENTS after START.
 * QEMU advances the timer by a fixed amount for each instruction, so the ticks of a call tell its
 * instructions. The first word is the ticks of a function of one instruction. Each call then has its
 * ticks, its code, its peak and x. The last word is the stack that was used. */
#include <stdint.h>

#include "cases.h"

#define TIMER ((volatile uint32_t *)0x40000000u)
enum { CONTROL, VALUE, RELOAD };
enum { SYS_WRITE0 = 0x04, SYS_EXIT = 0x18 };
enum { APPLICATION_EXIT = 0x20026, RUN_TIME_ERROR = 0x20023 };

#define STACK_WORDS 4096
#define STATE_WORDS 8192
#define PAINT 0xa5a5a5a5u

/* Every argument of every solver is a pointer, and one that is not wanted does no harm. */
typedef int Function(void *, void *, void *, void *, void *);
Function FUNCTION;
int START(void *state);
int SELF_TEST(void *state);

void reset(void);
extern uint32_t stack_top;

__attribute__((section(".vectors"), used))
static const struct { uint32_t *stack; void (*reset)(void); } vectors = {&stack_top, reset};

static void semihost(uint32_t what, uintptr_t with)
{
    register uint32_t operation __asm__("r0") = what;
    register uintptr_t argument __asm__("r1") = with;
    __asm__ volatile("bkpt 0xab" : "+r"(operation) : "r"(argument) : "memory");
}

static void print(uint32_t number)
{
    char line[10];
    int k;
    for (k = 0; k < 8; ++k) line[k] = "0123456789abcdef"[number >> (28 - 4 * k) & 15u];
    line[8] = '\n';
    line[9] = '\0';
    semihost(SYS_WRITE0, (uintptr_t)line);
}

__attribute__((naked)) static int nothing(void *a, void *b, void *c, void *d, void *e)
{
    __asm__ volatile("bx lr");
}

/* Prints the ticks of one call, and keeps the most stack that any has used. */
__attribute__((noipa)) static int measure(uint32_t *most_stack, Function *function, void *a, void *b, void *c, void *d, void *e)
{
    volatile uint32_t *top;
    uint32_t before, after, words;
    int code;
    __asm__ volatile("mov %0, sp" : "=r"(top));
    for (words = 1; words <= STACK_WORDS; ++words) *(top - words) = PAINT;
    before = TIMER[VALUE];
    code = function(a, b, c, d, e);
    after = TIMER[VALUE];
    for (words = STACK_WORDS; words > 0 && *(top - words) == PAINT; --words) {}
    if (4 * words > *most_stack) *most_stack = 4 * words;
    print(before - after);
    return code;
}

static void print_real(float value)
{
    const union { float value; uint32_t bits; } number = {value};
    print(number.bits);
}

__attribute__((noinline)) static int run(void)
{
    uint64_t state[STATE_WORDS];
    float x[INPUTS], met[DEMANDS], peak;
    uint32_t stack = 0;
    for (int k = 0; k < STATE_WORDS; ++k) state[k] = 0;
    if (START(state) != 0) return 0;
    measure(&stack, nothing, 0, 0, 0, 0, 0);
    for (int number = 0; number < COUNT; ++number) {
        float *demand = (float *)demands + number * DEMANDS;
        print((uint32_t)measure(&stack, FUNCTION, ARGUMENTS));
        print_real(peak);
        for (int k = 0; k < INPUTS; ++k) print_real(x[k]);
    }
    print(stack);
    return SELF_TEST(state) == 0;
}

/* For a solver that needs no start, or has no self-test. */
int succeed(void *state)
{
    return 0;
}

void reset(void)
{
    /* CPACR: full access to the floating-point unit. */
    *(volatile uint32_t *)0xe000ed88u |= 0xfu << 20;
    __asm__ volatile("dsb\n isb" : : : "memory");
    TIMER[RELOAD] = 0xffffffffu;
    TIMER[CONTROL] = 1;
    semihost(SYS_EXIT, run() ? APPLICATION_EXIT : RUN_TIME_ERROR);
}
