// Measures the work of a batch of programs: one unit for each basic block that is run, in the
// programs and in all library code that is compiled with them, and one for each byte that the C
// library moves, fills or compares for them.

#include <stddef.h>

extern size_t WORK;

void __sanitizer_cov_trace_pc(void) { WORK++; }

#define METERED(result, name, first, second)          \
    result __real_##name(first, second, size_t);      \
    result __wrap_##name(first a, second b, size_t n) \
    {                                                 \
        WORK += n;                                    \
        return __real_##name(a, b, n);                \
    }

METERED(void *, memcpy, void *, const void *)
METERED(void *, memmove, void *, const void *)
METERED(void *, memset, void *, int)
METERED(int, memcmp, const void *, const void *)

// Zeroed memory costs its length, even if the system only clears it when it is used.
void *__real_calloc(size_t, size_t);
void *__wrap_calloc(size_t count, size_t size)
{
    WORK += count * size;
    return __real_calloc(count, size);
}
