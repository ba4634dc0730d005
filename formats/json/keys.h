/* formats/json/keys.h: numbers the keys of some objects in the order in which they come. All zero is empty. */
#pragma once

#include "base/arena.h"
#include "base/values/value.h"

#define NO_KEY UINT32_MAX

typedef struct {
    LIST(Text) texts;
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
