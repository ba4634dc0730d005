/* persist/codec.h: the numbers, strings and types of the catalog and of the log's records.
 *
 * One function serves to write a structure and to read it, so the two cannot disagree:
 *
 *     TRY(CODE_NUMBER(codec, table->slot_count, MAX_TABLE_ROWS));
 *
 * appends the field while writing, and fills it while reading. Writing changes no field. Reading takes nothing on
 * trust: a number beyond its limit, or an end that comes early, is reported as damage. */
#pragma once

#include "catalog/type_table.h"
#include "persist/disk.h"

#include "base/values/value.h"

typedef struct {
    bool is_reading;
    Arena *arena;          /* for `written`, and for what is needed only while reading */
    StringBuilder written; /* so far */
    Text unread;
    const File *file;   /* whose damage it would be */
    const char *source; /* such as "its catalog" */
} Codec;

static inline Codec codec_writer(Arena *arena) { return (Codec){.arena = arena}; }

static inline Codec codec_reader(Arena *arena, Text bytes, const File *file, const char *source) {
    return (Codec){.is_reading = true, .arena = arena, .unread = bytes, .file = file, .source = source};
}

/* While reading, reports "an invalid `what`" unless the condition holds. While writing it is not evaluated. */
#define CODEC_REQUIRE(codec, condition, what) \
    (!(codec)->is_reading || (condition) ? STATUS_OK : (codec_set_invalid((codec), (what)), STATUS_ERROR))
void codec_set_invalid(const Codec *codec, const char *what);

/* Each takes a field of any integer type. */
#define CODE_NUMBER(codec, field, limit) codec_number((codec), &(field), sizeof(field), (limit))
#define CODE_FLAG(codec, field) CODE_NUMBER(codec, field, 1)
/* The length of a list whose items take at least a byte each, so that a forged one cannot ask for much memory. */
#define CODE_COUNT(codec, field) CODE_NUMBER(codec, field, MIN((codec)->unread.length, (size_t)UINT32_MAX))
MUST_CHECK Status codec_number(Codec *codec, void *field, size_t width_bytes, uint64_t limit);
MUST_CHECK Status codec_signed(Codec *codec, int64_t *field);
MUST_CHECK Status codec_fixed(Codec *codec, void *field, size_t width_bytes); /* its bytes as they are */

/* A text that is read is borrowed from the input. */
MUST_CHECK Status codec_text(Codec *codec, Text *field);
/* UTF-8 without a zero byte, or NULL. The first reads it into the arena, and the second into a block of its own. */
MUST_CHECK Status codec_string_in(Codec *codec, Arena *arena, const char **field);
MUST_CHECK Status codec_string(Codec *codec, char **field);
MUST_CHECK Status codec_type(Codec *codec, TypeTable *types, Type *field);

/* While reading, gives the pointer a zeroed block for so many items. */
#define CODEC_ALLOCATE(codec, pointer, count) codec_allocate((codec), &(pointer), (size_t)(count) * sizeof *(pointer))
MUST_CHECK Status codec_allocate(Codec *codec, void *block_address, size_t size_bytes);
