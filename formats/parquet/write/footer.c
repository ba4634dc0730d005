/* Each function writes one structure of parquet.thrift, and the numbers are that structure's field ids. */
#include "formats/parquet/write/footer.h"

#include "formats/parquet/thrift.h"

enum { FORMAT_VERSION = 1, MAX_PATH_NAMES = 2 * MAX_TYPE_DEPTH + 2 };

static void put_empty_struct(ThriftWriter *thrift, int32_t id) {
    thrift_begin_struct(thrift, id);
    thrift_end_struct(thrift);
}

static void put_logical_type(ThriftWriter *thrift, const Annotation *annotation) {
    thrift_begin_struct(thrift, annotation->kind);
    if (annotation->kind == LOGICAL_DECIMAL) {
        thrift_put_integer(thrift, 1, THRIFT_I32, annotation->scale);
        thrift_put_integer(thrift, 2, THRIFT_I32, annotation->precision);
    } else if (annotation->kind == LOGICAL_INTEGER) {
        thrift_put_integer(thrift, 1, THRIFT_BYTE, annotation->bits);
        thrift_put_bool(thrift, 2, !annotation->is_unsigned);
    } else if (annotation->kind == LOGICAL_TIME || annotation->kind == LOGICAL_TIMESTAMP) {
        thrift_put_bool(thrift, 1, annotation->is_utc);
        thrift_begin_struct(thrift, 2);
        put_empty_struct(thrift, annotation->unit);
        thrift_end_struct(thrift);
    }
    thrift_end_struct(thrift);
}

/* The format asks that local times get the converted types of UTC too, for the sake of old readers. */
static void put_converted_type(ThriftWriter *thrift, const Annotation *annotation) {
    for (int32_t i = 0; i < CONVERTED_TYPE_COUNT; i++) {
        const Annotation *known = &parquet_converted_types[i];
        if (known->kind != annotation->kind || known->unit != annotation->unit || known->bits != annotation->bits ||
            known->is_unsigned)
            continue;
        thrift_put_integer(thrift, 6, THRIFT_I32, i);
        break;
    }
    if (annotation->kind != LOGICAL_DECIMAL) return;
    thrift_put_integer(thrift, 7, THRIFT_I32, annotation->scale);
    thrift_put_integer(thrift, 8, THRIFT_I32, annotation->precision);
}

static void put_element(ThriftWriter *thrift, const SchemaElement *element) {
    thrift_begin_struct(thrift, THRIFT_ELEMENT);
    if (element->physical != PHYSICAL_GROUP) thrift_put_integer(thrift, 1, THRIFT_I32, element->physical);
    if (element->physical == PHYSICAL_FIXED_BYTES) thrift_put_integer(thrift, 2, THRIFT_I32, element->fixed_bytes);
    thrift_put_integer(thrift, 3, THRIFT_I32, element->repetition);
    thrift_put_binary(thrift, 4, text_from_string(element->name));
    if (element->physical == PHYSICAL_GROUP) thrift_put_integer(thrift, 5, THRIFT_I32, element->child_count);
    put_converted_type(thrift, &element->annotation);
    if (element->annotation.kind != LOGICAL_NONE && element->annotation.kind != LOGICAL_INTERVAL) {
        thrift_begin_struct(thrift, 10);
        put_logical_type(thrift, &element->annotation);
        thrift_end_struct(thrift);
    }
    thrift_end_struct(thrift);
}

/* A walk over the schema that writes a chunk at each leaf. */
typedef struct {
    ThriftWriter *thrift;
    Codec codec;
    const SchemaElement *next_element;
    const ChunkSummary *next_chunk;
    const char *path[MAX_PATH_NAMES];
} ChunkWalk;

static void put_statistics(ThriftWriter *thrift, const ChunkSummary *chunk) {
    thrift_put_integer(thrift, 3, THRIFT_I64, (int64_t)chunk->null_count);
    if (!chunk->has_bounds) return;
    thrift_put_binary(thrift, 5, (Text){chunk->greatest.bytes, chunk->greatest.length});
    thrift_put_binary(thrift, 6, (Text){chunk->least.bytes, chunk->least.length});
    thrift_put_bool(thrift, 7, true); /* both are exact */
    thrift_put_bool(thrift, 8, true);
}

static void put_page_count(ThriftWriter *thrift, PageKind kind, Encoding encoding, uint32_t count) {
    thrift_begin_struct(thrift, THRIFT_ELEMENT);
    thrift_put_integer(thrift, 1, THRIFT_I32, kind);
    thrift_put_integer(thrift, 2, THRIFT_I32, encoding);
    thrift_put_integer(thrift, 3, THRIFT_I32, count);
    thrift_end_struct(thrift);
}

static void put_chunk_metadata(const ChunkWalk *walk, PhysicalType physical, uint32_t depth) {
    static const Encoding encodings[] = {ENCODING_PLAIN, ENCODING_RLE, ENCODING_RLE_DICTIONARY};
    ThriftWriter *thrift = walk->thrift;
    const ChunkSummary *chunk = walk->next_chunk;
    size_t encoding_count = COUNT_OF(encodings) - (chunk->dictionary_bytes == 0);
    thrift_put_integer(thrift, 1, THRIFT_I32, physical);
    thrift_begin_list(thrift, 2, THRIFT_I32, encoding_count);
    for (size_t i = 0; i < encoding_count; i++) thrift_put_integer(thrift, THRIFT_ELEMENT, THRIFT_I32, encodings[i]);
    thrift_begin_list(thrift, 3, THRIFT_BINARY, depth);
    for (uint32_t i = 0; i < depth; i++) thrift_put_binary(thrift, THRIFT_ELEMENT, text_from_string(walk->path[i]));
    thrift_put_integer(thrift, 4, THRIFT_I32, walk->codec);
    thrift_put_integer(thrift, 5, THRIFT_I64, (int64_t)chunk->entry_count);
    thrift_put_integer(thrift, 6, THRIFT_I64, (int64_t)chunk->plain_bytes);
    thrift_put_integer(thrift, 7, THRIFT_I64, (int64_t)chunk->packed_bytes);
    thrift_put_integer(thrift, 9, THRIFT_I64, (int64_t)(chunk->start + chunk->dictionary_bytes));
    if (chunk->dictionary_bytes > 0) thrift_put_integer(thrift, 11, THRIFT_I64, (int64_t)chunk->start);
    thrift_begin_struct(thrift, 12);
    put_statistics(thrift, chunk);
    thrift_end_struct(thrift);
    if (chunk->dictionary_bytes == 0) return;
    thrift_begin_list(thrift, 13, THRIFT_STRUCT, 2);
    put_page_count(thrift, PAGE_DICTIONARY, ENCODING_PLAIN, 1);
    put_page_count(thrift, PAGE_DATA, ENCODING_RLE_DICTIONARY, chunk->data_page_count);
}

static void put_chunks(ChunkWalk *walk, int32_t element_count, uint32_t depth) {
    for (; element_count > 0; element_count--) {
        const SchemaElement *element = walk->next_element++;
        walk->path[depth] = element->name;
        if (element->physical == PHYSICAL_GROUP) {
            put_chunks(walk, element->child_count, depth + 1);
            continue;
        }
        thrift_begin_struct(walk->thrift, THRIFT_ELEMENT);
        thrift_put_integer(walk->thrift, 2, THRIFT_I64, 0); /* required, but without a use */
        thrift_begin_struct(walk->thrift, 3);
        put_chunk_metadata(walk, element->physical, depth + 1);
        thrift_end_struct(walk->thrift);
        thrift_end_struct(walk->thrift);
        walk->next_chunk++;
    }
}

static void put_group(ThriftWriter *thrift, const WrittenSchema *schema, Codec codec, const GroupSummary *group) {
    ChunkWalk walk = {
        .thrift = thrift, .codec = codec, .next_element = schema->elements.items + 1, .next_chunk = group->chunks};
    uint64_t plain_bytes = 0;
    for (uint32_t i = 0; i < schema->tree.leaves.count; i++) plain_bytes += group->chunks[i].plain_bytes;
    thrift_begin_struct(thrift, THRIFT_ELEMENT);
    thrift_begin_list(thrift, 1, THRIFT_STRUCT, schema->tree.leaves.count);
    put_chunks(&walk, schema->elements.items[0].child_count, 0);
    thrift_put_integer(thrift, 2, THRIFT_I64, (int64_t)plain_bytes);
    thrift_put_integer(thrift, 3, THRIFT_I64, (int64_t)group->row_count);
    thrift_put_integer(thrift, 5, THRIFT_I64, (int64_t)group->chunks[0].start);
    thrift_end_struct(thrift);
}

Status footer_write(Arena *arena, const WrittenSchema *schema, Codec codec, GroupSummaries groups, StringBuilder *out) {
    ThriftWriter thrift = {.arena = arena, .bytes = out};
    uint64_t row_count = 0, start = out->length_bytes;
    for (uint32_t i = 0; i < groups.count; i++) row_count += groups.items[i].row_count;
    thrift_put_integer(&thrift, 1, THRIFT_I32, FORMAT_VERSION);
    thrift_begin_list(&thrift, 2, THRIFT_STRUCT, schema->elements.count);
    for (uint32_t i = 0; i < schema->elements.count; i++) put_element(&thrift, &schema->elements.items[i]);
    thrift_put_integer(&thrift, 3, THRIFT_I64, (int64_t)row_count);
    thrift_begin_list(&thrift, 4, THRIFT_STRUCT, groups.count);
    for (uint32_t i = 0; i < groups.count; i++) put_group(&thrift, schema, codec, &groups.items[i]);
    thrift_put_binary(&thrift, 6, text_from_string("graindb version " GRAINDB_VERSION));
    thrift_begin_list(&thrift, 7, THRIFT_STRUCT, schema->tree.leaves.count);
    for (uint32_t i = 0; i < schema->tree.leaves.count; i++) { /* bounds follow the order of the type */
        thrift_begin_struct(&thrift, THRIFT_ELEMENT);
        put_empty_struct(&thrift, 1);
        thrift_end_struct(&thrift);
    }
    thrift_end_struct(&thrift);
    TRY(thrift.status);
    uint64_t length = out->length_bytes - start;
    if (length > INT32_MAX)
        return FAIL(arena->error, SQLSTATE_LIMIT, "the file has too many row groups for one footer");
    TRY(string_append(arena, out, (const char *)&length, sizeof(uint32_t)));
    return string_append(arena, out, PARQUET_MAGIC, PARQUET_MAGIC_BYTES);
}
