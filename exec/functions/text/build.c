/* exec/functions/text/build.c: functions that make new text from old. */
#include "base/ascii.h"
#include "base/text/utf8.h"
#include "base/values/stretch.h"
#include "exec/functions/kernels.h"
#include "exec/functions/loop.h"
#include "exec/functions/text/ascii_batch.h"
#include "exec/functions/text/search.h"

#include <md5.h>
#include <sha2.h>
#include <stdio.h>
#include <utf8proc.h>

static bool is_alphanumeric(int32_t code_point) {
    utf8proc_category_t category = utf8proc_category(code_point);
    return category >= UTF8PROC_CATEGORY_LU && category <= UTF8PROC_CATEGORY_ND;
}

static int32_t to_upper(int32_t code_point) {
    enum { SHARP_S = 0xDF }; /* utf8proc gives it a capital, which Unicode and PostgreSQL do not */
    return code_point == SHARP_S ? code_point : utf8proc_toupper(code_point);
}

static size_t map_unicode(Text text, LetterCase wanted, char *bytes) {
    uint8_t *out = (uint8_t *)bytes;
    bool is_inside_word = false;
    while (text.length > 0) {
        int32_t code_point;
        utf8proc_ssize_t length =
            utf8proc_iterate((const uint8_t *)text.bytes, (utf8proc_ssize_t)text.length, &code_point);
        assert(length > 0);
        text = (Text){text.bytes + length, text.length - (size_t)length};
        if (wanted == CASE_FOLDED) code_point = to_upper(code_point); /* a capital may have two small forms */
        bool is_capital = wanted == CASE_UPPER || (wanted == CASE_INITIAL && !is_inside_word);
        out += utf8proc_encode_char(is_capital ? to_upper(code_point) : utf8proc_tolower(code_point), out);
        is_inside_word = wanted == CASE_INITIAL && is_alphanumeric(code_point);
    }
    return (size_t)(out - (uint8_t *)bytes);
}

static Status map_case(Arena *arena, Text text, LetterCase wanted, Text *out) {
    bool is_simple = wanted != CASE_INITIAL && utf8_is_ascii(text);
    char *restrict bytes;
    TRY(ARENA_BUFFER(arena, bytes, is_simple ? text.length : text.length * 2)); /* two bytes may become three */
    if (!is_simple)
        text.length = map_unicode(text, wanted, bytes);
    else if (wanted == CASE_UPPER)
        for (size_t i = 0; i < text.length; i++) bytes[i] = ascii_upper(text.bytes[i]);
    else
        for (size_t i = 0; i < text.length; i++) bytes[i] = ascii_lower(text.bytes[i]);
    *out = (Text){bytes, text.length};
    return STATUS_OK;
}

Status text_fold_case(Arena *arena, Text text, Text *out) { return map_case(arena, text, CASE_FOLDED, out); }

static Status map_case_row(Call *call, uint32_t row) {
    return map_case(call->worker->scratch, call_text(call, 0, row), (LetterCase)call_variant(call),
                    &call->result.texts[row]);
}

Status text_map_case(Call *call) {
    Text stretch;
    if (call_variant(call) == CASE_INITIAL || !ascii_batch_find(call, &stretch)) return call_loop(call, map_case_row);
    return ascii_batch_map_case(call, stretch, call_variant(call) == CASE_UPPER, call->result.texts);
}

/* mempcpy, but without a call for the short texts that most are. */
static ALWAYS_INLINE char *put_text(char *at, Text text) {
    size_t length = text.length;
    if (length > 16) return mempcpy(at, text.bytes, length);
    if (length >= 8) {
        memcpy(at, text.bytes, 8);
        memcpy(at + length - 8, text.bytes + length - 8, 8);
    } else if (length >= 4) {
        memcpy(at, text.bytes, 4);
        memcpy(at + length - 4, text.bytes + length - 4, 4);
    } else if (length > 0) {
        at[0] = text.bytes[0];
        at[length / 2] = text.bytes[length / 2];
        at[length - 1] = text.bytes[length - 1];
    }
    return at + length;
}

/* Joins the arguments from `first` on, skipping NULLs. */
static Status join_arguments(Call *call, uint32_t row, uint32_t first, Text separator) {
    size_t length_bytes = 0, count = 0;
    for (uint32_t i = first; call_has(call, i); i++)
        if (!vector_is_null(&call->arguments[i], row))
            length_bytes += call_text(call, i, row).length + (count++ > 0 ? separator.length : 0);
    char *at;
    TRY(call_allocate_text(call, row, length_bytes, &at));
    for (uint32_t i = first; call_has(call, i); i++) {
        if (vector_is_null(&call->arguments[i], row)) continue;
        at = put_text(at, call_text(call, i, row));
        if (separator.length > 0 && --count > 0) at = put_text(at, separator);
    }
    return STATUS_OK;
}

static Status concatenate_row(Call *call, uint32_t row) { return join_arguments(call, row, 0, EMPTY_TEXT); }

/* Two texts of modest length, as `||` mostly has, go into one block for the whole batch. */
Status text_concat(Call *call) {
    if (call->expression->function->handles_nulls) return call_rows(call, concatenate_row);
    const Text *lefts = call->arguments[0].texts, *rights = call->arguments[1].texts;
    size_t size_bytes = 0;
    for (size_t i = 0, count = call->row_count; i < count; i++) size_bytes += lefts[i].length + rights[i].length;
    if (size_bytes > STRETCH_BYTES) return call_rows(call, concatenate_row);
    char *at;
    TRY(ARENA_BUFFER(call->worker->scratch, at, size_bytes));
    Text *restrict results = call->result.texts;
    for (size_t i = 0, count = call->row_count; i < count; i++) {
        Text left = lefts[i], right = rights[i];
        results[i] = (Text){at, left.length + right.length};
        at = put_text(put_text(at, left), right);
    }
    return STATUS_OK;
}

Status text_concat_separated(Call *call, uint32_t row) {
    return vector_is_null(&call->arguments[0], row) ? return_null(call, row)
                                                    : join_arguments(call, row, 1, call_text(call, 0, row));
}

/* Past any text's length, yet small enough to multiply by one. */
static size_t clamp_count(int64_t count) { return (size_t)MAX(MIN(count, (int64_t)MAX_TEXT_BYTES + 1), 0); }

/* Doubles what is filled, so that a short unit does not take a call for each copy. */
static void fill(char *bytes, size_t length_bytes, Text unit) {
    size_t filled = MIN(unit.length, length_bytes);
    memcpy(bytes, unit.bytes, filled);
    for (; filled < length_bytes; filled *= 2) memcpy(bytes + filled, bytes, MIN(filled, length_bytes - filled));
}

Status text_repeat(Call *call, uint32_t row) {
    Text text = call_text(call, 0, row);
    size_t length_bytes = text.length * clamp_count(call_integer(call, 1, row));
    char *bytes;
    TRY(call_allocate_text(call, row, length_bytes, &bytes));
    fill(bytes, length_bytes, text);
    return STATUS_OK;
}

Status text_pad(Call *call, uint32_t row) {
    size_t wanted = clamp_count(call_integer(call, 1, row));
    Text text = utf8_take(call_text(call, 0, row), wanted), unit = call_text_or(call, 2, row, " ");
    size_t missing = wanted - utf8_count(text), unit_characters = utf8_count(unit);
    if (unit_characters == 0) return return_text(call, row, text);
    size_t padding_bytes = missing / unit_characters * unit.length + utf8_take(unit, missing % unit_characters).length;
    bool is_left = call_variant(call) == SIDE_LEFT;
    char *bytes;
    TRY(call_allocate_text(call, row, text.length + padding_bytes, &bytes));
    memcpy(is_left ? bytes + padding_bytes : bytes, text.bytes, text.length);
    fill(is_left ? bytes : bytes + text.length, padding_bytes, unit);
    return STATUS_OK;
}

Status text_reverse(Call *call, uint32_t row) {
    Text text = call_text(call, 0, row);
    char *bytes;
    TRY(call_allocate_text(call, row, text.length, &bytes));
    for (uint64_t eight; text.length >= sizeof eight && utf8_is_ascii((Text){text.bytes, sizeof eight});) {
        memcpy(&eight, text.bytes, sizeof eight);
        eight = __builtin_bswap64(eight);
        text = (Text){text.bytes + sizeof eight, text.length - sizeof eight};
        memcpy(bytes + text.length, &eight, sizeof eight);
    }
    for (; text.length > 0 && (uint8_t)text.bytes[0] < 0x80; text = (Text){text.bytes + 1, text.length - 1})
        bytes[text.length - 1] = text.bytes[0];
    for (; text.length > 0; text = utf8_drop(text, 1)) {
        size_t length = utf8_take(text, 1).length;
        memcpy(bytes + text.length - length, text.bytes, length);
    }
    return STATUS_OK;
}

Status text_replace(Call *call, uint32_t row) {
    Text text = call_text(call, 0, row), sought = call_text(call, 1, row);
    const char *at = text.bytes, *end = at + text.length;
    StringBuilder result = {0};
    while (sought.length > 0) {
        const char *found = text_search(at, (size_t)(end - at), sought, call->worker->context->use_avx2);
        if (found == NULL) break;
        TRY(call_append(call, &result, (Text){at, (size_t)(found - at)}));
        TRY(call_append(call, &result, call_text(call, 2, row)));
        at = found + sought.length;
    }
    if (at == text.bytes) return return_text(call, row, text);
    TRY(call_append(call, &result, (Text){at, (size_t)(end - at)}));
    return return_built(call, row, &result);
}

static Status translate_characters(Call *call, uint32_t row) {
    Text from = call_text(call, 1, row), to = call_text(call, 2, row);
    StringBuilder result = {0};
    size_t searched_bytes = 0;
    for (Text text = call_text(call, 0, row); text.length > 0; text = utf8_drop(text, 1)) {
        TRY(stretch_spend(call->worker, &searched_bytes, from.length + to.length));
        Text character = utf8_take(text, 1);
        const char *found = memmem(from.bytes, from.length, character.bytes, character.length);
        if (found != NULL)
            character = utf8_take(utf8_drop(to, utf8_count((Text){from.bytes, (size_t)(found - from.bytes)})), 1);
        TRY(call_append(call, &result, character));
    }
    return return_built(call, row, &result);
}

enum { BYTE_REMOVED = 0xFF }; /* which no UTF-8 has */

static Status translate_bytes(Call *call, uint32_t row, const uint8_t *replacements) {
    Text text = call_text(call, 0, row);
    char *bytes;
    size_t length = 0;
    TRY(call_allocate_text(call, row, text.length, &bytes));
    for (size_t i = 0; i < text.length; i++) {
        uint8_t replacement = replacements[(uint8_t)text.bytes[i]];
        bytes[length] = (char)replacement;
        length += replacement != BYTE_REMOVED;
    }
    return return_text(call, row, (Text){bytes, length});
}

/* Constant lists of ASCII characters become a table of bytes. */
Status text_translate(Call *call) {
    Text from = call_text(call, 1, 0), to = call_text(call, 2, 0);
    if (!call_is_fixed(call, 1) || !call_is_fixed(call, 2) || !utf8_is_ascii(from) || !utf8_is_ascii(to))
        return call_rows(call, translate_characters);
    uint8_t replacements[UINT8_MAX + 1];
    for (size_t byte = 0; byte <= UINT8_MAX; byte++) replacements[byte] = (uint8_t)byte;
    for (size_t i = from.length; i-- > 0;) /* backwards, since a character's first mention counts */
        replacements[(uint8_t)from.bytes[i]] = i < to.length ? (uint8_t)to.bytes[i] : BYTE_REMOVED;
    FOR_EACH_ROW(call, row) TRY(translate_bytes(call, row, replacements));
    return STATUS_OK;
}

Status text_overlay(Call *call, uint32_t row) {
    Text text = call_text(call, 0, row), inserted = call_text(call, 1, row);
    if (call_integer(call, 2, row) < 1)
        return CALL_FAIL(call, SQLSTATE_INVALID_PARAMETER, "the start of an overlay must be positive");
    int64_t kept = (int64_t)clamp_count(call_integer(call, 2, row) - 1);
    int64_t replaced = MIN(call_integer_or(call, 3, row, (int64_t)utf8_count(inserted)), MAX_TEXT_BYTES);
    Text head = utf8_take(text, (size_t)kept), tail = utf8_drop(text, clamp_count(kept + replaced));
    char *at;
    TRY(call_allocate_text(call, row, head.length + inserted.length + tail.length, &at));
    memcpy(mempcpy(mempcpy(at, head.bytes, head.length), inserted.bytes, inserted.length), tail.bytes, tail.length);
    return STATUS_OK;
}

Status text_chr(Call *call, uint32_t row) {
    int64_t code_point = call_integer(call, 0, row);
    if (code_point < 1 || code_point > INT32_MAX || !utf8proc_codepoint_valid((int32_t)code_point))
        return CALL_FAIL(call, SQLSTATE_INVALID_PARAMETER, "%lld is not the code of a character",
                         (long long)code_point);
    uint8_t bytes[4];
    return return_copy(call, row, (Text){(char *)bytes, (size_t)utf8proc_encode_char((int32_t)code_point, bytes)});
}

Status text_to_hex(Call *call, uint32_t row) {
    unsigned long long bits = (unsigned long long)call_integer(call, 0, row);
    char digits[17];
    snprintf(digits, sizeof digits, "%llx", call_type(call, 0).id == TYPE_BIGINT ? bits : (uint32_t)bits);
    return return_copy(call, row, text_from_string(digits));
}

Status text_md5(Call *call, uint32_t row) {
    Text text = call_text(call, 0, row);
    char digits[MD5_DIGEST_STRING_LENGTH];
    return return_copy(call, row, text_from_string(MD5Data((const uint8_t *)text.bytes, text.length, digits)));
}

Status text_sha256(Call *call, uint32_t row) {
    Text text = call_text(call, 0, row);
    char digits[SHA256_DIGEST_STRING_LENGTH];
    return return_copy(call, row, text_from_string(SHA256Data((const uint8_t *)text.bytes, text.length, digits)));
}
