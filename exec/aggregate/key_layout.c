#include "exec/aggregate/key_layout.h"

#include <math.h>

_Static_assert(sizeof(const char *) == sizeof(uint64_t), "a text's address fills one word");

enum { TEXT_PREFETCH_ROWS = 16, MAX_CACHED_TEXT_BYTES = 256 };

typedef struct KeyField {
    Form form;
    bool is_ranged;
    uint8_t code_shift, code_bits;
    uint32_t code_word, value_word;
    uint64_t minimum, largest_code;
} KeyField;

static GroupKey with_range_of_type(GroupKey key) {
    if (key.has_range) return key;
    switch (key.type.id) {
    case TYPE_BOOLEAN: return (GroupKey){key.type, true, 0, 1};
    case TYPE_SMALLINT: return (GroupKey){key.type, true, INT16_MIN, INT16_MAX};
    case TYPE_INTEGER:
    case TYPE_DATE: return (GroupKey){key.type, true, INT32_MIN, INT32_MAX};
    default: return key;
    }
}

static KeyField describe_key(GroupKey key) {
    KeyField field = {.form = type_form(key.type), .largest_code = 1};
    uint64_t span = key.minimum <= key.maximum ? (uint64_t)key.maximum - (uint64_t)key.minimum : 0;
    if (field.form == FORM_INTEGER && key.has_range && span < UINT64_C(1) << 62) {
        field.is_ranged = true;
        field.minimum = (uint64_t)key.minimum;
        field.largest_code = span + 1;
    }
    if (field.form != FORM_TEXT) field.code_bits = (uint8_t)(64 - __builtin_clzll(field.largest_code));
    return field;
}

static void place_codes(KeyLayout *layout) {
    uint32_t used_bits = 64;
    for (KeyField *field = layout->fields; field < layout->fields + layout->key_count; field++) {
        if (field->code_bits == 0) continue;
        if (used_bits == 64 || field->code_bits > 64 - used_bits) {
            layout->word_count++;
            used_bits = 0;
        }
        field->code_word = layout->word_count - 1;
        field->code_shift = (uint8_t)used_bits;
        used_bits += field->code_bits;
        layout->domain_size = used_bits < 64 ? (field->largest_code + 1) << field->code_shift : 0;
    }
}

static void place_values(KeyLayout *layout, bool texts) {
    for (KeyField *field = layout->fields; field < layout->fields + layout->key_count; field++) {
        if (field->is_ranged || (field->form == FORM_TEXT) != texts) continue;
        field->value_word = layout->word_count;
        layout->word_count += (uint32_t)(form_bytes(field->form) / sizeof(uint64_t));
    }
}

Status key_layout_make(Worker *worker, Arena *arena, const GroupKey *keys, uint32_t key_count, KeyLayout *out) {
    *out = (KeyLayout){.word_count = 1, .first_text_word = 1, .domain_size = 1};
    if (key_count == 0) return STATUS_OK;
    *out = (KeyLayout){.key_count = key_count, .seed = hash_next_random(&worker->context->random_state)};
    TRY(ARENA_BUFFER(arena, out->fields, key_count));
    for (uint32_t i = 0; i < key_count; i++) out->fields[i] = describe_key(with_range_of_type(keys[i]));
    place_codes(out);
    place_values(out, false);
    out->first_text_word = out->word_count;
    place_values(out, true);
    if (out->word_count > 1) out->domain_size = 0;
    return STATUS_OK;
}

/* All ones for a value, zero for NULL. */
static inline uint64_t presence_mask(const uint8_t *nulls, size_t row) {
    return nulls == NULL ? UINT64_MAX : (uint64_t)nulls[row] - 1;
}

static ALWAYS_INLINE void encode_codes(KeyField field, Vector key, size_t row_count, uint64_t *restrict words,
                                       bool is_ranged) {
    for (size_t row = 0; row < row_count; row++) {
        uint64_t code = is_ranged ? (uint64_t)key.integers[row] - field.minimum + 1 : 1;
        code &= presence_mask(key.nulls, row);
        words[row] = field.code_shift == 0 ? code : words[row] | code << field.code_shift;
    }
}

/* Doubles that are equal must have equal bits. */
static inline uint64_t canonical_bits(double value) {
    uint64_t bits;
    value = isnan(value) ? NAN : value + 0.0;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

static void encode_values(Vector key, size_t row_count, uint64_t *restrict words, size_t stride) {
    switch (key.form) {
    case FORM_INTEGER:
        for (size_t i = 0; i < row_count; i++) words[i] = (uint64_t)key.integers[i] & presence_mask(key.nulls, i);
        break;
    case FORM_DOUBLE:
        for (size_t i = 0; i < row_count; i++) words[i] = canonical_bits(key.reals[i]) & presence_mask(key.nulls, i);
        break;
    case FORM_WIDE:
        for (size_t i = 0; i < row_count; i++) {
            words[i] = (uint64_t)key.wides[i] & presence_mask(key.nulls, i);
            words[stride + i] = (uint64_t)(key.wides[i] >> 64) & presence_mask(key.nulls, i);
        }
        break;
    case FORM_TEXT:
        for (size_t i = 0; i < row_count; i++) {
            words[i] = (uintptr_t)key.texts[i].bytes & presence_mask(key.nulls, i);
            words[stride + i] = (key.texts[i].length + 1) & presence_mask(key.nulls, i);
        }
        break;
    }
}

void key_layout_encode(const KeyLayout *layout, const Vector *keys, uint32_t row_count, KeyBatch batch) {
    if (layout->key_count == 0) memset(batch.words, 0, row_count * sizeof *batch.words);
    for (uint32_t i = 0; i < layout->key_count; i++) {
        KeyField field = layout->fields[i];
        uint64_t *codes = batch.words + field.code_word * batch.stride;
        if (field.is_ranged) {
            encode_codes(field, keys[i], row_count, codes, true);
            continue;
        }
        if (field.code_bits > 0) encode_codes(field, keys[i], row_count, codes, false);
        encode_values(keys[i], row_count, batch.words + field.value_word * batch.stride, batch.stride);
    }
}

void key_layout_hash(const KeyLayout *layout, KeyBatch batch, const uint32_t *rows, uint32_t row_count,
                     uint64_t *restrict hashes) {
    const uint64_t seed = layout->seed;
    for (size_t word = 0; word < layout->first_text_word; word++) {
        const uint64_t *words = batch.words + word * batch.stride;
        for (size_t i = 0; i < row_count; i++)
            hashes[i] = hash_integer((int64_t)words[rows == NULL ? i : rows[i]], word == 0 ? seed : hashes[i]);
    }
    for (size_t word = layout->first_text_word; word < layout->word_count; word += 2) {
        const uint64_t *addresses = batch.words + word * batch.stride, *lengths = addresses + batch.stride;
        for (size_t i = 0; i < row_count; i++) {
            size_t row = rows == NULL ? i : rows[i];
            if (i + TEXT_PREFETCH_ROWS < row_count) {
                size_t ahead = rows == NULL ? i + TEXT_PREFETCH_ROWS : rows[i + TEXT_PREFETCH_ROWS];
                Text text = key_text(addresses[ahead], lengths[ahead]);
                __builtin_prefetch(text.bytes);
                __builtin_prefetch(text.bytes + text.length);
            }
            uint64_t previous = word == 0 ? seed : hashes[i];
            hashes[i] = hash_text(key_text(addresses[row], lengths[row]), previous + (lengths[row] == 0));
        }
    }
}

Status key_layout_own_texts(const KeyLayout *layout, const Vector *keys, Arena *arena, uint64_t *words) {
    for (uint32_t i = 0; i < layout->key_count; i++) {
        uint64_t *value = words + layout->fields[i].value_word;
        if (keys[i].form != FORM_TEXT || !keys[i].is_transient || value[1] == 0) continue;
        Text text = key_text(value[0], value[1]);
        TRY(ALLOCATED(text.bytes = arena_copy(arena, text.bytes, text.length)));
        value[0] = (uintptr_t)text.bytes;
    }
    return STATUS_OK;
}

static bool is_cached(Text text) { return text.length > 0 && text.length <= MAX_CACHED_TEXT_BYTES; }

/* A copy follows the address of its original. */
Status key_layout_cache_texts(const KeyLayout *layout, Arena *arena, uint64_t *words) {
    for (uint64_t *value = words + layout->first_text_word; value < words + layout->word_count; value += 2) {
        Text text = key_text(value[0], value[1]);
        if (!is_cached(text)) continue;
        char *room;
        TRY(ARENA_BUFFER(arena, room, sizeof *value + text.length));
        char *copy = mempcpy(room, value, sizeof *value);
        value[0] = (uintptr_t)memcpy(copy, text.bytes, text.length);
    }
    return STATUS_OK;
}

void key_layout_restore_texts(const KeyLayout *layout, uint64_t *words) {
    for (uint64_t *value = words + layout->first_text_word; value < words + layout->word_count; value += 2) {
        Text text = key_text(value[0], value[1]);
        if (is_cached(text)) memcpy(value, text.bytes - sizeof *value, sizeof *value);
    }
}

Status key_layout_allocate_vectors(const KeyLayout *layout, Arena *arena, uint32_t extra_count, size_t row_count,
                                   Vector **out) {
    TRY(ARENA_BUFFER(arena, *out, layout->key_count + extra_count));
    for (uint32_t i = 0; i < layout->key_count; i++)
        TRY(vector_allocate(arena, layout->fields[i].form, row_count, true, *out + i));
    return STATUS_OK;
}

static void decode_codes(KeyField field, char *const *records, size_t count, int64_t *restrict values,
                         uint8_t *restrict nulls) {
    const uint64_t code_mask = (UINT64_C(1) << field.code_bits) - 1;
    for (size_t i = 0; i < count; i++) {
        uint64_t code = ((const uint64_t *)records[i])[field.code_word] >> field.code_shift & code_mask;
        nulls[i] = code == 0;
        values[i] = (int64_t)(field.minimum + code - (code != 0));
    }
}

static void decode_values(KeyField field, char *const *records, uint32_t count, Vector out) {
    const uint64_t code_mask = (UINT64_C(1) << field.code_bits) - 1;
    for (size_t i = 0; i < count; i++) {
        const uint64_t *words = (const uint64_t *)records[i], *value = words + field.value_word;
        uint64_t code = field.form == FORM_TEXT ? value[1] : words[field.code_word] >> field.code_shift & code_mask;
        out.nulls[i] = code == 0;
        if (field.form == FORM_TEXT)
            out.texts[i] = key_text(value[0], value[1]);
        else if (field.form == FORM_WIDE)
            out.wides[i] = (Wide)((UnsignedWide)value[1] << 64 | value[0]);
        else
            memcpy(&out.integers[i], value, sizeof *value);
    }
}

void key_layout_decode(const KeyLayout *layout, char *const *records, uint32_t count, const Vector *keys,
                       size_t first_row) {
    for (uint32_t i = 0; i < layout->key_count; i++) {
        Vector out = vector_slice(&keys[i], first_row);
        if (layout->fields[i].is_ranged)
            decode_codes(layout->fields[i], records, count, out.integers, out.nulls);
        else
            decode_values(layout->fields[i], records, count, out);
    }
}
