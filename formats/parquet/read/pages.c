#include "formats/parquet/read/pages.h"

#include "formats/parquet/thrift.h"

/* A header does not say how long it is. Statistics of long texts can make it large. */
enum { USUAL_HEADER_BYTES = 512, LONGEST_HEADER_BYTES = 32 << 20 };

typedef struct {
    Page page;
    int32_t plain_bytes, packed_bytes;
    uint32_t checksum;
    bool has_checksum, is_compressed;
} PageHeader;

/* The ids of PageHeader's fields that describe one kind of page. */
enum { DATA_HEADER = 5, DICTIONARY_HEADER = 7, DATA_HEADER_V2 = 8 };

static void take_detail(ThriftReader *reader, int32_t kind, ThriftField field, PageHeader *out) {
    Page *page = &out->page;
    if (field.id == 1)
        page->entry_count = thrift_take_int32(reader, field);
    else if (field.id == (kind == DATA_HEADER_V2 ? 4 : 2))
        page->encoding = (Encoding)thrift_take_int32(reader, field);
    else if (kind == DATA_HEADER && (field.id == 3 || field.id == 4))
        *(field.id == 3 ? &page->definition_encoding : &page->repetition_encoding) =
            (Encoding)thrift_take_int32(reader, field);
    else if (kind == DATA_HEADER_V2 && (field.id == 5 || field.id == 6))
        *(field.id == 5 ? &page->definition_bytes : &page->repetition_bytes) = thrift_take_int32(reader, field);
    else if (kind == DATA_HEADER_V2 && field.id == 7)
        out->is_compressed = thrift_take_bool(reader, field);
    else
        thrift_skip(reader, field);
}

static void take_header(ThriftReader *reader, PageHeader *out) {
    *out = (PageHeader){.page.kind = PAGE_INDEX, .plain_bytes = -1, .packed_bytes = -1, .is_compressed = true};
    for (ThriftField field = {0}; thrift_next_field(reader, &field);) {
        out->has_checksum |= field.id == 4;
        switch (field.id) {
        case 1: out->page.kind = (PageKind)thrift_take_int32(reader, field); break;
        case 2: out->plain_bytes = thrift_take_int32(reader, field); break;
        case 3: out->packed_bytes = thrift_take_int32(reader, field); break;
        case 4: out->checksum = (uint32_t)thrift_take_int32(reader, field); break;
        case DATA_HEADER:
        case DICTIONARY_HEADER:
        case DATA_HEADER_V2:
            thrift_enter_struct(reader, field);
            for (ThriftField detail = {0}; thrift_next_field(reader, &detail);)
                take_detail(reader, field.id, detail, out);
            break;
        default: thrift_skip(reader, field);
        }
    }
}

/* Forgets what the block held. */
static Status reserve(Worker *worker, char **block, size_t length) {
    if (memory_block_bytes(*block) < length + PARQUET_PADDING_BYTES) {
        memory_free(worker->budget, *block);
        TRY(ALLOCATED(*block = memory_allocate(worker->budget, length + length / 16 + PARQUET_PADDING_BYTES,
                                               worker->error)));
    }
    memset(*block + length, 0, PARQUET_PADDING_BYTES);
    return STATUS_OK;
}

static Status load(Worker *worker, const PageReader *reader, size_t length, char **block) {
    TRY(reserve(worker, block, length));
    return parquet_handle_read(reader->handle, reader->next_start, length, *block, worker->error);
}

/* Old writers understate a chunk's size, so only the footer bounds its pages. */
static uint64_t count_bytes_left(const PageReader *reader) {
    uint64_t end = reader->handle->file->footer_start;
    return end - MIN(end, reader->next_start);
}

static Status read_header(Worker *worker, PageReader *reader, PageHeader *out) {
    size_t most_bytes = MIN(count_bytes_left(reader), (uint64_t)LONGEST_HEADER_BYTES);
    if (most_bytes == 0) return PARQUET_DAMAGED(worker->error, "a page lies outside the file's data");
    for (size_t length = MIN(most_bytes, (size_t)USUAL_HEADER_BYTES);; length = MIN(most_bytes, length * 16)) {
        TRY(load(worker, reader, length, &reader->packed));
        ThriftReader thrift = {.rest = {reader->packed, length}};
        take_header(&thrift, out);
        if (thrift.has_failed && length == most_bytes)
            return PARQUET_DAMAGED(worker->error, "a page's header is malformed");
        if (thrift.has_failed) continue;
        reader->next_start += length - thrift.rest.length;
        return STATUS_OK;
    }
}

static Status check_header(const PageReader *reader, const PageHeader *header, Error *error) {
    const Page *page = &header->page;
    int64_t level_bytes = (int64_t)page->repetition_bytes + page->definition_bytes;
    if (header->packed_bytes < 0 || (uint64_t)header->packed_bytes > count_bytes_left(reader))
        return PARQUET_DAMAGED(error, "a page of %d bytes does not fit in the file", header->packed_bytes);
    if (page->entry_count < 0 || page->repetition_bytes < 0 || page->definition_bytes < 0 ||
        level_bytes > MIN(header->packed_bytes, header->plain_bytes))
        return PARQUET_DAMAGED(error, "a page's header has impossible sizes");
    return STATUS_OK;
}

static Status decompress(Worker *worker, PageReader *reader, PageHeader *header) {
    size_t level_bytes = (size_t)header->page.repetition_bytes + (size_t)header->page.definition_bytes;
    size_t plain_bytes = (size_t)header->plain_bytes;
    Text packed = {reader->packed + level_bytes, (size_t)header->packed_bytes - level_bytes};
    TRY(codec_check_size(reader->codec, packed, plain_bytes - level_bytes, worker->error));
    TRY(reserve(worker, &reader->plain, plain_bytes));
    memcpy(reader->plain, reader->packed, level_bytes);
    header->page.bytes = (Text){reader->plain, plain_bytes};
    return codec_decompress(&reader->codecs[worker->index], reader->codec, packed, reader->plain + level_bytes,
                            plain_bytes - level_bytes, worker->error);
}

Status pages_read_next(Worker *worker, PageReader *reader, Page *out) {
    PageHeader header;
    reader->page_start = reader->next_start;
    TRY(worker_check_interrupt(worker));
    TRY(read_header(worker, reader, &header));
    TRY(check_header(reader, &header, worker->error));
    bool is_packed = reader->codec != CODEC_NONE && header.is_compressed;
    char **block = is_packed ? &reader->packed : &reader->plain;
    TRY(load(worker, reader, (size_t)header.packed_bytes, block));
    reader->next_start += (size_t)header.packed_bytes;
    header.page.bytes = (Text){*block, (size_t)header.packed_bytes};
    if (header.has_checksum && codec_checksum(header.page.bytes) != header.checksum)
        return PARQUET_DAMAGED(worker->error, "a page does not match its checksum");
    if (is_packed && header.page.kind != PAGE_INDEX) TRY(decompress(worker, reader, &header));
    *out = header.page;
    return STATUS_OK;
}

void pages_close(MemoryBudget *budget, PageReader *reader) {
    memory_free(budget, reader->packed);
    memory_free(budget, reader->plain);
    reader->packed = reader->plain = NULL;
}
