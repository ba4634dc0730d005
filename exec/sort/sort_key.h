/* exec/sort/sort_key.h: turns sort keys into a series of 64-bit words that compare as unsigned integers.
 *
 * A number takes only the bits that its range in this input needs, so several keys usually share the first word. A text
 * takes a word for every seven bytes. A sort loads the next word only for rows that tie on all earlier ones. */
#pragma once

#include "exec/sort.h"

typedef struct __attribute__((packed, aligned(4))) {
    uint64_t word;
    uint32_t row;
} SortEntry;

typedef LIST(struct KeyPart) KeyParts;

/* Names one word. All zero is the first. */
typedef struct {
    uint32_t part;
    uint32_t text_offset_bytes;
} KeyCursor;

/* The parts borrow `keys` and lie in worker->scratch. There are none if all rows are known to tie. */
MUST_CHECK Status sort_key_plan(Worker *worker, const Vector *keys, const SortOrder *orders, uint32_t key_count,
                                size_t row_count, KeyParts *out);

/* Sets each entry's word from its row. */
void sort_key_load(const KeyParts *parts, KeyCursor cursor, SortEntry *entries, size_t count);

/* Moves on to the word that orders rows which all have `word` at the cursor. False if there is none. */
bool sort_key_advance(const KeyParts *parts, KeyCursor *cursor, uint64_t word);
/* Whether there is none, whatever the word. */
bool sort_key_is_last(const KeyParts *parts, KeyCursor cursor);
