/* base/name.h: how SQL names match: without regard to ASCII case, whatever the process's locale. */
#pragma once

#include "base/ascii.h"

static inline bool name_letters_equal(char left, char right) {
    return left == right || ((left ^ right) == 0x20 && ascii_is_letter(left));
}

static inline bool name_equals(const char *left, const char *right) {
    for (; name_letters_equal(*left, *right); left++, right++)
        if (*left == '\0') return true;
    return false;
}

static inline void name_fold(char *name) {
    for (; *name != '\0'; name++) *name = ascii_lower(*name);
}
