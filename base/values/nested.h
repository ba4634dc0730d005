/* base/values/nested.h: lists, structures and maps, as bytes that are carried as a text is.
 *
 * Equal values have equal bytes, and memcmp orders them as PostgreSQL does: member by member, NULL last, and the
 * shorter first. So storage, hashing, sorting and the undo log need no case for them. A value is its members, one
 * after another: a list's elements, a structure's fields, or a map's keys and values in turn. Each starts with a tag.
 *
 *   Member's form     Present                                          NULL
 *   INTEGER, DOUBLE   01, 8 bytes: big-endian, with the sign flipped   02, 8 zeros
 *   WIDE              01, 16 such bytes                                02, 16 zeros
 *   TEXT              01, the bytes, 00; 00 and 01 in them are         02
 *                     written as 01 01 and 01 02
 *   nested            01, its members, 00                              02
 *
 * A double is written as its double_order_key. Since numbers have one width, a list of them is counted and subscripted
 * without being read. Two lists are joined by joining their bytes. */
#pragma once

#include "base/arena.h"
#include "base/values/value.h"

enum { NESTED_END = 0, NESTED_PRESENT = 1, NESTED_NULL = 2 };

/* The bytes that a member of this type takes, or 0 if they vary. */
static inline size_t nested_member_width(Type member) {
    Form form = type_form(member);
    return form == FORM_TEXT ? 0 : 1 + form_bytes(form);
}

/* The type of a value's member at this position. */
static inline Type nested_member_type(Type type, size_t position) {
    return type_member(type, (uint32_t)(position % type.compound->member_count));
}

/* Reading. `rest` holds the members that are still to be read, and must not be empty. */

/* Takes the next member as it is written, with its tag. Such bytes compare and hash as the values do, and may be
 * appended to another value with members of the same type. */
Text nested_take(Text *rest, Type member);
/* Takes and decodes it. A text is borrowed, unless it has to be unescaped into the arena. */
MUST_CHECK Status nested_read(Arena *arena, Text *rest, Type member, Value *out);
void nested_skip(Text *rest, Type member, size_t count); /* or fewer, if the end comes first */
size_t nested_count(Type type, Text value);              /* of elements, fields or entries */
/* The members of a structure from this field on. */
Text nested_from_field(Type structure, Text value, uint32_t field);

/* Whether untrusted bytes can be read so: its members, and theirs, have proper tags and ends and the right number. */
bool nested_is_well_formed(Type type, Text value);

static inline bool nested_is_null(Text member) { return member.bytes[0] == NESTED_NULL; }
/* The value of a member that is itself nested, and is not NULL. */
static inline Text nested_inside(Text member) { return (Text){member.bytes + 1, member.length - 2}; }

static inline void nested_put_integer(char *at, int64_t value) {
    uint64_t bits = __builtin_bswap64((uint64_t)value ^ (UINT64_C(1) << 63));
    memcpy(at, &bits, sizeof bits);
}

static inline int64_t nested_get_integer(const char *at) {
    uint64_t bits;
    memcpy(&bits, at, sizeof bits);
    return (int64_t)(__builtin_bswap64(bits) ^ (UINT64_C(1) << 63));
}

/* Writing. The value may be NULL. */

size_t nested_measure(Type member, const Value *value);
char *nested_put(char *at, Type member, const Value *value); /* returns the end of what it wrote */
/* These refuse to make a value of more than MAX_TEXT_BYTES. The second appends members that are already written. */
MUST_CHECK Status nested_append(Arena *arena, StringBuilder *members, Type member, const Value *value);
MUST_CHECK Status nested_append_members(Arena *arena, StringBuilder *members, Text written);
MUST_CHECK Status nested_check_length(size_t length_bytes, Error *error);

static inline Text nested_finish(const StringBuilder *members) {
    return members->bytes == NULL ? EMPTY_TEXT : (Text){members->bytes, members->length_bytes};
}

/* Fails if a key is NULL or comes twice. */
MUST_CHECK Status map_check_keys(Arena *arena, Type map, Text value);

/* A list of lists is also an array of several dimensions, whose leaves are the elements of its innermost lists. */

uint32_t list_dimension_count(Type list);
Type list_leaf_type(Type list);
/* All the leaves, as the members of one list. A list of one dimension is borrowed. NULL inner lists add none. */
MUST_CHECK Status list_flatten(Arena *arena, Type list, Text value, Text *out);
