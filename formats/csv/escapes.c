#include "formats/csv/escapes.h"

#include "base/ascii.h"

static const char letters[] = "btnvfr"; /* of the control characters from '\b' on */

static int digit_value(char byte, int base) {
    int value = ascii_hex_value(byte);
    return value < base ? value : -1;
}

static char read_code(const char **at, const char *end, int base, int most_digits) {
    int code = 0;
    for (; most_digits > 0 && *at < end && digit_value(**at, base) >= 0; most_digits--, ++*at)
        code = code * base + digit_value(**at, base);
    return (char)code;
}

/* *at is just past the backslash. A character with no meaning of its own stands for itself. */
static char read_escape(const char **at, const char *end) {
    if (digit_value(**at, 8) >= 0) return read_code(at, end, 8, 3);
    char byte = *(*at)++;
    if (byte == 'x' && *at < end && digit_value(**at, 16) >= 0) return read_code(at, end, 16, 2);
    const char *letter = memchr(letters, byte, sizeof letters - 1);
    return letter != NULL ? (char)('\b' + (letter - letters)) : byte;
}

Status csv_decode_backslashes(Arena *arena, Text field, Text *out) {
    char *bytes;
    size_t length = 0;
    TRY(ARENA_BUFFER(arena, bytes, field.length));
    for (const char *at = field.bytes, *end = at + field.length; at < end;) {
        char byte = *at++;
        if (byte != '\\')
            bytes[length++] = byte;
        else if (at < end)
            bytes[length++] = read_escape(&at, end);
        else if (*end == '\r') /* which was cut off as half of a CRLF */
            bytes[length++] = '\r';
    }
    *out = (Text){bytes, length};
    return STATUS_OK;
}

Status csv_encode_backslashes(Arena *arena, Text text, char delimiter, StringBuilder *out) {
    size_t done = 0;
    for (size_t i = 0; i < text.length; i++) {
        char byte = text.bytes[i];
        bool has_letter = byte >= '\b' && byte <= '\r';
        if (LIKELY(!has_letter && byte != '\\' && byte != delimiter)) continue;
        TRY(string_append(arena, out, text.bytes + done, i - done));
        TRY(string_append(arena, out, (char[]){'\\', has_letter ? letters[byte - '\b'] : byte}, 2));
        done = i + 1;
    }
    return string_append(arena, out, text.bytes + done, text.length - done);
}
