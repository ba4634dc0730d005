/* base/convert/scanner.h: a cursor over text, for reading values. A step that returns false has consumed nothing. */
#pragma once

#include "base/ascii.h"
#include "base/values/value.h"

typedef struct {
    const char *at, *end;
} Scanner;

/* Whether the text is the start of the word, or all of it, in either case. */
static inline bool text_abbreviates(Text text, const char *word) {
    for (size_t i = 0; i < text.length; i++)
        if (word[i] == '\0' || ascii_lower(text.bytes[i]) != ascii_lower(word[i])) return false;
    return true;
}

static inline bool text_is_word(Text text, const char *word) {
    return text_abbreviates(text, word) && word[text.length] == '\0';
}

static inline Text text_trim_blanks(Text text) {
    while (text.length > 0 && ascii_is_blank(text.bytes[text.length - 1])) text.length--;
    while (text.length > 0 && ascii_is_blank(text.bytes[0])) text = (Text){text.bytes + 1, text.length - 1};
    return text;
}

static inline Text text_trim_trailing_spaces(Text text) {
    while (text.length > 0 && text.bytes[text.length - 1] == ' ') text.length--;
    return text;
}

static inline Scanner scanner_make(Text text) { return (Scanner){text.bytes, text.bytes + text.length}; }
static inline bool scanner_is_done(const Scanner *scanner) { return scanner->at == scanner->end; }
static inline Text scanner_rest(const Scanner *scanner) {
    return (Text){scanner->at, (size_t)(scanner->end - scanner->at)};
}
static inline char scanner_peek(const Scanner *scanner) {
    return (char)(scanner_is_done(scanner) ? '\0' : *scanner->at);
}

static inline bool scanner_take(Scanner *scanner, char byte) {
    if (scanner_is_done(scanner) || *scanner->at != byte) return false;
    scanner->at++;
    return true;
}

static inline void scanner_skip_blanks(Scanner *scanner) {
    while (ascii_is_blank(scanner_peek(scanner))) scanner->at++;
}

/* Takes a plus or minus sign if there is one, and says whether it was a minus. */
static inline bool scanner_take_sign(Scanner *scanner) {
    return !scanner_take(scanner, '+') && scanner_take(scanner, '-');
}

/* Takes these bytes, in either case. */
static inline bool scanner_take_word(Scanner *scanner, const char *word) {
    size_t length = strlen(word);
    if (scanner_rest(scanner).length < length || !text_abbreviates((Text){scanner->at, length}, word)) return false;
    scanner->at += length;
    return true;
}

static inline Text scanner_take_letters(Scanner *scanner) {
    const char *start = scanner->at;
    while (ascii_is_letter(scanner_peek(scanner))) scanner->at++;
    return (Text){start, (size_t)(scanner->at - start)};
}

/* Takes up to `limit` digits, which is at most 18, and returns how many there were. */
static inline int scanner_take_digits(Scanner *scanner, int limit, int64_t *out) {
    int count = 0;
    int64_t number = 0;
    for (; count < limit && ascii_is_digit(scanner_peek(scanner)); count++)
        number = number * 10 + (*scanner->at++ - '0');
    *out = number;
    return count;
}
