/* base/json/jsonb.h: parsed JSON, as bytes that memcmp orders the way PostgreSQL orders jsonb.
 *
 * A *node* is one value of a document, with everything inside it. Its first byte is a tag.
 *
 *   Tag   Value             Followed by
 *   01    null
 *   02    string            its UTF-8, which has no zero byte; 00
 *   03    negative number   the bytes that follow the tag of its absolute value, each subtracted from FE
 *   04    zero
 *   05    positive number   its exponent and digits; see base/json/number.c
 *   06    false
 *   07    true
 *   08    array             a count; that many nodes
 *   09    object            a count; that many pairs of a string and a node, shorter keys first, and no key twice
 *   0A    padded number     2 bytes: how many digits it shows after the point, the last being 0; the number
 *
 * A count below FE is one byte, and any other is FE and four. Integers are big-endian.
 *
 * 1.5 and 1.50 are equal, so a *value* of type JSONB is not quite a node. It starts with the node without its paddings,
 * which is its key (base/values/twins.h). If there were any, a trailer follows:
 *
 *   key | for each padding, 4 bytes: the number's offset in the key; its 2 bytes | 4 bytes: the key's length | FF
 *
 * No key ends with FF. PostgreSQL sorts a document that is an empty array before all others, so that value is 00. */
#pragma once

#include "base/json/scanner.h"
#include "base/worker.h"

typedef enum {
    JSONB_EMPTY_DOCUMENT,
    JSONB_NULL,
    JSONB_STRING,
    JSONB_NEGATIVE,
    JSONB_ZERO,
    JSONB_POSITIVE,
    JSONB_FALSE,
    JSONB_TRUE,
    JSONB_ARRAY,
    JSONB_OBJECT,
    JSONB_PADDED,
} JsonbTag;

enum { JSONB_LONG_COUNT = 0xFE, JSONB_PADDING_BYTES = 3 };

#define JSONB_NULL_NODE ((Text){"\x01", 1})
#define JSONB_EMPTY_ARRAY_NODE ((Text){"\x08\x00", 2})

static inline Text jsonb_boolean_node(bool value) { return (Text){value ? "\x07" : "\x06", 1}; }

static inline uint32_t jsonb_get_integer(const char *at, int width_bytes) {
    uint32_t value = 0;
    for (int i = 0; i < width_bytes; i++) value = value << 8 | (uint8_t)at[i];
    return value;
}

static inline char *jsonb_put_integer(char *at, int width_bytes, uint32_t value) {
    for (int i = width_bytes - 1; i >= 0; i--) *at++ = (char)(value >> 8 * i);
    return at;
}

/* Between values and nodes. Both borrow, unless there are paddings. The second refuses to pass MAX_JSON_DEPTH. */
MUST_CHECK Status jsonb_open(Arena *arena, Text value, Text *node);
MUST_CHECK Status jsonb_close(Arena *arena, Text node, Text *value);

/* Whether untrusted bytes are a value that can be opened and read. */
MUST_CHECK Status jsonb_is_well_formed(Arena *arena, Text value, bool *out);

/* Reading nodes. */

JsonKind jsonb_kind(Text node);
static inline Text jsonb_string(Text node) { return (Text){node.bytes + 1, node.length - 2}; }
static inline bool jsonb_is_true(Text node) { return node.bytes[0] == JSONB_TRUE; }
/* Scalars compare and hash as these bytes do. */
static inline Text jsonb_without_padding(Text node) {
    if (node.bytes[0] != JSONB_PADDED) return node;
    return (Text){node.bytes + JSONB_PADDING_BYTES, node.length - JSONB_PADDING_BYTES};
}

/* The order of an object's keys. */
static inline int jsonb_compare_keys(Text left, Text right) {
    if (left.length != right.length) return left.length < right.length ? -1 : 1;
    return memcmp(left.bytes, right.bytes, left.length);
}

/* A walk over the members of an array or object. */
typedef struct {
    const char *at;
    uint32_t remaining_count;
    bool has_keys;
    Text key, node; /* of the member that jsonb_next came to */
} JsonbMembers;

JsonbMembers jsonb_members(Text container); /* reads only its start */
bool jsonb_next(JsonbMembers *members);
const char *jsonb_skip(const char *node); /* returns its end */

static inline uint32_t jsonb_count(Text container) { return jsonb_members(container).remaining_count; }
bool jsonb_find_key(Text object, Text key, Text *out);

/* Prints a node as PostgreSQL does: on one line, or with a line for each member. */
MUST_CHECK Status jsonb_print(Worker *worker, Arena *arena, Text node, bool is_indented, StringBuilder *text);
