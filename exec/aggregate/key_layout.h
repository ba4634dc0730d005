/* exec/aggregate/key_layout.h: a group's keys as 64-bit words, so that a table needs no knowledge of their types.
 *
 *     | codes, packed in bit fields | numbers without a range, one or two words each | texts: address, length + 1 |
 *
 * A key with a known range is only a code: 0 for NULL, or else 1 + its distance from the minimum. Any other number has
 * a one-bit code that is 0 for NULL. A NULL's words are all zero, so keys are equal if their words are. Only texts can
 * be equal otherwise. */
#pragma once

#include "base/values/hash.h"
#include "exec/aggregate.h"

typedef struct {
    struct KeyField *fields;
    uint32_t key_count;
    uint32_t word_count, first_text_word;
    uint64_t domain_size; /* if the keys make a single word of codes, it lies below this; otherwise 0 */
    uint64_t seed;
} KeyLayout;

/* The words of a batch: word w of row r is at words[w * stride + r]. */
typedef struct {
    uint64_t *words;
    size_t stride;
} KeyBatch;

/* With no keys, there is one word and it is always zero. */
MUST_CHECK Status key_layout_make(Worker *worker, Arena *arena, const GroupKey *keys, uint32_t key_count,
                                  KeyLayout *out);

void key_layout_encode(const KeyLayout *layout, const Vector *keys, uint32_t row_count, KeyBatch batch);
/* hashes[i] is that of rows[i], or of row i if `rows` is NULL. */
void key_layout_hash(const KeyLayout *layout, KeyBatch batch, const uint32_t *rows, uint32_t row_count,
                     uint64_t *hashes);
/* Moves the texts of one record's words into the arena, for the keys that are transient. */
MUST_CHECK Status key_layout_own_texts(const KeyLayout *layout, const Vector *keys, Arena *arena, uint64_t *words);
/* Points one record's short texts at copies in the arena, where they lie together and are compared without a cache
 * miss; and back at the originals. */
MUST_CHECK Status key_layout_cache_texts(const KeyLayout *layout, Arena *arena, uint64_t *words);
void key_layout_restore_texts(const KeyLayout *layout, uint64_t *words);
/* Makes a vector with NULL flags for each key, in an array with room for extra_count more. */
MUST_CHECK Status key_layout_allocate_vectors(const KeyLayout *layout, Arena *arena, uint32_t extra_count,
                                              size_t row_count, Vector **out);
/* Reads the words at the start of each record into the vectors, from first_row on. */
void key_layout_decode(const KeyLayout *layout, char *const *records, uint32_t count, const Vector *keys,
                       size_t first_row);

static inline size_t key_layout_bytes(const KeyLayout *layout) { return layout->word_count * sizeof(uint64_t); }

static inline Text key_text(uint64_t address_word, uint64_t length_word) {
    Text text = EMPTY_TEXT;
    if (length_word == 0) return text;
    memcpy(&text.bytes, &address_word, sizeof text.bytes);
    text.length = length_word - 1;
    return text;
}

/* Compares a record's words with others that lie `stride` words apart. The counts are the layout's; passing them lets
 * the caller make them constants. */
static ALWAYS_INLINE bool key_words_equal(const uint64_t *record, const uint64_t *words, size_t stride,
                                          uint32_t first_text_word, uint32_t word_count) {
    uint64_t difference = 0;
    for (size_t i = 0; i < first_text_word; i++) difference |= record[i] ^ words[i * stride];
    if (first_text_word == word_count || difference != 0) return difference == 0;
    for (size_t i = first_text_word; i < word_count; i += 2) {
        uint64_t address = words[i * stride], length = words[(i + 1) * stride];
        if (record[i + 1] != length) return false;
        if (record[i] != address && !text_equals(key_text(record[i], length), key_text(address, length))) return false;
    }
    return true;
}
