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

/* The same where one side has a length instead of a terminator. */
static inline bool name_matches(const char *name, const char *bytes, size_t length_bytes) {
    size_t matched = 0;
    while (matched < length_bytes && name[matched] != '\0' && name_letters_equal(name[matched], bytes[matched]))
        matched++;
    return matched == length_bytes && name[matched] == '\0';
}

static inline void name_fold(char *name) {
    for (; *name != '\0'; name++) *name = ascii_lower(*name);
}
