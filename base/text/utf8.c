#include "base/text/utf8.h"

/* The length of the character that starts with a byte above 127, or 0 if it is malformed. */
static size_t check_sequence(const uint8_t *at, size_t available) {
    uint8_t lead = at[0];
    size_t length = lead >= 0xF0 ? 4 : lead >= 0xE0 ? 3 : 2;
    if (lead < 0xC2 || lead > 0xF4 || available < length) return 0;
    /* The second byte's range rules out overlong forms, surrogates and code points past U+10FFFF. */
    uint8_t lowest = lead == 0xE0 ? 0xA0 : lead == 0xF0 ? 0x90 : 0x80;
    uint8_t highest = lead == 0xED ? 0x9F : lead == 0xF4 ? 0x8F : 0xBF;
    if (at[1] < lowest || at[1] > highest) return 0;
    for (size_t i = 2; i < length; i++)
        if (!utf8_is_continuation((char)at[i])) return 0;
    return length;
}

bool utf8_is_valid(Text text) {
    enum { BLOCK_BYTES = 64 }; /* nearly all text is ASCII, which is passed a block at a time */
    const char *at = text.bytes, *end = at + text.length;
    while (at < end) {
        while (end - at > BLOCK_BYTES && utf8_is_ascii((Text){at, BLOCK_BYTES})) at += BLOCK_BYTES;
        if (end - at <= BLOCK_BYTES && utf8_is_ascii((Text){at, (size_t)(end - at)})) return true;
        for (const char *stop = at + MIN(end - at, BLOCK_BYTES); at < stop;) {
            size_t length = stop - at >= 8 && utf8_is_ascii((Text){at, 8}) ? 8
                            : (uint8_t)*at < 0x80                          ? 1
                                                  : check_sequence((const uint8_t *)at, (size_t)(end - at));
            if (length == 0) return false;
            at += length;
        }
    }
    return true;
}
