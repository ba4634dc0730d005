/* base/text/utf8.h: tells valid UTF-8, and counts and steps over its characters. */
#pragma once

#include "base/values/value.h"

bool utf8_is_valid(Text text);

static inline bool utf8_is_continuation(char byte) { return ((uint8_t)byte & 0xC0) == 0x80; }

static inline size_t utf8_count(Text text) {
    size_t count = 0;
    for (size_t i = 0; i < text.length; i++) count += !utf8_is_continuation(text.bytes[i]);
    return count;
}

static inline bool utf8_is_ascii(Text text) {
    uint64_t seen = 0, word;
    if (text.length < sizeof word) {
        for (size_t i = 0; i < text.length; i++) seen |= (uint8_t)text.bytes[i];
        return seen < 0x80;
    }
    for (size_t i = 0; i + sizeof word < text.length; i += sizeof word) {
        memcpy(&word, text.bytes + i, sizeof word);
        seen |= word;
    }
    memcpy(&word, text.bytes + text.length - sizeof word, sizeof word);
    return ((seen | word) & 0x8080808080808080) == 0;
}

/* The first `count` characters, or all if there are fewer. */
static inline Text utf8_take(Text text, size_t count) {
    if (count >= text.length) return text;
    if (utf8_is_ascii((Text){text.bytes, count})) return (Text){text.bytes, count};
    size_t length = 0;
    for (; count > 0 && length < text.length; count--)
        for (length++; length < text.length && utf8_is_continuation(text.bytes[length]);) length++;
    return (Text){text.bytes, length};
}

/* What follows the first `count` characters. */
static inline Text utf8_drop(Text text, size_t count) {
    size_t dropped = utf8_take(text, count).length;
    return (Text){text.bytes + dropped, text.length - dropped};
}

/* For quoting a value in a message: "%.*s" with TEXT_EXCERPT(text). */
#define TEXT_EXCERPT(text) (int)utf8_take((text), 80).length, (text).bytes
