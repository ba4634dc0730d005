/* base/common.h: the standard headers, attributes and small macros that every file uses. */
#pragma once

#include <assert.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#define MUST_CHECK __attribute__((warn_unused_result))
#define ALWAYS_INLINE inline __attribute__((always_inline))
#define PRINTF_LIKE(format_index) __attribute__((format(printf, format_index, (format_index) + 1)))
#define LIKELY(condition) __builtin_expect(!!(condition), 1)
#define UNLIKELY(condition) __builtin_expect(!!(condition), 0)

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))

/* A kernel is an ALWAYS_INLINE body called from a plain wrapper and from a TARGET_AVX2 one. Call the second only
 * when Context.use_avx2 is set. */
#if defined(__x86_64__)
#define HAVE_AVX2 1
#define TARGET_AVX2 __attribute__((target("avx2,bmi,bmi2,popcnt")))
#else
#define HAVE_AVX2 0
#define TARGET_AVX2
#endif

enum { CACHE_LINE_BYTES = 64 };

static inline bool cpu_has_avx2(void) {
#if HAVE_AVX2
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2");
#else
    return false;
#endif
}

static inline size_t divide_rounding_up(size_t dividend, size_t divisor) { return (dividend + divisor - 1) / divisor; }

static inline size_t next_power_of_two(size_t value) {
    return value <= 1 ? 1 : (size_t)1 << (64 - __builtin_clzll(value - 1));
}
