/* base/name.h: how SQL names match: without regard to ASCII case, whatever the process's locale. */
#pragma once

#include "base/common.h"

static inline bool name_letters_equal(char left, char right) {
    return left == right || ((left ^ right) == 0x20 && (left | 0x20) >= 'a' && (left | 0x20) <= 'z');
}

static inline bool name_equals(const char *left, const char *right) {
    for (; name_letters_equal(*left, *right); left++, right++)
        if (*left == '\0') return true;
    return false;
}

static inline void name_fold(char *name) {
    for (; *name != '\0'; name++)
        if (*name >= 'A' && *name <= 'Z') *name += 'a' - 'A';
}
