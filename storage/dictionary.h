/* storage/dictionary.h: where a column's text lies: a heap of texts, and a dictionary that numbers distinct ones. */
#pragma once

#include "base/values/value.h"
#include "base/worker.h"

/* Texts one after another, each behind its length: one byte, or 255 and then four bytes. Offset 0 holds the empty
 * text. HEAP_PADDING_BYTES past the end are readable, for vector loads. */
typedef struct {
    char *bytes;
    size_t used_bytes;
    /* Of the texts that rows have given up. In a dictionary other rows may still use them, so it is an upper bound. */
    size_t garbage_bytes;
    bool has_long_text; /* it has held one of HEAP_LONG_TEXT bytes or more */
} TextHeap;

enum { HEAP_LONG_TEXT = 255, HEAP_PADDING_BYTES = 64 };

static inline Text heap_text(const char *heap_bytes, int64_t offset) {
    const char *at = heap_bytes + offset;
    if (LIKELY((uint8_t)*at != HEAP_LONG_TEXT)) return (Text){.bytes = at + 1, .length = (uint8_t)*at};
    uint32_t length;
    memcpy(&length, at + 1, sizeof length);
    return (Text){.bytes = at + 1 + sizeof length, .length = length};
}

static inline size_t heap_entry_bytes(Text text) { return text.length + (text.length < HEAP_LONG_TEXT ? 1 : 5); }

MUST_CHECK Status heap_reserve(Worker *worker, TextHeap *heap, size_t added_bytes);
int64_t heap_append(TextHeap *heap, Text text); /* into reserved room; returns the offset */

/* Code 0 is the empty text. Entries are never removed, so one may outlive the rows that used it. */
typedef struct {
    int64_t *offsets; /* by code */
    uint32_t entry_count;
    uint64_t *slots; /* open addressing: the hash's upper half, then the code; 0 is free */
    size_t slot_mask;
    uint64_t seed;
} Dictionary;

#define CODE_NONE UINT32_MAX

/* Finds or adds at most BATCH_ROWS texts. A row whose `nulls` flag is set gets code 0. */
MUST_CHECK Status dictionary_encode(Worker *worker, Dictionary *dictionary, TextHeap *heap, const Text *texts,
                                    const uint8_t *nulls, size_t count, int64_t *codes);
uint32_t dictionary_find(const Dictionary *dictionary, const TextHeap *heap, Text text); /* or CODE_NONE */
MUST_CHECK Status dictionary_create(Worker *worker, Dictionary *dictionary);
void dictionary_free(MemoryBudget *budget, Dictionary *dictionary);
