/* formats/parquet/thrift.h: Thrift's compact protocol, in which footers and page headers are written.
 *
 * A structure is a sequence of fields, each with a numeric id and a type, so a reader can skip those it does not know.
 * Failures stick: after one, a reader gives zeros and ends every loop, and a writer does nothing. */
#pragma once

#include "formats/parquet/format.h"

typedef enum {
    THRIFT_STOP,
    THRIFT_TRUE,
    THRIFT_FALSE,
    THRIFT_BYTE,
    THRIFT_I16,
    THRIFT_I32,
    THRIFT_I64,
    THRIFT_DOUBLE,
    THRIFT_BINARY,
    THRIFT_LIST,
    THRIFT_SET,
    THRIFT_MAP,
    THRIFT_STRUCT,
    THRIFT_UUID,
} ThriftType;

typedef struct {
    Text rest;
    bool has_failed;
} ThriftReader;

/* The field whose value comes next. A structure is read by `for (ThriftField field = {0}; thrift_next_field(...);)`,
 * taking or skipping each. */
typedef struct {
    int32_t id;
    ThriftType type;
} ThriftField;

bool thrift_next_field(ThriftReader *reader, ThriftField *field);
void thrift_skip(ThriftReader *reader, ThriftField field);
/* Each fails if the field is of another type. */
bool thrift_take_bool(ThriftReader *reader, ThriftField field);
int64_t thrift_take_integer(ThriftReader *reader, ThriftField field);
int32_t thrift_take_int32(ThriftReader *reader, ThriftField field);
Text thrift_take_binary(ThriftReader *reader, ThriftField field);
bool thrift_enter_struct(ThriftReader *reader, ThriftField field);
/* Gives the list's length, which is at most the number of bytes that are left. */
uint32_t thrift_enter_list(ThriftReader *reader, ThriftField field, ThriftType element_type);

enum { THRIFT_WRITER_DEPTH = 8 };

/* Start with the arena and the target. The outermost structure needs only thrift_end_struct. */
typedef struct {
    Arena *arena;
    StringBuilder *bytes;
    Status status;
    uint32_t depth;
    int32_t last_ids[THRIFT_WRITER_DEPTH];
} ThriftWriter;

enum { THRIFT_ELEMENT = 0 }; /* in place of an id, for a value in a list */

void thrift_put_bool(ThriftWriter *writer, int32_t id, bool value);
void thrift_put_integer(ThriftWriter *writer, int32_t id, ThriftType type, int64_t value);
void thrift_put_binary(ThriftWriter *writer, int32_t id, Text value);
void thrift_begin_list(ThriftWriter *writer, int32_t id, ThriftType element_type, size_t length);
void thrift_begin_struct(ThriftWriter *writer, int32_t id);
void thrift_end_struct(ThriftWriter *writer);
