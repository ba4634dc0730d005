#include "formats/csv/format.h"

#include "base/ascii.h"
#include "base/text/utf8.h"

#include <stdio.h>

CsvPhrase csv_option(const CsvFormat *format, const char *name, const char *value) {
    CsvPhrase phrase;
    snprintf(phrase.text, sizeof phrase.text, "%s%s%s", name, format->is_for_function ? " = " : " ", value);
    for (size_t i = 0; !format->is_for_function && name[i] != '\0'; i++) phrase.text[i] = ascii_upper(name[i]);
    return phrase;
}

CsvPhrase csv_character_literal(char character) {
    if (character == '\t') return (CsvPhrase){"'\\t'"};
    if (character == '\'') return (CsvPhrase){"''''"};
    return (CsvPhrase){{'\'', character, '\''}};
}

/* The length of the character at `at`, or 0 if it is invalid or a control character. */
static size_t printable_bytes(Text text, size_t at) {
    uint8_t first = (uint8_t)text.bytes[at];
    size_t length = first < 0x80 ? 1 : first < 0xE0 ? 2 : first < 0xF0 ? 3 : 4;
    if (first < ' ' || first == 0x7F || length > text.length - at) return 0;
    if (first == 0xC2 && (uint8_t)text.bytes[at + 1] < 0xA0) return 0;
    return utf8_is_valid((Text){text.bytes + at, length}) ? length : 0;
}

CsvPhrase csv_excerpt(Text text) {
    enum { SHOWN_BYTES = 60 };
    CsvPhrase phrase = {{0}};
    size_t at = 0, used = 0;
    while (at < text.length && used < SHOWN_BYTES) {
        size_t length = printable_bytes(text, at);
        char byte = text.bytes[at];
        if (length > 0) {
            memcpy(phrase.text + used, text.bytes + at, length);
            used += length;
        } else if (byte == '\n' || byte == '\r' || byte == '\t') {
            used += (size_t)sprintf(phrase.text + used, "\\%c", byte == '\n' ? 'n' : byte == '\r' ? 'r' : 't');
        } else {
            used += (size_t)sprintf(phrase.text + used, "\\x%02X", (uint8_t)byte);
        }
        at += MAX(length, 1U);
    }
    if (at < text.length) memcpy(phrase.text + used, "...", sizeof "...");
    return phrase;
}
