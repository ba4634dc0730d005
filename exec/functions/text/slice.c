/* exec/functions/text/slice.c: functions that measure a text, search it or give a part of it. None copies any bytes.
 * Positions count characters from 1. */
#include "base/text/utf8.h"
#include "base/values/decimal.h"
#include "base/values/stretch.h"
#include "exec/functions/kernels.h"
#include "exec/functions/loop.h"
#include "exec/functions/text/ascii_batch.h"
#include "exec/functions/text/search.h"

#include <utf8proc.h>

/* For a function whose results are parts of its first argument. */
#define DEFINE_SLICING_LOOP(name)                                    \
    Status name(Call *call) {                                        \
        call->result.is_transient = call->arguments[0].is_transient; \
        return call_loop(call, name##_row);                          \
    }

static inline int64_t count_characters(Text text) {
    return (int64_t)(utf8_is_ascii(text) ? text.length : utf8_count(text));
}

static ALWAYS_INLINE Status measure_row(Call *call, uint32_t row) {
    return return_integer(call, row, count_characters(call_text(call, 0, row)));
}

Status text_length(Call *call) {
    Text stretch;
    return ascii_batch_find(call, &stretch) ? text_octet_length(call) : call_loop(call, measure_row);
}

static ALWAYS_INLINE Status text_octet_length_row(Call *call, uint32_t row) {
    return return_integer(call, row, (int64_t)call_text(call, 0, row).length);
}
DEFINE_LOOP(text_octet_length)
Status text_bit_length(Call *call, uint32_t row) {
    return return_integer(call, row, (int64_t)call_text(call, 0, row).length * 8);
}

Status text_ascii(Call *call, uint32_t row) {
    Text text = call_text(call, 0, row);
    int32_t code_point = 0;
    if (text.length > 0) utf8proc_iterate((const uint8_t *)text.bytes, (utf8proc_ssize_t)text.length, &code_point);
    return return_integer(call, row, code_point);
}

static const char *search(const Call *call, Text text, Text sought) {
    return text_search(text.bytes, text.length, sought, call->worker->context->use_avx2);
}

static ALWAYS_INLINE Status text_position_row(Call *call, uint32_t row) {
    Text text = call_text(call, 0, row);
    const char *found = search(call, text, call_text(call, 1, row));
    return return_integer(call, row,
                          found == NULL ? 0 : count_characters((Text){text.bytes, (size_t)(found - text.bytes)}) + 1);
}
DEFINE_LOOP(text_position)

static ALWAYS_INLINE Status text_contains_row(Call *call, uint32_t row) {
    return return_integer(call, row, search(call, call_text(call, 0, row), call_text(call, 1, row)) != NULL);
}
DEFINE_LOOP(text_contains)

static ALWAYS_INLINE Status text_starts_with_row(Call *call, uint32_t row) {
    Text text = call_text(call, 0, row), prefix = call_text(call, 1, row);
    return return_integer(call, row, text_equals((Text){text.bytes, MIN(text.length, prefix.length)}, prefix));
}
DEFINE_LOOP(text_starts_with)

static ALWAYS_INLINE Status text_ends_with_row(Call *call, uint32_t row) {
    Text text = call_text(call, 0, row), suffix = call_text(call, 1, row);
    size_t length = MIN(text.length, suffix.length);
    return return_integer(call, row, text_equals((Text){text.bytes + text.length - length, length}, suffix));
}
DEFINE_LOOP(text_ends_with)

static ALWAYS_INLINE Status text_substring_row(Call *call, uint32_t row) {
    Text text = call_text(call, 0, row);
    int64_t start = call_integer(call, 1, row), count = call_integer_or(call, 2, row, 0);
    if (count < 0) return CALL_FAIL(call, SQLSTATE_INVALID_PARAMETER, "negative substring length not allowed");
    if (start > 1) text = utf8_drop(text, (size_t)start - 1);
    if (!call_has(call, 2)) return return_text(call, row, text);
    if (start < 1) count = MAX(count + start, 1) - 1; /* the positions before the first count too */
    return return_text(call, row, utf8_take(text, (size_t)count));
}
DEFINE_SLICING_LOOP(text_substring)

/* Only a negative length fails, and that is nearly always a constant. */
Status text_bind_substring(CallSite *site, Expression **out) {
    static const Function safe = {.name = "substring", .kernel = text_substring, .never_fails = true, .cost = 8};
    const Expression *length = site->argument_count > 2 ? site->arguments[2] : NULL;
    bool is_safe = length == NULL || (expression_is_known(length) && length->constant.integer >= 0);
    return call_site_finish(site, is_safe ? &safe : &site->entry->function, type_of(TYPE_VARCHAR), out);
}

/* A negative count means all but that many. */
static size_t count_kept(Text text, int64_t count) {
    if (count >= 0) return (size_t)count;
    size_t total = utf8_count(text), dropped = (size_t)decimal_magnitude(count);
    return total - MIN(total, dropped);
}

static ALWAYS_INLINE Status text_left_row(Call *call, uint32_t row) {
    Text text = call_text(call, 0, row);
    return return_text(call, row, utf8_take(text, count_kept(text, call_integer(call, 1, row))));
}
DEFINE_SLICING_LOOP(text_left)

/* The text must not be empty. */
static Text last_character(Text text) {
    size_t start = text.length - 1;
    while (start > 0 && utf8_is_continuation(text.bytes[start])) start--;
    return (Text){text.bytes + start, text.length - start};
}

static ALWAYS_INLINE Status text_right_row(Call *call, uint32_t row) {
    Text text = call_text(call, 0, row), head = text;
    for (size_t count = count_kept(text, call_integer(call, 1, row)); count > 0 && head.length > 0; count--)
        head.length -= last_character(head).length;
    return return_text(call, row, (Text){text.bytes + head.length, text.length - head.length});
}
DEFINE_SLICING_LOOP(text_right)

static bool set_contains(Text set, Text character) {
    if (set.length == 1) return set.bytes[0] == character.bytes[0];
    if (character.length == 1) return memchr(set.bytes, character.bytes[0], set.length) != NULL;
    return memmem(set.bytes, set.length, character.bytes, character.length) != NULL;
}

static ALWAYS_INLINE Status text_trim_row(Call *call, uint32_t row) {
    Text text = call_text(call, 0, row), set = call_text_or(call, 1, row, " ");
    size_t searched_bytes = 0;
    while ((call_variant(call) & SIDE_LEFT) && text.length > 0 && set_contains(set, utf8_take(text, 1))) {
        TRY(stretch_spend(call->worker, &searched_bytes, set.length));
        text = utf8_drop(text, 1);
    }
    while ((call_variant(call) & SIDE_RIGHT) && text.length > 0 && set_contains(set, last_character(text))) {
        TRY(stretch_spend(call->worker, &searched_bytes, set.length));
        text.length -= last_character(text).length;
    }
    return return_text(call, row, text);
}
DEFINE_SLICING_LOOP(text_trim)

/* Cuts the first field off *rest. False if it was the last. */
static bool take_field(const Call *call, Text *rest, Text delimiter, Text *field) {
    const char *found = delimiter.length == 0 ? NULL : search(call, *rest, delimiter);
    *field = *rest;
    if (found == NULL) return false;
    field->length = (size_t)(found - rest->bytes);
    *rest = (Text){found + delimiter.length, rest->length - field->length - delimiter.length};
    return true;
}

static ALWAYS_INLINE Status text_split_part_row(Call *call, uint32_t row) {
    Text text = call_text(call, 0, row), delimiter = call_text(call, 1, row), field;
    int64_t wanted = call_integer(call, 2, row);
    if (wanted == 0) return CALL_FAIL(call, SQLSTATE_INVALID_PARAMETER, "field position must not be zero");
    if (wanted < 0) {
        wanted += 2;
        for (Text rest = text; take_field(call, &rest, delimiter, &field);) wanted++;
    }
    for (int64_t number = 1; number <= wanted; number++) {
        bool has_more = take_field(call, &text, delimiter, &field);
        if (number == wanted) return return_text(call, row, field);
        if (!has_more) break;
    }
    return return_text(call, row, EMPTY_TEXT);
}
DEFINE_SLICING_LOOP(text_split_part)
