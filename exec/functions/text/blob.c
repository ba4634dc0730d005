#include "exec/functions/text/blob.h"

#include "base/convert/blob.h"
#include "base/convert/convert.h"
#include "base/convert/scanner.h"
#include "base/text/utf8.h"
#include "exec/functions/kernels.h"
#include "exec/functions/text/search.h"

#include <sha2.h>
#include <utf8proc.h>

/* The bytes from one offset up to another, either of which may lie outside. */
static Text slice(Text blob, Wide start, Wide end) {
    size_t first = (size_t)MIN(MAX(start, 0), (Wide)blob.length), last = (size_t)MIN(MAX(end, 0), (Wide)blob.length);
    return (Text){blob.bytes + first, MAX(first, last) - first};
}

Status blob_substring(Call *call, uint32_t row) {
    Text blob = call_text(call, 0, row);
    Wide start = (Wide)call_integer(call, 1, row) - 1, count = call_integer_or(call, 2, row, 0);
    if (count < 0) return CALL_FAIL(call, SQLSTATE_INVALID_PARAMETER, "negative substring length not allowed");
    return return_text(call, row, slice(blob, start, call_has(call, 2) ? start + count : (Wide)blob.length));
}

Status blob_position(Call *call, uint32_t row) {
    Text blob = call_text(call, 0, row);
    const char *found = text_search(blob.bytes, blob.length, call_text(call, 1, row), call->worker->context->use_avx2);
    return return_integer(call, row, found == NULL ? 0 : found - blob.bytes + 1);
}

Status blob_overlay(Call *call, uint32_t row) {
    Text blob = call_text(call, 0, row), inserted = call_text(call, 1, row);
    Wide start = (Wide)call_integer(call, 2, row) - 1;
    if (start < 0) return CALL_FAIL(call, SQLSTATE_INVALID_PARAMETER, "the start of an overlay must be positive");
    Text head = slice(blob, 0, start);
    Text tail = slice(blob, start + call_integer_or(call, 3, row, (int64_t)inserted.length), (Wide)blob.length);
    char *at;
    TRY(call_allocate_text(call, row, head.length + inserted.length + tail.length, &at));
    memcpy(mempcpy(mempcpy(at, head.bytes, head.length), inserted.bytes, inserted.length), tail.bytes, tail.length);
    return STATUS_OK;
}

Status blob_trim(Call *call, uint32_t row) {
    Text blob = call_text(call, 0, row), set = call_text(call, 1, row);
    bool is_trimmed[UINT8_MAX + 1] = {0};
    for (size_t i = 0; i < set.length; i++) is_trimmed[(uint8_t)set.bytes[i]] = true;
    while ((call_variant(call) & SIDE_RIGHT) && blob.length > 0 && is_trimmed[(uint8_t)blob.bytes[blob.length - 1]])
        blob.length--;
    while ((call_variant(call) & SIDE_LEFT) && blob.length > 0 && is_trimmed[(uint8_t)blob.bytes[0]])
        blob = (Text){blob.bytes + 1, blob.length - 1};
    return return_text(call, row, blob);
}

/* A byte or a bit of a BLOB. Bits are counted from the lowest of each byte. */
typedef struct {
    size_t offset;
    unsigned shift, mask;
} Place;

static Status find_place(Call *call, uint32_t row, Place *out) {
    int64_t width_bits = call_variant(call), index = call_integer(call, 1, row);
    int64_t count = (int64_t)call_text(call, 0, row).length * UNIT_BYTE / width_bits;
    if (index < 0 || index >= count)
        return CALL_FAIL(call, SQLSTATE_SUBSCRIPT, "index %lld is out of range for a BLOB of %lld %s", (long long)index,
                         (long long)count, width_bits == UNIT_BIT ? "bits" : "bytes");
    *out = (Place){(size_t)(index * width_bits / UNIT_BYTE), (unsigned)(index * width_bits % UNIT_BYTE),
                   (1U << width_bits) - 1};
    return STATUS_OK;
}

Status blob_get(Call *call, uint32_t row) {
    Place place;
    TRY(find_place(call, row, &place));
    return return_integer(call, row, (uint8_t)call_text(call, 0, row).bytes[place.offset] >> place.shift & place.mask);
}

Status blob_set(Call *call, uint32_t row) {
    Text blob = call_text(call, 0, row);
    uint64_t value = (uint64_t)call_integer(call, 2, row);
    Place place;
    char *bytes;
    TRY(find_place(call, row, &place));
    if (call_variant(call) == UNIT_BIT && value > 1)
        return CALL_FAIL(call, SQLSTATE_INVALID_PARAMETER, "a bit must be 0 or 1");
    TRY(call_allocate_text(call, row, blob.length, &bytes));
    memcpy(bytes, blob.bytes, blob.length);
    uint8_t others = (uint8_t)bytes[place.offset] & ~(place.mask << place.shift);
    bytes[place.offset] = (char)(others | (value & place.mask) << place.shift);
    return STATUS_OK;
}

Status blob_count_bits(Call *call, uint32_t row) {
    Text blob = call_text(call, 0, row);
    int64_t count = 0;
    for (size_t i = 0; i < blob.length; i++) count += __builtin_popcount((uint8_t)blob.bytes[i]);
    return return_integer(call, row, count);
}

Status blob_digest(Call *call, uint32_t row) {
    static const struct {
        void (*start)(SHA2_CTX *);
        void (*add)(SHA2_CTX *, const uint8_t *, size_t);
        void (*finish)(uint8_t *, SHA2_CTX *);
        size_t length_bytes;
    } digests[] = {
        [DIGEST_SHA256] = {SHA256Init, SHA256Update, SHA256Final, SHA256_DIGEST_LENGTH},
        [DIGEST_SHA384] = {SHA384Init, SHA384Update, SHA384Final, SHA384_DIGEST_LENGTH},
        [DIGEST_SHA512] = {SHA512Init, SHA512Update, SHA512Final, SHA512_DIGEST_LENGTH},
    };
    Text blob = call_text(call, 0, row);
    int kind = call_variant(call);
    SHA2_CTX context;
    char *digest;
    TRY(call_allocate_text(call, row, digests[kind].length_bytes, &digest));
    digests[kind].start(&context);
    digests[kind].add(&context, (const uint8_t *)blob.bytes, blob.length);
    digests[kind].finish((uint8_t *)digest, &context);
    return STATUS_OK;
}

static Status find_encoding(Call *call, uint32_t row, BlobEncoding *out) {
    *out = (BlobEncoding)call_variant(call);
    if (!call_has(call, 1)) return STATUS_OK;
    Text name = call_text(call, 1, row);
    *out = text_is_word(name, "hex") ? BLOB_HEX : text_is_word(name, "base64") ? BLOB_BASE64 : BLOB_ESCAPE;
    if (*out != BLOB_ESCAPE || text_is_word(name, "escape")) return STATUS_OK;
    return CALL_FAIL(call, SQLSTATE_INVALID_PARAMETER, "encoding \"%.*s\" is not hex, base64 or escape",
                     TEXT_EXCERPT(name));
}

Status blob_to_digits(Call *call, uint32_t row) {
    BlobEncoding encoding;
    TRY(find_encoding(call, row, &encoding));
    return blob_encode(call->worker->scratch, encoding, call_text(call, 0, row), &call->result.texts[row]);
}

Status blob_from_digits(Call *call, uint32_t row) {
    BlobEncoding encoding;
    TRY(find_encoding(call, row, &encoding));
    return blob_decode(call->worker->scratch, encoding, call_text(call, 0, row), &call->result.texts[row]);
}

Status blob_to_capital_hex(Call *call, uint32_t row) {
    Text digits;
    char *capitals;
    TRY(blob_encode(call->worker->scratch, BLOB_HEX, call_text(call, 0, row), &digits));
    TRY(call_allocate_text(call, row, digits.length, &capitals));
    for (size_t i = 0; i < digits.length; i++) capitals[i] = ascii_upper(digits.bytes[i]);
    return STATUS_OK;
}

/* As in PostgreSQL, only the letters and digits of a character set's name count. */
static bool names_charset(Text name, const char *spelling) {
    for (size_t i = 0; i < name.length; i++) {
        char byte = ascii_lower(name.bytes[i]);
        if ((ascii_is_letter(byte) || ascii_is_digit(byte)) && *spelling++ != byte) return false;
    }
    return *spelling == '\0';
}

static Status find_charset(Call *call, uint32_t row, bool *is_latin1) {
    Text name = call_text_or(call, 1, row, "UTF8");
    *is_latin1 = names_charset(name, "latin1") || names_charset(name, "iso88591");
    if (*is_latin1 || names_charset(name, "utf8") || names_charset(name, "unicode") || names_charset(name, "sqlascii"))
        return STATUS_OK;
    return CALL_FAIL(call, SQLSTATE_UNSUPPORTED, "character set \"%.*s\" is not supported: use UTF8 or LATIN1",
                     TEXT_EXCERPT(name));
}

Status blob_decode_text(Call *call, uint32_t row) {
    Text blob = call_text(call, 0, row), shown;
    bool is_latin1;
    char *at;
    TRY(find_charset(call, row, &is_latin1));
    if (memchr(blob.bytes, '\0', blob.length) != NULL || (!is_latin1 && !utf8_is_valid(blob))) {
        TRY(blob_print(call->worker->scratch, slice(blob, 0, CONVERT_BUFFER_BYTES), &shown));
        return CALL_FAIL(call, SQLSTATE_INVALID_ENCODING, "BLOB %.*s is not a text in %s", TEXT_EXCERPT(shown),
                         is_latin1 ? "LATIN1" : "UTF-8");
    }
    if (!is_latin1) return return_text(call, row, blob);
    size_t length_bytes = blob.length;
    for (size_t i = 0; i < blob.length; i++) length_bytes += (uint8_t)blob.bytes[i] > INT8_MAX;
    TRY(call_allocate_text(call, row, length_bytes, &at));
    for (size_t i = 0; i < blob.length; i++) at += utf8proc_encode_char((uint8_t)blob.bytes[i], (uint8_t *)at);
    return STATUS_OK;
}

Status blob_encode_text(Call *call, uint32_t row) {
    Text text = call_text(call, 0, row);
    bool is_latin1;
    char *at;
    TRY(find_charset(call, row, &is_latin1));
    if (!is_latin1) return return_text(call, row, text);
    TRY(call_allocate_text(call, row, utf8_count(text), &at));
    for (; text.length > 0; text = utf8_drop(text, 1)) {
        int32_t code_point;
        utf8proc_iterate((const uint8_t *)text.bytes, (utf8proc_ssize_t)text.length, &code_point);
        if (code_point > UINT8_MAX)
            return CALL_FAIL(call, "22P05", "character \"%.*s\" has no equivalent in LATIN1",
                             TEXT_EXCERPT(utf8_take(text, 1)));
        *at++ = (char)code_point;
    }
    return STATUS_OK;
}
