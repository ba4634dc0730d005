#include "exec/sort/sort_key.h"

#include <endian.h>

enum { MEASURED_BLOCK_ROWS = 64 << 10, PREFETCHED_ROWS = 64 };

/* A text's word, before it is inverted for a descending key:
 *
 *     | seven bytes, padded with zeros | 1 + the bytes that remain, or TEXT_CONTINUES if there are over seven |
 *
 * That leaves the lowest and the highest word for NULL. */
enum { TEXT_BYTES_PER_WORD = 7, TEXT_CONTINUES = TEXT_BYTES_PER_WORD + 2 };

typedef enum { PART_NULL, PART_INTEGER, PART_DOUBLE, PART_WIDE_HIGH, PART_WIDE_LOW, PART_TEXT } PartKind;

typedef struct KeyPart {
    const Vector *key;
    SortOrder order;
    PartKind kind;
    uint64_t base; /* the value that sorts first */
    uint32_t bit_count;
    bool ends_word;
} KeyPart;

typedef struct {
    Wide minimum, maximum;
    bool has_nulls;
} KeyRange;

typedef struct {
    const Vector *keys;
    uint32_t key_count;
    size_t row_count;
    KeyRange *ranges; /* for each block, for each key */
} Measurement;

static KeyRange measure_rows(const Vector *key, size_t start, size_t end) {
    KeyRange range = {.has_nulls = key->nulls != NULL && memchr(key->nulls + start, 1, end - start) != NULL};
    if (key->form == FORM_WIDE) {
        range.minimum = range.maximum = key->wides[start];
        for (size_t row = start; row < end; row++) {
            range.minimum = MIN(range.minimum, key->wides[row]);
            range.maximum = MAX(range.maximum, key->wides[row]);
        }
    } else if (key->form != FORM_TEXT) {
        int64_t minimum = INT64_MAX, maximum = INT64_MIN;
        for (size_t row = start; row < end; row++) {
            int64_t value = key->form == FORM_INTEGER ? key->integers[row] : double_order_key(key->reals[row]);
            minimum = MIN(minimum, value);
            maximum = MAX(maximum, value);
        }
        range.minimum = minimum;
        range.maximum = maximum;
    }
    return range;
}

static Status measure_block(void *argument, Worker *worker, size_t block) {
    const Measurement *measurement = argument;
    size_t start = block * MEASURED_BLOCK_ROWS, end = MIN(start + MEASURED_BLOCK_ROWS, measurement->row_count);
    for (uint32_t key = 0; key < measurement->key_count; key++)
        measurement->ranges[block * measurement->key_count + key] = measure_rows(&measurement->keys[key], start, end);
    return STATUS_OK;
}

static Status add_number_part(Arena *arena, KeyParts *parts, KeyPart part, PartKind kind, Wide minimum, Wide maximum) {
    uint64_t span = (uint64_t)maximum - (uint64_t)minimum;
    if (span == 0) return STATUS_OK;
    part.kind = kind;
    part.base = (uint64_t)(part.order.is_descending ? maximum : minimum);
    part.bit_count = 64 - (uint32_t)__builtin_clzll(span);
    return LIST_APPEND(arena, *parts, part);
}

static Status add_parts(Arena *arena, KeyParts *parts, const Vector *key, SortOrder order, KeyRange range) {
    KeyPart part = {.key = key, .order = order, .kind = PART_TEXT, .bit_count = 64};
    if (key->form == FORM_TEXT) return LIST_APPEND(arena, *parts, part);
    if (range.has_nulls) TRY(add_number_part(arena, parts, part, PART_NULL, 0, 1));
    if ((UnsignedWide)range.maximum - (UnsignedWide)range.minimum > UINT64_MAX) {
        TRY(add_number_part(arena, parts, part, PART_WIDE_HIGH, range.minimum >> 64, range.maximum >> 64));
        return add_number_part(arena, parts, part, PART_WIDE_LOW, 0, UINT64_MAX);
    }
    PartKind kind = key->form == FORM_INTEGER ? PART_INTEGER : key->form == FORM_DOUBLE ? PART_DOUBLE : PART_WIDE_LOW;
    return add_number_part(arena, parts, part, kind, range.minimum, range.maximum);
}

static void mark_word_ends(KeyParts *parts) {
    uint32_t used_bits = 0;
    for (uint32_t i = 0; i < parts->count; i++) {
        used_bits += parts->items[i].bit_count;
        parts->items[i].ends_word = i + 1 == parts->count || used_bits + parts->items[i + 1].bit_count > 64;
        if (parts->items[i].ends_word) used_bits = 0;
    }
}

Status sort_key_plan(Worker *worker, const Vector *keys, const SortOrder *orders, uint32_t key_count, size_t row_count,
                     KeyParts *out) {
    assert(row_count > 0);
    size_t block_count = divide_rounding_up(row_count, MEASURED_BLOCK_ROWS);
    Measurement measurement = {.keys = keys, .key_count = key_count, .row_count = row_count};
    TRY(ARENA_BUFFER(worker->scratch, measurement.ranges, block_count * key_count));
    TRY(worker_run_tasks(worker, block_count, measure_block, &measurement));
    *out = (KeyParts){0};
    for (uint32_t key = 0; key < key_count; key++) {
        KeyRange range = measurement.ranges[key];
        for (size_t block = 1; block < block_count; block++) {
            const KeyRange *other = &measurement.ranges[block * key_count + key];
            range.minimum = MIN(range.minimum, other->minimum);
            range.maximum = MAX(range.maximum, other->maximum);
            range.has_nulls |= other->has_nulls;
        }
        TRY(add_parts(worker->scratch, out, &keys[key], orders[key], range));
    }
    mark_word_ends(out);
    return STATUS_OK;
}

static ALWAYS_INLINE void append_numbers(const KeyPart *part, PartKind kind, bool starts_word, SortEntry *entries,
                                         size_t count) {
    const Vector key = *part->key;
    const uint64_t base = part->base;
    const uint32_t bit_count = part->bit_count;
    const SortOrder order = part->order;
    for (size_t i = 0; i < count; i++) {
        uint32_t row = entries[i].row;
        uint64_t code;
        if (kind == PART_NULL) {
            code = key.nulls[row] ^ order.nulls_first;
        } else {
            uint64_t value = kind == PART_INTEGER     ? (uint64_t)key.integers[row]
                             : kind == PART_DOUBLE    ? (uint64_t)double_order_key(key.reals[row])
                             : kind == PART_WIDE_HIGH ? (uint64_t)(key.wides[row] >> 64)
                                                      : (uint64_t)key.wides[row];
            code = order.is_descending ? base - value : value - base;
            if (key.nulls != NULL) code &= (uint64_t)key.nulls[row] - 1;
        }
        entries[i].word = starts_word ? code : entries[i].word << bit_count | code;
    }
}

static inline uint64_t text_word(const char *bytes, size_t remaining_bytes) {
    uint64_t word = 0;
    if (remaining_bytes > TEXT_BYTES_PER_WORD) {
        memcpy(&word, bytes, sizeof word);
        return (be64toh(word) & ~UINT64_C(0xFF)) | TEXT_CONTINUES;
    }
    for (size_t i = 0; i < remaining_bytes; i++) word |= (uint64_t)(uint8_t)bytes[i] << (56 - 8 * i);
    return word | (remaining_bytes + 1);
}

static void load_texts(const KeyPart *part, size_t offset_bytes, SortEntry *entries, size_t count) {
    const Vector key = *part->key;
    const uint64_t inversion = part->order.is_descending ? UINT64_MAX : 0;
    const uint64_t null_word = part->order.nulls_first ? 0 : UINT64_MAX;
    /* Two dependent cache misses a row. Taking them in separate loops lets those of many rows overlap. */
    for (size_t start = 0; start < count; start += PREFETCHED_ROWS) {
        size_t end = MIN(start + PREFETCHED_ROWS, count);
        for (size_t i = start; i < end; i++) {
            Text text = key.texts[entries[i].row];
            __builtin_prefetch(text.bytes + MIN(offset_bytes, text.length));
        }
        for (size_t i = start; i < end; i++) {
            Text text = key.texts[entries[i].row];
            entries[i].word = vector_is_null(&key, entries[i].row)
                                  ? null_word
                                  : text_word(text.bytes + offset_bytes, text.length - offset_bytes) ^ inversion;
        }
    }
}

void sort_key_load(const KeyParts *parts, KeyCursor cursor, SortEntry *entries, size_t count) {
    const KeyPart *first = &parts->items[cursor.part];
    for (const KeyPart *part = first;; part++) {
        switch (part->kind) {
        case PART_NULL: append_numbers(part, PART_NULL, part == first, entries, count); break;
        case PART_INTEGER: append_numbers(part, PART_INTEGER, part == first, entries, count); break;
        case PART_DOUBLE: append_numbers(part, PART_DOUBLE, part == first, entries, count); break;
        case PART_WIDE_HIGH: append_numbers(part, PART_WIDE_HIGH, part == first, entries, count); break;
        case PART_WIDE_LOW: append_numbers(part, PART_WIDE_LOW, part == first, entries, count); break;
        case PART_TEXT: load_texts(part, cursor.text_offset_bytes, entries, count); break;
        }
        if (part->ends_word) return;
    }
}

bool sort_key_advance(const KeyParts *parts, KeyCursor *cursor, uint64_t word) {
    const KeyPart *part = &parts->items[cursor->part];
    if (part->kind == PART_TEXT && (uint8_t)(part->order.is_descending ? ~word : word) == TEXT_CONTINUES) {
        cursor->text_offset_bytes += TEXT_BYTES_PER_WORD;
        return true;
    }
    while (!part->ends_word) part++;
    *cursor = (KeyCursor){.part = (uint32_t)(part + 1 - parts->items)};
    return cursor->part < parts->count;
}

bool sort_key_is_last(const KeyParts *parts, KeyCursor cursor) {
    return parts->items[cursor.part].kind != PART_TEXT && !sort_key_advance(parts, &cursor, 0);
}
