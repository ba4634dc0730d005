#include "formats/parquet/write/chunk.h"

#include "base/values/hash.h"
#include "formats/parquet/hybrid.h"
#include "formats/parquet/thrift.h"

enum {
    PAGE_BYTES = 1 << 20,
    PAGE_ENTRIES = 1 << 17,
    MOST_DICTIONARY_BYTES = 4 << 20,
    TRIAL_VALUES = 8192, /* after which a column whose values hardly repeat gets no dictionary */
    /* How often values must repeat on average. Compression finds the repeats of short ones about as well. */
    NUMBER_REPEATS = 5,
    TEXT_REPEATS = 2,
};

typedef struct {
    const ChunkWriter *writer;
    const ParquetLeaf *leaf;
    const LeafEntries *entries;
    ChunkSummary *summary;
    uint32_t *codes; /* for each value; NULL without a dictionary */
    Vector dictionary;
    uint32_t dictionary_count;
    StringBuilder page, packed;
    LIST(uint32_t) levels;
} Encoder;

/* The entries and values that one page has. */
typedef struct {
    size_t first_entry, end_entry, first_value, end_value;
} PageSpan;

/* Dictionaries. */

static ALWAYS_INLINE bool number_values(Encoder *encoder, uint32_t *slots, size_t slot_mask, uint32_t most_count,
                                        bool is_text) {
    const Vector values = encoder->entries->values, dictionary = encoder->dictionary;
    const uint64_t seed = hash_next_random(&encoder->writer->worker->context->random_state);
    uint32_t count = 0, *codes = encoder->codes;
    for (size_t i = 0, total_bytes = 0, value_count = encoder->entries->value_count; i < value_count; i++) {
        if (i == TRIAL_VALUES && count > TRIAL_VALUES - TRIAL_VALUES / 20) return false;
        size_t slot = (is_text ? hash_text(values.texts[i], seed) : hash_integer(values.integers[i], seed)) & slot_mask;
        while (slots[slot] != 0 && !(is_text ? text_equals(dictionary.texts[slots[slot] - 1], values.texts[i])
                                             : dictionary.integers[slots[slot] - 1] == values.integers[i]))
            slot = (slot + 1) & slot_mask;
        if (slots[slot] == 0) {
            total_bytes += is_text ? values.texts[i].length : sizeof(int64_t);
            if (count == most_count || total_bytes > MOST_DICTIONARY_BYTES) return false;
            if (is_text) dictionary.texts[count] = values.texts[i];
            if (!is_text) dictionary.integers[count] = values.integers[i];
            slots[slot] = ++count;
        }
        codes[i] = slots[slot] - 1;
    }
    encoder->dictionary_count = count;
    return true;
}

static Status try_dictionary(Encoder *encoder) {
    Arena *arena = encoder->writer->arena;
    const LeafEntries *entries = encoder->entries;
    bool is_text = entries->values.form == FORM_TEXT;
    uint32_t most_count = (uint32_t)MIN(entries->value_count / (is_text ? TEXT_REPEATS : NUMBER_REPEATS),
                                        (size_t)MOST_DICTIONARY_BYTES / 8),
             *slots;
    size_t slot_count = next_power_of_two((size_t)most_count * 2);
    if (most_count == 0 || encoder->leaf->element->physical == PHYSICAL_BOOLEAN) return STATUS_OK;
    TRY(ARENA_ARRAY(arena, slots, slot_count));
    TRY(ARENA_BUFFER(arena, encoder->codes, entries->value_count));
    TRY(vector_allocate(arena, entries->values.form, most_count, false, &encoder->dictionary));
    if (!(is_text ? number_values(encoder, slots, slot_count - 1, most_count, true)
                  : number_values(encoder, slots, slot_count - 1, most_count, false)))
        encoder->codes = NULL;
    return STATUS_OK;
}

/* A page's content. */

static Status put_plain(Encoder *encoder, Vector values, size_t count) {
    const SchemaElement *element = encoder->leaf->element;
    size_t width_bytes = parquet_plain_bytes(element),
           total_bytes = element->physical == PHYSICAL_BOOLEAN ? divide_rounding_up(count, 8) : count * width_bytes;
    char *at;
    for (size_t i = 0; i < count && element->physical == PHYSICAL_BYTES; i++)
        total_bytes += sizeof(uint32_t) + values.texts[i].length;
    TRY(string_extend(encoder->writer->arena, &encoder->page, total_bytes, &at));
    if (element->physical == PHYSICAL_BOOLEAN) {
        memset(at, 0, total_bytes);
        for (size_t i = 0; i < count; i++) ((uint8_t *)at)[i / 8] |= (uint8_t)(values.integers[i] << i % 8);
    } else if (values.form == FORM_TEXT) {
        for (size_t i = 0; i < count; i++) {
            if (width_bytes == 0) at = mempcpy(at, &values.texts[i].length, sizeof(uint32_t));
            at = mempcpy(at, values.texts[i].bytes, values.texts[i].length);
        }
    } else if (width_bytes == sizeof(int32_t)) {
        for (size_t i = 0; i < count; i++) memcpy(at + i * sizeof(int32_t), &values.integers[i], sizeof(int32_t));
    } else {
        memcpy(at, values.data, total_bytes);
    }
    return STATUS_OK;
}

/* Leaves room for `lead_bytes` before the runs, at *lead. */
static Status put_runs(Encoder *encoder, const uint32_t *numbers, size_t count, uint32_t bits, size_t lead_bytes,
                       char **lead) {
    StringBuilder *page = &encoder->page;
    TRY(string_extend(encoder->writer->arena, page, lead_bytes + hybrid_bound(count, bits), lead));
    page->length_bytes = (size_t)(hybrid_write(*lead + lead_bytes, numbers, count, bits) - page->bytes);
    return STATUS_OK;
}

static Status put_levels(Encoder *encoder, const uint8_t *levels, size_t count, uint8_t greatest) {
    char *lead;
    if (greatest == 0) return STATUS_OK;
    if (count > encoder->levels.capacity) {
        TRY(ARENA_BUFFER(encoder->writer->arena, encoder->levels.items, count));
        encoder->levels.capacity = (uint32_t)count;
    }
    uint32_t *restrict numbers = encoder->levels.items;
    for (size_t i = 0; i < count; i++) numbers[i] = levels[i];
    TRY(put_runs(encoder, numbers, count, parquet_count_bits(greatest), sizeof(uint32_t), &lead));
    uint32_t length = (uint32_t)(encoder->page.bytes + encoder->page.length_bytes - lead) - sizeof length;
    memcpy(lead, &length, sizeof length);
    return STATUS_OK;
}

/* Compresses the content, and appends it behind its header. The numbers are the ids of PageHeader's fields. */
static Status finish_page(Encoder *encoder, PageKind kind, size_t entry_count) {
    const ChunkWriter *writer = encoder->writer;
    Text plain = {encoder->page.bytes, encoder->page.length_bytes}, packed;
    char *target;
    if (codec_bound(plain.length) > INT32_MAX)
        return FAIL(writer->worker->error, SQLSTATE_LIMIT, "a row is too large for a page");
    encoder->page.length_bytes = encoder->packed.length_bytes = 0;
    TRY(string_extend(writer->arena, &encoder->packed, codec_bound(plain.length), &target));
    TRY(codec_compress(writer->codec, writer->options->codec, (int)writer->options->level, plain, target,
                       &packed.length, writer->worker->error));
    packed.bytes = target;
    size_t start = writer->output->length_bytes;
    ThriftWriter thrift = {.arena = writer->arena, .bytes = writer->output};
    thrift_put_integer(&thrift, 1, THRIFT_I32, kind);
    thrift_put_integer(&thrift, 2, THRIFT_I32, (int64_t)plain.length);
    thrift_put_integer(&thrift, 3, THRIFT_I32, (int64_t)packed.length);
    thrift_put_integer(&thrift, 4, THRIFT_I32, (int32_t)codec_checksum(packed));
    thrift_begin_struct(&thrift, kind == PAGE_DATA ? 5 : 7);
    thrift_put_integer(&thrift, 1, THRIFT_I32, (int64_t)entry_count);
    thrift_put_integer(&thrift, 2, THRIFT_I32,
                       kind == PAGE_DATA && encoder->codes != NULL ? ENCODING_RLE_DICTIONARY : ENCODING_PLAIN);
    for (int32_t id = 3; id <= 4 && kind == PAGE_DATA; id++) thrift_put_integer(&thrift, id, THRIFT_I32, ENCODING_RLE);
    thrift_end_struct(&thrift);
    thrift_end_struct(&thrift);
    TRY(thrift.status);
    encoder->summary->plain_bytes += writer->output->length_bytes - start + plain.length;
    encoder->summary->packed_bytes += writer->output->length_bytes - start + packed.length;
    return string_append(writer->arena, writer->output, packed.bytes, packed.length);
}

static Status write_data_page(Encoder *encoder, PageSpan span) {
    const LeafEntries *entries = encoder->entries;
    size_t entry_count = span.end_entry - span.first_entry, value_count = span.end_value - span.first_value;
    TRY(worker_check_interrupt(encoder->writer->worker));
    TRY(put_levels(encoder, entries->repetitions + span.first_entry, entry_count, encoder->leaf->repetition_level));
    TRY(put_levels(encoder, entries->definitions + span.first_entry, entry_count, encoder->leaf->definition_level));
    if (encoder->codes != NULL) {
        uint32_t bits = MAX(parquet_count_bits(encoder->dictionary_count - 1), 1U);
        char *lead;
        TRY(put_runs(encoder, encoder->codes + span.first_value, value_count, bits, 1, &lead));
        *lead = (char)bits;
    } else {
        TRY(put_plain(encoder, vector_slice(&entries->values, span.first_value), value_count));
    }
    encoder->summary->data_page_count++;
    return finish_page(encoder, PAGE_DATA, entry_count);
}

/* A page ends with a row. */
static PageSpan next_span(const Encoder *encoder, PageSpan last) {
    const LeafEntries *entries = encoder->entries;
    const uint8_t level = encoder->leaf->definition_level;
    size_t entry = last.end_entry, value = last.end_value, end = MIN(entries->entry_count, entry + PAGE_ENTRIES);
    if (encoder->codes == NULL && entries->values.form == FORM_TEXT) {
        for (size_t total_bytes = 0; entry < end && total_bytes < PAGE_BYTES; entry++)
            if (entries->definitions[entry] == level) total_bytes += entries->values.texts[value++].length;
    } else {
        for (; entry < end; entry++) value += entries->definitions[entry] == level;
    }
    for (; entry < entries->entry_count && entries->repetitions[entry] != 0; entry++)
        value += entries->definitions[entry] == level;
    return (PageSpan){last.end_entry, entry, last.end_value, value};
}

static bool copy_bound(const Encoder *encoder, const Value *value, ChunkBound *out) {
    Text bytes = encoder->entries->values.form == FORM_TEXT
                     ? value->text
                     : (Text){(const char *)&value->integer, MAX(parquet_plain_bytes(encoder->leaf->element), 1U)};
    if (value->is_null || bytes.length > sizeof out->bytes) return false;
    memcpy(out->bytes, bytes.bytes, out->length = bytes.length);
    return true;
}

Status chunk_write(const ChunkWriter *writer, const ParquetLeaf *leaf, const LeafEntries *entries, ChunkSummary *out) {
    Encoder encoder = {.writer = writer, .leaf = leaf, .entries = entries, .summary = out};
    *out =
        (ChunkSummary){.entry_count = entries->entry_count, .null_count = entries->entry_count - entries->value_count};
    out->has_bounds =
        copy_bound(&encoder, &entries->least, &out->least) && copy_bound(&encoder, &entries->greatest, &out->greatest);
    TRY(try_dictionary(&encoder));
    if (encoder.codes != NULL) {
        TRY(put_plain(&encoder, encoder.dictionary, encoder.dictionary_count));
        TRY(finish_page(&encoder, PAGE_DICTIONARY, encoder.dictionary_count));
        out->dictionary_bytes = out->packed_bytes;
    }
    for (PageSpan span = {0}; span.end_entry < entries->entry_count;) {
        span = next_span(&encoder, span);
        TRY(write_data_page(&encoder, span));
    }
    return STATUS_OK;
}
