/* tests/unit/teardown.h: a check for code that may run in a suite's .fini. Criterion has counted the test as passed by
 * then: it prints an assertion that fails there, but only a crash fails the run. */
#pragma once

#include <stdio.h>
#include <stdlib.h>

#define ABORT_UNLESS(condition, ...)  \
    do {                              \
        if (condition) break;         \
        fprintf(stderr, __VA_ARGS__); \
        fputc('\n', stderr);          \
        abort();                      \
    } while (0)
