/* exec/functions/nested/kernels.h: the implementations that tables/nested.c lists, by file, and what they share. */
#pragma once

#include "base/values/nested.h"
#include "exec/functions/registry.h"

/* bind.c. Most hooks take the list as the first argument, and give a result of the entry's type, or of the list's if
 * the entry has none. */
BindHook list_bind, list_bind_flat, list_bind_with_elements, list_bind_pair, list_bind_of_result, list_bind_values,
    list_bind_element, list_bind_slice, list_bind_join, list_bind_assignment, list_bind_fill, list_bind_unnest,
    list_bind_flatten, list_bind_positions, list_bind_subscripts, list_bind_matches;
/* Gives a type to a list that is a bare NULL or a quoted literal. */
MUST_CHECK Status list_settle(CallSite *site, uint32_t list, Type element);
/* Casts a list and another argument, so that the latter has the type of the list's elements. */
MUST_CHECK Status list_unite_with_element(CallSite *site, uint32_t list, uint32_t element);
/* Replaces a list of several dimensions by the list of its leaves. */
MUST_CHECK Status list_make_flat(CallSite *site, uint32_t list);

/* list.c */
enum { JOIN_EITHER, JOIN_APPEND, JOIN_PREPEND };
enum { DIMENSION_LENGTH, DIMENSION_LOWER_BOUND };
RowKernel list_pack, list_element, list_slice, list_concatenate, list_assign, list_fill, list_trim, list_reverse,
    list_leaves, list_join_elements, list_length, list_dimension, list_count_dimensions, list_print_dimensions,
    list_subscripts;

/* search.c */
enum { LEFT_CONTAINS, RIGHT_CONTAINS, OVERLAP };
RowKernel list_position, list_positions, list_has, list_replace, list_compare_as_sets, list_distinct, list_sort;
/* Bytes that are equal for members that are equal, and order as they do; see base/values/twins.h. */
MUST_CHECK Status member_make_key(Call *call, Type type, Text *member);

/* text.c */
RowKernel list_to_text, list_from_text;

/* structure.c and map.c */
enum { MAP_KEYS, MAP_VALUES };
BindHook structure_bind_field, map_bind, map_bind_key, map_bind_side, map_bind_entries, map_bind_from_entries;
RowKernel map_make, map_find, map_has, map_side, map_entries, map_from_entries;

/* series.c */
BindHook series_bind_moments;
RowKernel series_list_moments;

static inline Type call_element_type(const Call *call, uint32_t list) { return type_member(call_type(call, list), 0); }

static inline bool call_is_null(const Call *call, uint32_t argument, uint32_t row) {
    return vector_is_null(&call->arguments[argument], row);
}

/* The members of a nested argument, of which a NULL has none. */
static inline Text call_members(const Call *call, uint32_t argument, uint32_t row) {
    return call_is_null(call, argument, row) ? EMPTY_TEXT : call_text(call, argument, row);
}

static inline Status call_append_argument(Call *call, StringBuilder *members, uint32_t argument, uint32_t row) {
    Value value = vector_get(&call->arguments[argument], row);
    return nested_append(call->worker->scratch, members, call_type(call, argument), &value);
}

/* Returns the first of these members, which has the call's type; or NULL if there is none. */
MUST_CHECK Status return_member(Call *call, uint32_t row, Text members);
/* An argument as member_make_key would give it. */
MUST_CHECK Status call_argument_key(Call *call, uint32_t argument, uint32_t row, Text *out);
