#include "storage/dictionary.h"

#include "base/values/hash.h"
#include "base/values/stretch.h"
#include "base/values/vector.h"

Status heap_reserve(Worker *worker, TextHeap *heap, size_t added_bytes) {
    size_t needed_bytes = MAX(heap->used_bytes, 1U) + added_bytes + HEAP_PADDING_BYTES;
    size_t capacity_bytes = memory_block_bytes(heap->bytes);
    if (needed_bytes > capacity_bytes)
        TRY(memory_resize_stored(worker->budget, &heap->bytes, MAX(needed_bytes, capacity_bytes * 3 / 2),
                                 worker->error));
    if (heap->used_bytes == 0) heap->bytes[heap->used_bytes++] = 0;
    return STATUS_OK;
}

int64_t heap_append(TextHeap *heap, Text text) {
    if (text.length == 0) return 0;
    size_t offset = heap->used_bytes;
    char *at = heap->bytes + offset;
    *at++ = (char)MIN(text.length, (size_t)HEAP_LONG_TEXT);
    if (text.length >= HEAP_LONG_TEXT) {
        uint32_t length = (uint32_t)text.length;
        at = mempcpy(at, &length, sizeof length);
        heap->has_long_text = true;
    }
    memcpy(at, text.bytes, text.length);
    heap->used_bytes += heap_entry_bytes(text);
    return (int64_t)offset;
}

/* The slot's position comes from the half of the hash that it stores, so growing need not read any text. */
static uint32_t hash_of(const Dictionary *dictionary, Text text) {
    return (uint32_t)(hash_text(text, dictionary->seed) >> 32);
}

static uint64_t *find_slot(const Dictionary *dictionary, const TextHeap *heap, Text text, uint32_t hash) {
    for (size_t position = hash;; position++) {
        uint64_t *slot = &dictionary->slots[position & dictionary->slot_mask];
        if (*slot == 0) return slot;
        if (*slot >> 32 == hash && text_equals(heap_text(heap->bytes, dictionary->offsets[(uint32_t)*slot]), text))
            return slot;
    }
}

static Status copy_slots(Worker *worker, const Dictionary *dictionary, uint64_t *slots, size_t slot_mask) {
    for (size_t i = 0; dictionary->slots != NULL && i <= dictionary->slot_mask; i++) {
        TRY(stretch_check(worker, i));
        if (dictionary->slots[i] == 0) continue;
        size_t position = dictionary->slots[i] >> 32;
        while (slots[position & slot_mask] != 0) position++;
        slots[position & slot_mask] = dictionary->slots[i];
    }
    return STATUS_OK;
}

static Status resize(Worker *worker, Dictionary *dictionary, size_t slot_count) {
    TRY(memory_resize_stored(worker->budget, &dictionary->offsets, slot_count / 2 * sizeof(int64_t), worker->error));
    uint64_t *slots = NULL;
    TRY(memory_resize_stored_zeroed(worker->budget, &slots, slot_count * sizeof *slots, worker->error));
    if (copy_slots(worker, dictionary, slots, slot_count - 1) != STATUS_OK) {
        memory_free(worker->budget, slots);
        return STATUS_ERROR;
    }
    memory_free(worker->budget, dictionary->slots);
    dictionary->slots = slots;
    dictionary->slot_mask = slot_count - 1;
    return STATUS_OK;
}

Status dictionary_create(Worker *worker, Dictionary *dictionary) {
    *dictionary = (Dictionary){.entry_count = 1, .seed = hash_next_random(&worker->context->random_state)};
    TRY(resize(worker, dictionary, 16));
    dictionary->offsets[0] = 0;
    return STATUS_OK;
}

void dictionary_free(MemoryBudget *budget, Dictionary *dictionary) {
    memory_free(budget, dictionary->offsets);
    memory_free(budget, dictionary->slots);
    *dictionary = (Dictionary){0};
}

static Status add_entry(Worker *worker, Dictionary *dictionary, TextHeap *heap, Text text, uint32_t hash) {
    if (dictionary->entry_count > dictionary->slot_mask / 2)
        TRY(resize(worker, dictionary, (dictionary->slot_mask + 1) * 2));
    TRY(heap_reserve(worker, heap, heap_entry_bytes(text)));
    *find_slot(dictionary, heap, text, hash) = (uint64_t)hash << 32 | dictionary->entry_count;
    dictionary->offsets[dictionary->entry_count++] = heap_append(heap, text);
    return STATUS_OK;
}

Status dictionary_encode(Worker *worker, Dictionary *dictionary, TextHeap *heap, const Text *texts,
                         const uint8_t *nulls, size_t count, int64_t *codes) {
    assert(count <= BATCH_ROWS);
    uint16_t rows[BATCH_ROWS];
    uint32_t hashes[BATCH_ROWS], row_count = 0;
    for (size_t i = 0; i < count; i++) {
        codes[i] = 0;
        rows[row_count] = (uint16_t)i;
        row_count += (texts[i].length > 0) & !(nulls != NULL && nulls[i]);
    }
    for (uint32_t i = 0; i < row_count; i++) {
        hashes[i] = hash_of(dictionary, texts[rows[i]]);
        __builtin_prefetch(&dictionary->slots[hashes[i] & dictionary->slot_mask]);
    }
    for (uint32_t i = 0; i < row_count; i++) {
        uint32_t code = (uint32_t)*find_slot(dictionary, heap, texts[rows[i]], hashes[i]);
        if (code == 0) {
            code = dictionary->entry_count;
            TRY(add_entry(worker, dictionary, heap, texts[rows[i]], hashes[i]));
        }
        codes[rows[i]] = code;
    }
    return STATUS_OK;
}

uint32_t dictionary_find(const Dictionary *dictionary, const TextHeap *heap, Text text) {
    if (text.length == 0) return 0;
    uint64_t slot = *find_slot(dictionary, heap, text, hash_of(dictionary, text));
    return slot == 0 ? CODE_NONE : (uint32_t)slot;
}
