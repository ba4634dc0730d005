#include "base/convert/blob.h"

#include "base/convert/convert.h"
#include "base/convert/scanner.h"
#include "base/text/utf8.h"

enum { BASE64_LINE_BYTES = 57, BASE64_BITS = 6, OCTAL_ESCAPE_BYTES = 4 };

static const char hex_prefix[] = "\\x";
static const char base64_digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

static char *put_hex(char *at, Text blob) {
    for (size_t i = 0; i < blob.length; i++) {
        *at++ = "0123456789abcdef"[(uint8_t)blob.bytes[i] >> 4];
        *at++ = "0123456789abcdef"[blob.bytes[i] & 15];
    }
    return at;
}

static char *put_base64(char *at, Text blob, bool breaks_lines) {
    for (size_t i = 0; i < blob.length; i += 3) {
        size_t count = MIN(blob.length - i, (size_t)3);
        uint32_t bits = 0;
        for (size_t j = 0; j < 3; j++) bits = bits << 8 | (j < count ? (uint8_t)blob.bytes[i + j] : 0);
        for (size_t j = 0; j < 4; j++)
            *at++ = (char)(j <= count ? base64_digits[(bits >> BASE64_BITS * (3 - j)) % 64] : '=');
        if (breaks_lines && count == 3 && (i + 3) % BASE64_LINE_BYTES == 0) *at++ = '\n';
    }
    return at;
}

static bool needs_octal(char byte) { return byte == '\0' || (uint8_t)byte > 127; }

static char *put_escapes(char *at, Text blob) {
    for (size_t i = 0; i < blob.length; i++) {
        char byte = blob.bytes[i];
        if (byte == '\\' || needs_octal(byte)) *at++ = '\\';
        if (!needs_octal(byte)) *at++ = byte;
        for (int shift = 6; needs_octal(byte) && shift >= 0; shift -= 3)
            *at++ = (char)('0' + ((uint8_t)byte >> shift) % 8);
    }
    return at;
}

static size_t measure_encoded(BlobEncoding encoding, Text blob) {
    if (encoding == BLOB_HEX) return 2 * blob.length;
    if (encoding != BLOB_ESCAPE) return 4 * divide_rounding_up(blob.length, 3) + blob.length / BASE64_LINE_BYTES;
    size_t length_bytes = 0;
    for (size_t i = 0; i < blob.length; i++)
        length_bytes += needs_octal(blob.bytes[i]) ? OCTAL_ESCAPE_BYTES : 1 + (blob.bytes[i] == '\\');
    return length_bytes;
}

static Status allocate_text(Arena *arena, size_t length_bytes, char **out) {
    if (length_bytes > MAX_TEXT_BYTES)
        return FAIL(arena->error, SQLSTATE_LIMIT, "the text of a BLOB is longer than the limit of 1 GB");
    return ARENA_BUFFER(arena, *out, length_bytes);
}

Status blob_encode(Arena *arena, BlobEncoding encoding, Text blob, Text *out) {
    char *start;
    TRY(allocate_text(arena, measure_encoded(encoding, blob), &start));
    char *end = encoding == BLOB_HEX      ? put_hex(start, blob)
                : encoding == BLOB_ESCAPE ? put_escapes(start, blob)
                                          : put_base64(start, blob, encoding == BLOB_BASE64);
    *out = (Text){start, (size_t)(end - start)};
    return STATUS_OK;
}

Status blob_print(Arena *arena, Text blob, Text *out) {
    char *start;
    TRY(allocate_text(arena, strlen(hex_prefix) + measure_encoded(BLOB_HEX, blob), &start));
    *out = (Text){start, (size_t)(put_hex(mempcpy(start, hex_prefix, strlen(hex_prefix)), blob) - start)};
    return STATUS_OK;
}

/* The decoders return the end of what they wrote, or NULL if the text is malformed. */

static bool is_spacing(char byte) { return byte == ' ' || byte == '\t' || byte == '\n' || byte == '\r'; }

static char *take_hex(char *at, Text text) {
    for (size_t i = 0; i < text.length; i++) {
        if (is_spacing(text.bytes[i])) continue;
        int high = ascii_hex_value(text.bytes[i]), low = ++i < text.length ? ascii_hex_value(text.bytes[i]) : -1;
        if (high < 0 || low < 0) return NULL;
        *at++ = (char)(high * 16 + low);
    }
    return at;
}

static char *take_base64(char *at, Text text) {
    uint32_t bits = 0, digit_count = 0, padding_count = 0;
    for (size_t i = 0; i < text.length; i++) {
        char byte = text.bytes[i];
        if (is_spacing(byte)) continue;
        const char *digit = memchr(base64_digits, byte, sizeof base64_digits - 1);
        if (byte == '=' ? digit_count < 2 : digit == NULL || padding_count > 0) return NULL;
        padding_count += byte == '=';
        bits = bits << BASE64_BITS | (digit == NULL ? 0 : (uint32_t)(digit - base64_digits));
        if (++digit_count < 4) continue;
        for (uint32_t j = 0; j < 3 - padding_count; j++) *at++ = (char)(bits >> 8 * (2 - j));
        digit_count = 0;
    }
    return digit_count == 0 ? at : NULL;
}

static bool is_octal(char byte, char highest) { return byte >= '0' && byte <= highest; }

static char *take_escapes(char *at, Text text) {
    for (const char *next = text.bytes, *end = next + text.length; next < end;) {
        if (*next != '\\' || (end - next >= 2 && next[1] == '\\')) {
            *at++ = *next;
            next += *next == '\\' ? 2 : 1;
            continue;
        }
        if (end - next < OCTAL_ESCAPE_BYTES || !is_octal(next[1], '3') || !is_octal(next[2], '7') ||
            !is_octal(next[3], '7'))
            return NULL;
        *at++ = (char)((next[1] - '0') * 64 + (next[2] - '0') * 8 + (next[3] - '0'));
        next += OCTAL_ESCAPE_BYTES;
    }
    return at;
}

/* `whole` is what an error quotes. */
static Status decode(Arena *arena, BlobEncoding encoding, Text text, Text whole, Text *out) {
    char *start;
    TRY(ARENA_BUFFER(arena, start, encoding == BLOB_HEX ? text.length / 2 : text.length));
    char *end = encoding == BLOB_HEX      ? take_hex(start, text)
                : encoding == BLOB_ESCAPE ? take_escapes(start, text)
                                          : take_base64(start, text);
    if (end != NULL) {
        *out = (Text){start, (size_t)(end - start)};
        return STATUS_OK;
    }
    if (encoding == BLOB_ESCAPE)
        return convert_fail_syntax(type_of(TYPE_BLOB), whole,
                                   "A backslash must be followed by another, or by three octal digits.", arena->error);
    return FAIL(arena->error, SQLSTATE_INVALID_PARAMETER, "invalid %s data for type BLOB: \"%.*s\"",
                encoding == BLOB_HEX ? "hexadecimal" : "base64", TEXT_EXCERPT(whole));
}

Status blob_decode(Arena *arena, BlobEncoding encoding, Text text, Text *out) {
    return decode(arena, encoding, text, text, out);
}

Status blob_parse(Arena *arena, Text text, Text *out) {
    size_t prefix_bytes = strlen(hex_prefix);
    if (text.length < prefix_bytes || memcmp(text.bytes, hex_prefix, prefix_bytes) != 0)
        return blob_decode(arena, BLOB_ESCAPE, text, out);
    return decode(arena, BLOB_HEX, (Text){text.bytes + prefix_bytes, text.length - prefix_bytes}, text, out);
}
