#include "formats/json/keys.h"

#include "base/values/hash.h"

/* There are at most a few thousand keys, so a seed that anyone can know does little harm. */
static uint32_t *find_slot(const JsonKeys *keys, Text key) {
    for (uint64_t position = hash_text(key, 0x2545F4914F6CDD1D);; position++) {
        uint32_t *slot = &keys->slots[position & keys->slot_mask];
        if (*slot == 0 || text_equals(keys->texts.items[*slot - 1], key)) return slot;
    }
}

uint32_t json_keys_search(const JsonKeys *keys, Text key) {
    return keys->slots == NULL ? NO_KEY : *find_slot(keys, key) - 1;
}

static KeyPattern make_pattern(Text key) {
    KeyPattern pattern = {0};
    if (key.length + strlen("\"\":") > sizeof pattern.words ||
        json_find_special(key.bytes, key.bytes + key.length) != key.bytes + key.length)
        return pattern;
    pattern.length = key.length + strlen("\"\":");
    mempcpy(mempcpy(mempcpy(pattern.words, "\"", 1), key.bytes, key.length), "\":", 2);
    memset(pattern.masks, 0xFF, pattern.length);
    return pattern;
}

Status json_keys_add(Arena *arena, JsonKeys *keys, Text key) {
    if (keys->texts.count >= keys->slot_mask / 2) {
        keys->slot_mask = keys->slot_mask * 4 + 3;
        TRY(ARENA_ARRAY(arena, keys->slots, keys->slot_mask + 1));
        for (uint32_t i = 0; i < keys->texts.count; i++) *find_slot(keys, keys->texts.items[i]) = i + 1;
    }
    TRY(ALLOCATED(key.bytes = arena_copy_string(arena, key.bytes, key.length)));
    TRY(LIST_APPEND(arena, keys->patterns, make_pattern(key)));
    TRY(LIST_APPEND(arena, keys->texts, key));
    *find_slot(keys, key) = keys->texts.count;
    return STATUS_OK;
}
