/* exec/functions/nested/search.c: the functions that compare a list's elements. They do so without decoding them. */
#include "base/values/stretch.h"
#include "base/values/twins.h"
#include "exec/functions/nested/kernels.h"

#include <stdlib.h>

enum { MAX_SCANNED_ELEMENTS = 16 }; /* a longer list is sorted before it is searched many times */

static Status write_key(Call *call, Type type, Value value, Text *out) {
    Arena *scratch = call->worker->scratch;
    char *bytes;
    if (!value.is_null && type_has_twins(type)) TRY(twins_make_key(scratch, type, &value));
    out->length = nested_measure(type, &value);
    TRY(ARENA_BUFFER(scratch, bytes, out->length));
    nested_put(bytes, type, &value);
    out->bytes = bytes;
    return STATUS_OK;
}

Status member_make_key(Call *call, Type type, Text *member) {
    if (!type_has_twins(type)) return STATUS_OK;
    Value value;
    TRY(nested_read(call->worker->scratch, member, type, &value));
    return write_key(call, type, value, member);
}

Status call_argument_key(Call *call, uint32_t argument, uint32_t row, Text *out) {
    return write_key(call, call_type(call, argument), vector_get(&call->arguments[argument], row), out);
}

/* A walk over the elements of the first argument, which compares each with the second. NULL matches NULL. */
typedef struct {
    Call *call;
    Text rest, wanted, member;
    int64_t subscript;
    bool matches;
} Search;

static Status search_open(Call *call, uint32_t row, Search *out) {
    *out = (Search){.call = call, .rest = call_text(call, 0, row)};
    return call_argument_key(call, 1, row, &out->wanted);
}

static Status search_next(Search *search) {
    Type element = call_element_type(search->call, 0);
    Text key = search->member = nested_take(&search->rest, element);
    TRY(member_make_key(search->call, element, &key));
    search->matches = text_equals(key, search->wanted);
    return stretch_check(search->call->worker, (size_t)search->subscript++);
}

static Status find_first(Call *call, uint32_t row, int64_t start, int64_t *out) {
    Search search;
    TRY(search_open(call, row, &search));
    for (*out = 0; search.rest.length > 0 && *out == 0;) {
        TRY(search_next(&search));
        if (search.matches && search.subscript >= start) *out = search.subscript;
    }
    return STATUS_OK;
}

Status list_position(Call *call, uint32_t row) {
    int64_t found;
    if (call_is_null(call, 0, row)) return return_null(call, row);
    if (call_has(call, 2) && call_is_null(call, 2, row))
        return CALL_FAIL(call, SQLSTATE_INVALID_PARAMETER, "initial position must not be null");
    TRY(find_first(call, row, call_integer_or(call, 2, row, 1), &found));
    return found == 0 ? return_null(call, row) : return_integer(call, row, found);
}

Status list_has(Call *call, uint32_t row) {
    int64_t found;
    TRY(find_first(call, row, 1, &found));
    return return_integer(call, row, found != 0);
}

Status list_positions(Call *call, uint32_t row) {
    if (call_is_null(call, 0, row)) return return_null(call, row);
    StringBuilder list = {0};
    Search search;
    TRY(search_open(call, row, &search));
    while (search.rest.length > 0) {
        TRY(search_next(&search));
        if (search.matches)
            TRY(nested_append(call->worker->scratch, &list, type_of(TYPE_INTEGER),
                              &(Value){.integer = search.subscript}));
    }
    return return_built(call, row, &list);
}

/* Without a third argument the matches are removed. */
Status list_replace(Call *call, uint32_t row) {
    if (call_is_null(call, 0, row)) return return_null(call, row);
    StringBuilder list = {0};
    Search search;
    TRY(search_open(call, row, &search));
    while (search.rest.length > 0) {
        TRY(search_next(&search));
        if (!search.matches)
            TRY(nested_append_members(call->worker->scratch, &list, search.member));
        else if (call_has(call, 2))
            TRY(call_append_argument(call, &list, 2, row));
    }
    return return_built(call, row, &list);
}

typedef struct {
    Text key, member;
} Element;
typedef LIST(Element) ElementList;

static Status read_elements(Call *call, Arena *arena, uint32_t argument, uint32_t row, ElementList *out) {
    Type type = call_element_type(call, argument);
    *out = (ElementList){0};
    for (Text rest = call_text(call, argument, row); rest.length > 0;) {
        Element element;
        element.key = element.member = nested_take(&rest, type);
        TRY(member_make_key(call, type, &element.key));
        TRY(LIST_APPEND(arena, *out, element));
        TRY(stretch_check(call->worker, out->count));
    }
    return STATUS_OK;
}

static int compare_keys(const void *left, const void *right) {
    return text_compare(((const Element *)left)->key, ((const Element *)right)->key);
}

static int compare_places(const void *left, const void *right) {
    const char *first = ((const Element *)left)->member.bytes, *second = ((const Element *)right)->member.bytes;
    return (first > second) - (first < second);
}

static int compare_stably(const void *left, const void *right) {
    int order = compare_keys(left, right);
    return order != 0 ? order : compare_places(left, right);
}

static void sort_elements(ElementList elements, int (*compare)(const void *, const void *)) {
    if (elements.count > 1) qsort(elements.items, elements.count, sizeof(Element), compare);
}

static bool holds_key(ElementList elements, Text key) {
    if (elements.count > MAX_SCANNED_ELEMENTS)
        return bsearch(&(Element){.key = key}, elements.items, elements.count, sizeof(Element), compare_keys) != NULL;
    for (uint32_t i = 0; i < elements.count; i++)
        if (text_equals(elements.items[i].key, key)) return true;
    return false;
}

/* Here, as in PostgreSQL, a NULL matches nothing. */
Status list_compare_as_sets(Call *call, uint32_t row) {
    Arena *scratch = call->worker->scratch;
    ArenaMark mark = arena_mark(scratch);
    uint32_t holder = call_variant(call) == RIGHT_CONTAINS;
    Type type = call_element_type(call, 0);
    ElementList held;
    TRY(read_elements(call, scratch, holder, row, &held));
    if (held.count > MAX_SCANNED_ELEMENTS) sort_elements(held, compare_keys);
    bool needs_all = call_variant(call) != OVERLAP, answer = needs_all;
    for (Text rest = call_text(call, 1 - holder, row); rest.length > 0 && answer == needs_all;) {
        Text key = nested_take(&rest, type);
        TRY(member_make_key(call, type, &key));
        answer = !nested_is_null(key) && holds_key(held, key);
    }
    arena_rewind(scratch, mark);
    return return_integer(call, row, answer);
}

static Status return_elements(Call *call, uint32_t row, ElementList elements) {
    StringBuilder list = {0};
    for (uint32_t i = 0; i < elements.count; i++)
        TRY(nested_append_members(call->worker->scratch, &list, elements.items[i].member));
    return return_built(call, row, &list);
}

Status list_distinct(Call *call, uint32_t row) {
    ElementList elements;
    TRY(read_elements(call, call->worker->scratch, 0, row, &elements));
    sort_elements(elements, compare_stably);
    uint32_t kept = 0;
    for (uint32_t i = 0; i < elements.count && !nested_is_null(elements.items[i].key); i++)
        if (kept == 0 || compare_keys(&elements.items[kept - 1], &elements.items[i]) != 0)
            elements.items[kept++] = elements.items[i];
    elements.count = kept;
    sort_elements(elements, compare_places);
    return return_elements(call, row, elements);
}

static void reverse_elements(Element *first, Element *end) {
    while (end - first > 1) {
        Element moved = *first;
        *first++ = *--end;
        *end = moved;
    }
}

Status list_sort(Call *call, uint32_t row) {
    ElementList elements;
    TRY(read_elements(call, call->worker->scratch, 0, row, &elements));
    if (elements.count == 0) return return_text(call, row, EMPTY_TEXT);
    sort_elements(elements, compare_stably);
    bool is_descending = call_integer_or(call, 1, row, false),
         nulls_first = call_integer_or(call, 2, row, is_descending);
    uint32_t known = elements.count;
    while (known > 0 && nested_is_null(elements.items[known - 1].key)) known--;
    if (is_descending != nulls_first) reverse_elements(elements.items, elements.items + known);
    if (nulls_first) reverse_elements(elements.items, elements.items + elements.count);
    return return_elements(call, row, elements);
}
