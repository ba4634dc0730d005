#include "python/native/batches.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#define INTERVAL_FORMAT "tin"
#define DURATION_FORMAT "tDu"

bool batches_push(Batches *batches, ArrowArray *array) {
    if (batches->first == batches->end) batches->first = batches->end = 0;
    if (batches->end == batches->capacity) {
        size_t capacity = batches->capacity * 2 + 1;
        ArrowArray *arrays = realloc(batches->arrays, capacity * sizeof *arrays);
        if (arrays == NULL) {
            array->release(array);
            return false;
        }
        batches->arrays = arrays;
        batches->capacity = capacity;
    }
    batches->arrays[batches->end++] = *array;
    batches->row_count += (size_t)array->length;
    return true;
}

void batches_skip(Batches *batches, size_t row_count) {
    ArrowArray *batch = &batches->arrays[batches->first];
    batches->row_count -= row_count;
    batch->length -= (int64_t)row_count;
    for (int64_t i = 0; i < batch->n_children; i++) {
        ArrowArray *column = batch->children[i];
        column->offset += (int64_t)row_count;
        column->length -= (int64_t)row_count;
        if (column->null_count != 0) column->null_count = column->n_buffers == 0 ? column->length : ARROW_UNKNOWN_COUNT;
    }
    if (batch->length > 0) return;
    batch->release(batch);
    batches->first++;
}

void batches_release(Batches *batches) {
    for (size_t i = batches->first; i < batches->end; i++) batches->arrays[i].release(&batches->arrays[i]);
    free(batches->arrays);
    if (batches->schema.release != NULL) batches->schema.release(&batches->schema);
    *batches = (Batches){0};
}

/* Copies of a schema, of which a stream must give as many as it is asked for. */

static void release_copy(ArrowSchema *schema) {
    for (int64_t i = 0; i < schema->n_children; i++)
        if (schema->children[i]->release != NULL) schema->children[i]->release(schema->children[i]);
    free(schema->private_data);
    schema->release = NULL;
}

/* Metadata is a count of pairs, and then keys and values, each behind its length. */
static size_t measure_metadata(const char *metadata) {
    if (metadata == NULL) return 0;
    int32_t pair_count, length;
    size_t size_bytes = sizeof pair_count;
    memcpy(&pair_count, metadata, sizeof pair_count);
    for (int32_t i = 0; i < 2 * pair_count; i++) {
        memcpy(&length, metadata + size_bytes, sizeof length);
        size_bytes += sizeof length + (size_t)length;
    }
    return size_bytes;
}

/* One block holds the children, the pointers to them, the metadata and the strings. */
static bool copy_schema(const ArrowSchema *schema, const char *name, const char *const *child_names,
                        bool uses_durations, ArrowSchema *out) {
    const char *format =
        uses_durations && strcmp(schema->format, INTERVAL_FORMAT) == 0 ? DURATION_FORMAT : schema->format;
    size_t count = (size_t)schema->n_children, metadata_bytes = measure_metadata(schema->metadata);
    size_t format_bytes = strlen(format) + 1, name_bytes = strlen(name) + 1;
    ArrowSchema *children =
        calloc(1, count * (sizeof *children + sizeof(ArrowSchema *)) + metadata_bytes + format_bytes + name_bytes);
    if (children == NULL) return false;
    ArrowSchema **pointers = (ArrowSchema **)(children + count);
    char *bytes = (char *)(pointers + count);
    *out = (ArrowSchema){.metadata = metadata_bytes == 0 ? NULL : memcpy(bytes, schema->metadata, metadata_bytes),
                         .format = memcpy(bytes + metadata_bytes, format, format_bytes),
                         .name = memcpy(bytes + metadata_bytes + format_bytes, name, name_bytes),
                         .flags = schema->flags,
                         .children = pointers,
                         .release = release_copy,
                         .private_data = children};
    for (size_t i = 0; i < count; i++, out->n_children++) {
        pointers[i] = &children[i];
        const ArrowSchema *child = schema->children[i];
        if (copy_schema(child, child_names != NULL ? child_names[i] : child->name, NULL, uses_durations, &children[i]))
            continue;
        release_copy(out);
        return false;
    }
    return true;
}

/* The stream. */

/* In place, as nobody else has seen the array. A month counts as 30 days, as when intervals are compared. */
static bool convert_intervals(const ArrowSchema *schema, ArrowArray *array) {
    enum { DAYS_PER_MONTH = 30, NANOSECONDS_PER_MICROSECOND = 1000 };
    const int64_t microseconds_per_day = INT64_C(86400000000);
    for (int64_t i = 0; i < schema->n_children; i++)
        if (!convert_intervals(schema->children[i], array->children[i])) return false;
    if (strcmp(schema->format, INTERVAL_FORMAT) != 0) return true;
    char *values = (char *)array->buffers[1];
    for (size_t row = 0; row < (size_t)(array->offset + array->length); row++) {
        ArrowInterval interval;
        int64_t duration;
        memcpy(&interval, values + row * sizeof interval, sizeof interval);
        int64_t days = (int64_t)interval.months * DAYS_PER_MONTH + interval.days;
        if (__builtin_mul_overflow(days, microseconds_per_day, &duration) ||
            __builtin_add_overflow(duration, interval.nanoseconds / NANOSECONDS_PER_MICROSECOND, &duration))
            return false;
        memcpy(values + row * sizeof duration, &duration, sizeof duration);
    }
    return true;
}

static int get_schema(ArrowArrayStream *stream, ArrowSchema *out) {
    return copy_schema(&((const Batches *)stream->private_data)->schema, "", NULL, false, out) ? 0 : ENOMEM;
}

static int get_next(ArrowArrayStream *stream, ArrowArray *out) {
    Batches *batches = stream->private_data;
    *out = batches->first < batches->end ? batches->arrays[batches->first++] : (ArrowArray){0};
    return 0;
}

static const char *get_last_error(ArrowArrayStream *stream) { return "out of memory"; }

static void release_stream(ArrowArrayStream *stream) {
    batches_release(stream->private_data);
    free(stream->private_data);
    stream->release = NULL;
}

int batches_export(Batches *batches, const char *const *frame_names, ArrowArrayStream *out) {
    bool uses_durations = frame_names != NULL;
    Batches *moved = malloc(sizeof *moved);
    ArrowSchema schema;
    if (moved == NULL || !copy_schema(&batches->schema, "", frame_names, uses_durations, &schema)) {
        free(moved);
        return ENOMEM;
    }
    *moved = *batches;
    *batches = (Batches){.schema = moved->schema};
    moved->schema = schema;
    *out = (ArrowArrayStream){get_schema, get_next, get_last_error, release_stream, moved};
    for (size_t i = moved->first; uses_durations && i < moved->end; i++) {
        if (convert_intervals(&batches->schema, &moved->arrays[i])) continue;
        release_stream(out);
        return ERANGE;
    }
    return 0;
}
