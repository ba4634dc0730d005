/* formats/json/keys.h: numbers the keys of some objects in the order in which they come. All zero is empty. */
#pragma once

#include "base/arena.h"
#include "base/json/scanner.h"

#define NO_KEY UINT32_MAX

enum { KEY_PATTERN_WORDS = 4 };

/* A key as a file is likely to spell it, with its quotes and its colon. */
typedef struct {
    uint64_t words[KEY_PATTERN_WORDS], masks[KEY_PATTERN_WORDS];
    size_t length; /* 0 if it is too long, or needs escapes */
} KeyPattern;

typedef struct {
    LIST(Text) texts;
    LIST(KeyPattern) patterns;
    uint32_t *slots; /* open addressing: a number plus one, or 0 */
    uint32_t slot_mask;
} JsonKeys;

uint32_t json_keys_search(const JsonKeys *keys, Text key); /* or NO_KEY */
/* Copies a key that is new. */
MUST_CHECK Status json_keys_add(Arena *arena, JsonKeys *keys, Text key);

/* Objects mostly have their keys in one order, so the one after the last is a good guess. */
static ALWAYS_INLINE uint32_t json_keys_find(const JsonKeys *keys, Text key, uint32_t guess) {
    return LIKELY(guess < keys->texts.count && text_equals(keys->texts.items[guess], key))
               ? guess
               : json_keys_search(keys, key);
}

/* Does what json_next_member does, but only if the next key is the guess. That takes no look at each byte. */
static ALWAYS_INLINE bool json_keys_pass(const JsonKeys *keys, uint32_t guess, JsonScanner *scanner, bool is_first) {
    const char *at = scanner->at;
    if (guess >= keys->patterns.count || (size_t)(scanner->end - at) < sizeof(KeyPattern) ||
        (!is_first && *at++ != ','))
        return false;
    const KeyPattern *pattern = &keys->patterns.items[guess];
    uint64_t words[KEY_PATTERN_WORDS], differences = pattern->length == 0;
    at += *at == ' ';
    memcpy(words, at, sizeof words);
    for (size_t i = 0; i < KEY_PATTERN_WORDS; i++) differences |= (words[i] ^ pattern->words[i]) & pattern->masks[i];
    if (differences == 0) scanner->at = at + pattern->length;
    return differences == 0;
}
