/* base/ascii.h: classes and cases of ASCII characters. Unlike those of <ctype.h>, they ignore the locale. */
#pragma once

#include "base/common.h"

static inline bool ascii_is_digit(char byte) { return (uint8_t)(byte - '0') < 10; }
static inline bool ascii_is_letter(char byte) { return (uint8_t)((byte | 0x20) - 'a') < 26; }
static inline bool ascii_is_blank(char byte) { return byte == ' ' || (uint8_t)(byte - '\t') < 5; }
static inline char ascii_lower(char byte) { return (char)((uint8_t)(byte - 'A') < 26 ? byte + 0x20 : byte); }
static inline char ascii_upper(char byte) { return (char)((uint8_t)(byte - 'a') < 26 ? byte - 0x20 : byte); }

/* The value of a hexadecimal digit, or -1. */
static inline int ascii_hex_value(char byte) {
    if (ascii_is_digit(byte)) return byte - '0';
    return (uint8_t)((byte | 0x20) - 'a') < 6 ? (byte | 0x20) - 'a' + 10 : -1;
}
