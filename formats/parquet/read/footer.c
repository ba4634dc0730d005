/* Each function reads one structure of parquet.thrift, and its cases are that structure's field ids. Lists grow as
 * their elements are found whole, so a false length costs nothing. */
#include "formats/parquet/read/footer.h"

#include "base/convert/convert.h"
#include "base/text/utf8.h"
#include "formats/parquet/thrift.h"

/* The id of the field that a union has, all of whose choices are empty. */
static int32_t take_choice(ThriftReader *reader, ThriftField outer) {
    ThriftField field = {0};
    if (thrift_enter_struct(reader, outer))
        while (thrift_next_field(reader, &field)) thrift_skip(reader, field);
    return field.id;
}

static void take_parameter(ThriftReader *reader, ThriftField field, Annotation *out) {
    bool is_time = out->kind == LOGICAL_TIME || out->kind == LOGICAL_TIMESTAMP;
    if (out->kind == LOGICAL_DECIMAL && (field.id == 1 || field.id == 2))
        *(field.id == 1 ? &out->scale : &out->precision) = thrift_take_int32(reader, field);
    else if (out->kind == LOGICAL_INTEGER && field.id == 1)
        out->bits = thrift_take_int32(reader, field);
    else if (out->kind == LOGICAL_INTEGER && field.id == 2)
        out->is_unsigned = !thrift_take_bool(reader, field);
    else if (is_time && field.id == 1)
        out->is_utc = thrift_take_bool(reader, field);
    else if (is_time && field.id == 2)
        out->unit = (TimeUnit)take_choice(reader, field);
    else
        thrift_skip(reader, field);
}

/* A kind that is newer than this reader counts as none. */
static Annotation take_logical_type(ThriftReader *reader) {
    Annotation annotation = {0};
    for (ThriftField choice = {0}; thrift_next_field(reader, &choice) && thrift_enter_struct(reader, choice);) {
        annotation.kind = choice.id > 0 && choice.id <= LOGICAL_FLOAT16 ? (LogicalKind)choice.id : LOGICAL_NONE;
        for (ThriftField field = {0}; thrift_next_field(reader, &field);) take_parameter(reader, field, &annotation);
    }
    return annotation;
}

static Status take_element(Worker *worker, ThriftReader *reader, SchemaElement *out) {
    int32_t converted = -1, scale = 0, precision = 0;
    Text name = {0};
    *out = (SchemaElement){.physical = PHYSICAL_GROUP};
    for (ThriftField field = {0}; thrift_next_field(reader, &field);) {
        switch (field.id) {
        case 1: out->physical = (PhysicalType)thrift_take_int32(reader, field); break;
        case 2: out->fixed_bytes = thrift_take_int32(reader, field); break;
        case 3: out->repetition = (Repetition)thrift_take_int32(reader, field); break;
        case 4: name = thrift_take_binary(reader, field); break;
        case 5: out->child_count = thrift_take_int32(reader, field); break;
        case 6: converted = thrift_take_int32(reader, field); break;
        case 7: scale = thrift_take_int32(reader, field); break;
        case 8: precision = thrift_take_int32(reader, field); break;
        case 10:
            if (thrift_enter_struct(reader, field)) out->annotation = take_logical_type(reader);
            break;
        default: thrift_skip(reader, field);
        }
    }
    if (out->annotation.kind == LOGICAL_NONE && converted >= 0 && converted < CONVERTED_TYPE_COUNT) {
        out->annotation = parquet_converted_types[converted];
        out->annotation.scale = scale;
        out->annotation.precision = precision;
    }
    if (out->child_count > 0) out->physical = PHYSICAL_GROUP;
    if (name.bytes == NULL || !utf8_is_valid(name) || memchr(name.bytes, '\0', name.length) != NULL)
        return PARQUET_DAMAGED(worker->error, "a column has no valid name");
    return ALLOCATED(out->name = arena_copy_string(worker->arena, name.bytes, name.length));
}

static void take_statistics(ThriftReader *reader, ChunkStatistics *out) {
    for (ThriftField field = {0}; thrift_next_field(reader, &field);) {
        switch (field.id) {
        case 1: out->old_greatest = thrift_take_binary(reader, field); break;
        case 2: out->old_least = thrift_take_binary(reader, field); break;
        case 3: out->null_count = thrift_take_integer(reader, field); break;
        case 5: out->greatest = thrift_take_binary(reader, field); break;
        case 6: out->least = thrift_take_binary(reader, field); break;
        default: thrift_skip(reader, field);
        }
    }
}

/* The list has the encodings of levels too, and with newer writers that of the dictionary. */
static bool lists_only_codes(ThriftReader *reader, ThriftField field) {
    bool has_values = false;
    for (uint32_t left = thrift_enter_list(reader, field, THRIFT_I32); left > 0; left--) {
        Encoding encoding = (Encoding)thrift_take_int32(reader, (ThriftField){.type = THRIFT_I32});
        has_values |= !encoding_has_codes(encoding) && encoding != ENCODING_RLE && encoding != ENCODING_BIT_PACKED;
    }
    return !has_values;
}

/* PageEncodingStats, which say it for each kind of page. */
static bool counts_only_codes(ThriftReader *reader, ThriftField list) {
    bool has_values = false;
    for (uint32_t left = thrift_enter_list(reader, list, THRIFT_STRUCT); left > 0; left--) {
        int32_t numbers[3] = {0};
        for (ThriftField field = {0}; thrift_next_field(reader, &field);) {
            if (field.id == 1 || field.id == 2)
                numbers[field.id] = thrift_take_int32(reader, field);
            else
                thrift_skip(reader, field);
        }
        has_values |= numbers[1] != PAGE_DICTIONARY && !encoding_has_codes((Encoding)numbers[2]);
    }
    return !has_values;
}

static void take_chunk_metadata(ThriftReader *reader, ParquetChunk *out) {
    int64_t dictionary_start = 0;
    for (ThriftField field = {0}; thrift_next_field(reader, &field);) {
        switch (field.id) {
        case 1: out->physical = (PhysicalType)thrift_take_int32(reader, field); break;
        case 2: out->is_all_coded = lists_only_codes(reader, field); break;
        case 13: out->is_all_coded = counts_only_codes(reader, field); break;
        case 4: out->codec = (Codec)thrift_take_int32(reader, field); break;
        case 5: out->entry_count = thrift_take_integer(reader, field); break;
        case 6: out->plain_bytes = thrift_take_integer(reader, field); break;
        case 9: out->start = thrift_take_integer(reader, field); break;
        case 11: dictionary_start = thrift_take_integer(reader, field); break;
        case 12:
            if (thrift_enter_struct(reader, field)) take_statistics(reader, &out->statistics);
            break;
        default: thrift_skip(reader, field);
        }
    }
    /* Some writers give 0 for a page that is not there. */
    if (dictionary_start > 0 && dictionary_start < out->start) out->dictionary_bytes = out->start - dictionary_start;
    if (dictionary_start > 0 && (dictionary_start < out->start || out->start == 0)) out->start = dictionary_start;
}

static Status take_chunk(Worker *worker, ThriftReader *reader, ParquetChunk *out) {
    *out = (ParquetChunk){.physical = PHYSICAL_GROUP, .statistics.null_count = -1};
    for (ThriftField field = {0}; thrift_next_field(reader, &field);) {
        out->is_encrypted |= field.id == 8;
        if (field.id == 1)
            out->is_elsewhere = thrift_take_binary(reader, field).length > 0;
        else if (field.id == 3 && thrift_enter_struct(reader, field))
            take_chunk_metadata(reader, out);
        else
            thrift_skip(reader, field);
    }
    return out->physical != PHYSICAL_GROUP ? STATUS_OK : PARQUET_DAMAGED(worker->error, "a chunk is not described");
}

static Status take_group(Worker *worker, ThriftReader *reader, RowGroup *out) {
    *out = (RowGroup){.row_count = -1};
    for (ThriftField field = {0}; thrift_next_field(reader, &field);) {
        ParquetChunk chunk;
        if (field.id == 3) out->row_count = thrift_take_integer(reader, field);
        if (field.id != 1 && field.id != 3) thrift_skip(reader, field);
        for (uint32_t left = field.id == 1 ? thrift_enter_list(reader, field, THRIFT_STRUCT) : 0; left > 0; left--) {
            TRY(take_chunk(worker, reader, &chunk));
            TRY(LIST_APPEND(worker->arena, out->chunks, chunk));
        }
    }
    return out->row_count >= 0 ? worker_check_interrupt(worker)
                               : PARQUET_DAMAGED(worker->error, "a row group has no size");
}

static Status take_list_item(Worker *worker, ThriftReader *reader, int32_t id, Footer *footer) {
    SchemaElement element;
    RowGroup group;
    if (id == 2) {
        TRY(take_element(worker, reader, &element));
        return LIST_APPEND(worker->arena, footer->elements, element);
    }
    if (id == 4) {
        TRY(take_group(worker, reader, &group));
        return LIST_APPEND(worker->arena, footer->groups, group);
    }
    bool is_usual = take_choice(reader, (ThriftField){.type = THRIFT_STRUCT}) == 1;
    return LIST_APPEND(worker->arena, footer->has_usual_order, is_usual);
}

Status footer_parse(Worker *worker, Text bytes, Footer *out) {
    ThriftReader reader = {.rest = bytes};
    Status status = STATUS_OK;
    *out = (Footer){0};
    for (ThriftField field = {0}; status == STATUS_OK && thrift_next_field(&reader, &field);) {
        bool is_wanted = field.id == 2 || field.id == 4 || field.id == 7;
        if (!is_wanted) thrift_skip(&reader, field);
        for (uint32_t left = is_wanted ? thrift_enter_list(&reader, field, THRIFT_STRUCT) : 0;
             left > 0 && status == STATUS_OK; left--)
            status = take_list_item(worker, &reader, field.id, out);
    }
    if (!reader.has_failed) return status;
    return PARQUET_DAMAGED(worker->error, "it is malformed after %zu of its %zu bytes",
                           (size_t)(reader.rest.bytes - bytes.bytes), bytes.length);
}
