#include "formats/parquet/read/leaf.h"

typedef struct {
    MemoryBudget *budget;
    char *block;
} KeptPage;

static void free_page(void *argument) {
    const KeptPage *kept = argument;
    memory_free(kept->budget, kept->block);
}

/* Texts point into their page, which therefore must not be overwritten by the next. */
static Status keep_page(Worker *worker, LeafReader *reader, Arena *arena) {
    KeptPage *kept;
    if (type_form(reader->conversion.type) != FORM_TEXT || reader->pages.plain == NULL) return STATUS_OK;
    TRY(ARENA_BUFFER(arena, kept, 1));
    *kept = (KeptPage){worker->budget, reader->pages.plain};
    reader->pages.plain = NULL;
    return arena_defer(arena, free_page, kept);
}

static bool has_codebook(const LeafReader *reader) {
    return reader->model != NULL && reader->model->layout == LAYOUT_DICTIONARY;
}

/* A text that the model lacks gets a code outside its bounds. */
static Status read_values(Worker *worker, LeafReader *reader, Arena *arena, size_t count, Vector *out) {
    Wide space[BATCH_ROWS];
    Vector texts = {.data = space, .form = FORM_TEXT};
    if (!has_codebook(reader))
        return values_read(worker, &reader->conversion, &reader->decoder, reader->lasting, arena, count, out);
    TRY(values_read(worker, &reader->conversion, &reader->decoder, reader->lasting, arena, count, &texts));
    for (size_t i = 0; i < count; i++)
        out->integers[i] =
            dictionary_find(&reader->model->dictionary, &reader->model->heap, vector_get(&texts, i).text);
    return STATUS_OK;
}

static bool fit_model(const Column *model, const Vector *values, size_t count) {
    return model == NULL || integers_are_within(values->integers, count, model->bounds.minimum, model->bounds.maximum);
}

static Status read_dictionary(Worker *worker, LeafReader *reader, const Page *page) {
    const SchemaElement *element = reader->conversion.leaf->element;
    size_t count = (size_t)page->entry_count;
    size_t least_bits = element->physical == PHYSICAL_BOOLEAN ? 1
                        : element->physical == PHYSICAL_BYTES ? 32
                                                              : 8 * parquet_plain_bytes(element);
    if (reader->dictionary.data != NULL) return PARQUET_DAMAGED(worker->error, "a chunk has a second dictionary");
    if ((Wide)count * least_bits > page->bytes.length * 8)
        return PARQUET_DAMAGED(worker->error, "a dictionary of %zu bytes claims to have %zu values", page->bytes.length,
                               count);
    TRY(vector_allocate(reader->lasting, has_codebook(reader) ? FORM_INTEGER : type_form(reader->conversion.type),
                        count, false, &reader->dictionary));
    TRY(decoder_open(&reader->decoder, element,
                     page->encoding == ENCODING_PLAIN_DICTIONARY ? ENCODING_PLAIN : page->encoding, page->bytes,
                     worker->error));
    for (size_t done = 0; done < count; done += BATCH_ROWS) {
        Vector slice = vector_slice(&reader->dictionary, done);
        TRY(read_values(worker, reader, reader->lasting, MIN(count - done, (size_t)BATCH_ROWS), &slice));
    }
    reader->dictionary_count = (uint32_t)count;
    reader->is_dictionary_within = fit_model(reader->model, &reader->dictionary, count);
    return keep_page(worker, reader, reader->lasting);
}

static bool take_levels(Page *page, Encoding encoding, size_t given_bytes, uint8_t greatest, Hybrid *out) {
    uint32_t bits = parquet_count_bits(greatest);
    size_t length = given_bytes;
    bool is_bit_packed = page->kind == PAGE_DATA && encoding == ENCODING_BIT_PACKED;
    if (page->kind == PAGE_DATA && greatest == 0) return true;
    if (is_bit_packed) {
        length = divide_rounding_up((size_t)page->entry_count * bits, 8);
    } else if (page->kind == PAGE_DATA) {
        if (encoding != ENCODING_RLE || page->bytes.length < sizeof(uint32_t)) return false;
        length = parquet_load_32(page->bytes.bytes);
        text_advance(&page->bytes, sizeof(uint32_t));
    }
    if (length > page->bytes.length) return false;
    *out = (is_bit_packed ? hybrid_open_bit_packed : hybrid_open)((Text){page->bytes.bytes, length}, bits);
    text_advance(&page->bytes, length);
    return true;
}

static Status start_data_page(LeafReader *reader, Page *page, Error *error) {
    const ParquetLeaf *leaf = reader->conversion.leaf;
    if (page->entry_count > reader->left_count) return PARQUET_DAMAGED(error, "a page has more values than its chunk");
    if (!take_levels(page, page->repetition_encoding, (size_t)page->repetition_bytes, leaf->repetition_level,
                     &reader->repetitions) ||
        !take_levels(page, page->definition_encoding, (size_t)page->definition_bytes, leaf->definition_level,
                     &reader->definitions))
        return PARQUET_DAMAGED(error, "a page's levels are malformed");
    reader->page_left_count = (uint32_t)page->entry_count;
    reader->is_coded = encoding_has_codes(page->encoding);
    if (!reader->is_coded) return decoder_open(&reader->decoder, leaf->element, page->encoding, page->bytes, error);
    uint32_t bits = page->bytes.length > 0 ? (uint8_t)page->bytes.bytes[0] : 0;
    if (bits > MAX_HYBRID_BITS) return PARQUET_DAMAGED(error, "a page has codes of %u bits", bits);
    text_advance(&page->bytes, page->bytes.length > 0);
    reader->codes = hybrid_open(page->bytes, bits);
    return STATUS_OK;
}

static Status next_page(Worker *worker, LeafReader *reader) {
    Page page;
    if (reader->left_count == 0) return PARQUET_DAMAGED(worker->error, "a chunk has fewer rows than its row group");
    if (!reader->is_coded) TRY(keep_page(worker, reader, reader->texts));
    TRY(pages_read_next(worker, &reader->pages, &page));
    if (page.kind == PAGE_DICTIONARY) return read_dictionary(worker, reader, &page);
    if (page.kind == PAGE_DATA || page.kind == PAGE_DATA_V2) return start_data_page(reader, &page, worker->error);
    return page.kind == PAGE_INDEX ? STATUS_OK
                                   : PARQUET_DAMAGED(worker->error, "a page is of the unknown kind %d", (int)page.kind);
}

Status leaf_read_first_page(Worker *worker, LeafReader *reader) { return next_page(worker, reader); }

/* Reads levels, and counts those that equal `greatest`. If all do, it may leave `out` as it is. */
static bool read_levels(Hybrid *hybrid, uint8_t greatest, size_t count, uint8_t *restrict out, size_t *greatest_count) {
    uint32_t levels[BATCH_ROWS], excess = 0, found = 0;
    *greatest_count = count;
    if (greatest == 0 || hybrid_pass_repeats(hybrid, count, greatest)) return true;
    if (!hybrid_read(hybrid, count, levels)) return false;
    for (size_t i = 0; i < count; i++) {
        out[i] = (uint8_t)levels[i];
        excess |= levels[i] > greatest;
        found += levels[i] == greatest;
    }
    *greatest_count = found;
    return excess == 0;
}

static ALWAYS_INLINE bool are_below_as(const uint32_t *codes, size_t count, uint32_t limit) {
    uint32_t greatest = 0;
    for (size_t i = 0; i < count; i++) greatest = MAX(greatest, codes[i]);
    return greatest < limit;
}

TARGET_AVX2 static bool are_below_avx2(const uint32_t *codes, size_t count, uint32_t limit) {
    return are_below_as(codes, count, limit);
}

static Status read_codes(Worker *worker, LeafReader *reader, size_t count, uint32_t *codes) {
    uint32_t limit = reader->dictionary_count;
    if (!hybrid_read(&reader->codes, count, codes))
        return PARQUET_DAMAGED(worker->error, "a page's codes are malformed or end too soon");
    if (worker->context->use_avx2 ? are_below_avx2(codes, count, limit) : are_below_as(codes, count, limit))
        return STATUS_OK;
    return PARQUET_DAMAGED(worker->error, "a code lies outside the dictionary of %u values", limit);
}

static Status read_whole(Worker *worker, LeafReader *reader, size_t count, Vector *out) {
    uint32_t codes[BATCH_ROWS];
    if (!reader->is_coded) return read_values(worker, reader, reader->texts, count, out);
    TRY(read_codes(worker, reader, count, codes));
    vector_gather(&reader->dictionary, codes, count, out);
    return STATUS_OK;
}

/* `codes` may be NULL, for the values in order. */
static ALWAYS_INLINE void store_narrow(void *restrict data, size_t width_bytes, const int64_t *restrict values,
                                       const uint32_t *restrict codes, size_t count) {
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i++) integers_store(data, width_bytes, i, values[codes != NULL ? codes[i] : i]);
}

static Status report_contradiction(Error *error) {
    error_set(error, SQLSTATE_BAD_FILE_FORMAT, NO_POSITION,
              "a value contradicts what the footer says about its column");
    return HINT(error, "SET disabled_passes = 'scan_models' reads it all the same, but filters may then miss rows.");
}

static Status read_narrow(Worker *worker, LeafReader *reader, size_t count, void *data) {
    uint32_t codes[BATCH_ROWS];
    int64_t integers[BATCH_ROWS];
    if (reader->is_coded && reader->is_dictionary_within) {
        TRY(read_codes(worker, reader, count, codes));
        WITH_WIDTH(reader->model->width_bytes, store_narrow(data, WIDTH, reader->dictionary.integers, codes, count));
        return STATUS_OK;
    }
    Vector whole = {.integers = integers, .form = FORM_INTEGER};
    TRY(read_whole(worker, reader, count, &whole));
    WITH_WIDTH(reader->model->width_bytes, store_narrow(data, WIDTH, whole.integers, NULL, count));
    return fit_model(reader->model, &whole, count) ? STATUS_OK : report_contradiction(worker->error);
}

Status leaf_read(Worker *worker, LeafReader *reader, size_t most_count, LeafBatch *batch, Vector *values) {
    const ParquetLeaf *leaf = reader->conversion.leaf;
    Vector dense = {.data = values->data, .form = values->form};
    size_t inner_count;
    while (reader->page_left_count == 0) TRY(next_page(worker, reader));
    size_t count = batch->entry_count = MIN(MIN(most_count, (size_t)BATCH_ROWS), reader->page_left_count);
    if (!read_levels(&reader->repetitions, leaf->repetition_level, count, batch->repetitions, &inner_count) ||
        !read_levels(&reader->definitions, leaf->definition_level, count, batch->definitions, &batch->value_count))
        return PARQUET_DAMAGED(worker->error, "a page's levels are malformed or end too soon");
    if (reader->needs_levels && inner_count == count) memset(batch->repetitions, leaf->repetition_level, count);
    if (reader->needs_levels && batch->value_count == count) memset(batch->definitions, leaf->definition_level, count);
    reader->page_left_count -= (uint32_t)count;
    reader->left_count -= (int64_t)count;
    if (batch->value_count < count && reader->model != NULL && !reader->model->bounds.has_null)
        return report_contradiction(worker->error);
    if (batch->value_count == 0) return STATUS_OK;
    if (leaf->type.id == TYPE_NULL) return PARQUET_DAMAGED(worker->error, "a column of NULLs has a value");
    return reader->model != NULL ? read_narrow(worker, reader, batch->value_count, dense.data)
                                 : read_whole(worker, reader, batch->value_count, &dense);
}
