#define PCRE2_CODE_UNIT_WIDTH 8

#include "exec/functions/text/regex_syntax.h"

#include "base/ascii.h"
#include "base/convert/scanner.h"

#include <pcre2.h>

/* Each of these is the inside of a bracket expression. Spaces that forbid a line break are not among the spaces. */
#if PCRE2_MINOR >= 40
#define LETTERS "\\p{Alphabetic}"
#define CAPITALS "\\p{Uppercase}"
#define SMALL_LETTERS "\\p{Lowercase}"
#else
#define LETTERS "\\p{L}\\p{Nl}\\p{Mc}"
#define CAPITALS "\\p{Lu}"
#define SMALL_LETTERS "\\p{Ll}"
#endif
#define WORD LETTERS "\\p{Nd}_"
#define SPACES "\\t-\\r\\x20\\x{1680}\\x{2000}-\\x{2006}\\x{2008}-\\x{200a}\\x{2028}\\x{2029}\\x{205f}\\x{3000}"
#define NOT_SPACES                                                                         \
    "\\x00-\\x08\\x0e-\\x1f\\x21-\\x{167f}\\x{1681}-\\x{1fff}\\x{2007}\\x{200b}-\\x{2027}" \
    "\\x{202a}-\\x{205e}\\x{2060}-\\x{2fff}\\x{3001}-\\x{10ffff}"

#define WORD_START "(?<![" WORD "])(?=[" WORD "])"
#define WORD_END "(?<=[" WORD "])(?![" WORD "])"
#define WORD_EDGE WORD_START "|" WORD_END

/* What a piece of a pattern becomes outside brackets, and inside them. NULL leaves it as it is. */
typedef struct {
    const char *piece, *outside, *inside;
} Translation;

#define ESCAPED_CLASS(piece, members) \
    { piece, "[" members "]", members }
#define NAMED_CLASS(name, members) \
    { "[:" name ":]", NULL, members }

static const Translation translations[] = {
    ESCAPED_CLASS("\\d", "0-9"),
    ESCAPED_CLASS("\\D", "\\x00-\\x2f\\x3a-\\x{10ffff}"),
    ESCAPED_CLASS("\\s", SPACES),
    ESCAPED_CLASS("\\S", NOT_SPACES),
    ESCAPED_CLASS("\\w", WORD),
    {"\\W", "[^" WORD "]", NULL},
    NAMED_CLASS("alnum", LETTERS "\\p{Nd}"),
    NAMED_CLASS("alpha", LETTERS),
    NAMED_CLASS("blank", "\\t\\x20"),
    NAMED_CLASS("digit", "0-9"),
    NAMED_CLASS("lower", SMALL_LETTERS),
    NAMED_CLASS("punct", "\\p{P}\\p{S}\\p{No}"),
    NAMED_CLASS("space", SPACES),
    NAMED_CLASS("upper", CAPITALS),
    NAMED_CLASS("word", WORD),
    NAMED_CLASS("xdigit", "0-9A-Fa-f"),
    {"\\m", "(?:" WORD_START ")", NULL},
    {"\\M", "(?:" WORD_END ")", NULL},
    {"[[:<:]]", "(?:" WORD_START ")", NULL},
    {"[[:>:]]", "(?:" WORD_END ")", NULL},
    {"\\y", "(?:" WORD_EDGE ")", NULL},
    {"\\Y", "(?!" WORD_EDGE ")", NULL},
    {"\\Z", "\\z", NULL},
    {"\\v", "\\x0b", "\\x0b"},
};

typedef struct {
    Arena *arena;
    Scanner pattern;
    StringBuilder result;
    bool ignores_case, is_in_brackets;
    bool has_line_comments; /* by the flag x */
} Translator;

static bool take_exactly(Scanner *scanner, const char *piece) {
    size_t length = strlen(piece);
    if (scanner_rest(scanner).length < length || memcmp(scanner->at, piece, length) != 0) return false;
    scanner->at += length;
    return true;
}

/* Takes the next piece if it has a translation, and otherwise gives NULL. */
static const char *take_translated(Translator *translator) {
    Scanner *pattern = &translator->pattern;
    if (*pattern->at != '\\' && *pattern->at != '[') return NULL;
    if (translator->ignores_case && translator->is_in_brackets &&
        (take_exactly(pattern, "[:upper:]") || take_exactly(pattern, "[:lower:]")))
        return LETTERS;
    for (size_t i = 0; i < COUNT_OF(translations); i++) {
        const char *meaning = translator->is_in_brackets ? translations[i].inside : translations[i].outside;
        if (meaning != NULL && take_exactly(pattern, translations[i].piece)) return meaning;
    }
    return NULL;
}

/* Takes \uXXXX or \UXXXXXXXX, and gives its digits. */
static bool take_code_point(Scanner *pattern, Text *digits) {
    Scanner rest = *pattern;
    size_t count = take_exactly(&rest, "\\u") ? 4 : take_exactly(&rest, "\\U") ? 8 : 0;
    if (count == 0 || scanner_rest(&rest).length < count) return false;
    *digits = (Text){rest.at, count};
    pattern->at = rest.at + count;
    return true;
}

static void skip_past(Scanner *pattern, const char *closer) {
    while (!scanner_is_done(pattern) && !take_exactly(pattern, closer)) pattern->at++;
}

/* Takes the letters of `(?ix)`. Those of `(?ix:...)`, which last only to the end of that group, are not noted. */
static void take_options(Translator *translator) {
    Scanner rest = translator->pattern;
    bool is_on = true, ignores_case = translator->ignores_case, has_line_comments = translator->has_line_comments;
    for (; !scanner_is_done(&rest) && (ascii_is_letter(*rest.at) || *rest.at == '-'); rest.at++) {
        if (*rest.at == '-') is_on = false;
        if (*rest.at == 'i') ignores_case = is_on;
        if (*rest.at == 'x') has_line_comments = is_on;
    }
    if (!scanner_take(&rest, ')')) return;
    translator->pattern = rest;
    translator->ignores_case = ignores_case;
    translator->has_line_comments = has_line_comments;
}

/* Steps over one piece that stays as it is. */
static void skip_piece(Translator *translator) {
    Scanner *pattern = &translator->pattern;
    if (take_exactly(pattern, "\\Q")) {
        skip_past(pattern, "\\E");
    } else if (take_exactly(pattern, "\\c") || scanner_take(pattern, '\\')) {
        pattern->at += !scanner_is_done(pattern);
    } else if (translator->is_in_brackets) {
        if (take_exactly(pattern, "[:"))
            skip_past(pattern, ":]");
        else
            translator->is_in_brackets = *pattern->at++ != ']';
    } else if (take_exactly(pattern, "(?#")) {
        skip_past(pattern, ")");
    } else if (take_exactly(pattern, "(?")) {
        take_options(translator);
    } else if (translator->has_line_comments && scanner_take(pattern, '#')) {
        skip_past(pattern, "\n");
    } else if (*pattern->at++ == '[') {
        translator->is_in_brackets = true;
        scanner_take(pattern, '^');
        scanner_take(pattern, ']'); /* as the first member it closes nothing */
    }
}

static Status translate_piece(Translator *translator) {
    const char *start = translator->pattern.at, *meaning = take_translated(translator);
    if (meaning != NULL) return string_append(translator->arena, &translator->result, meaning, strlen(meaning));
    Text digits;
    if (take_code_point(&translator->pattern, &digits))
        return string_append_format(translator->arena, &translator->result, "\\x{%.*s}", (int)digits.length,
                                    digits.bytes);
    skip_piece(translator);
    return string_append(translator->arena, &translator->result, start, (size_t)(translator->pattern.at - start));
}

Status regex_translate(Arena *arena, Text pattern, uint32_t options, Text *out) {
    Translator translator = {.arena = arena,
                             .pattern = scanner_make(pattern),
                             .ignores_case = (options & PCRE2_CASELESS) != 0,
                             .has_line_comments = (options & PCRE2_EXTENDED) != 0};
    TRY(string_append(arena, &translator.result, "", 0));
    while (!scanner_is_done(&translator.pattern)) TRY(translate_piece(&translator));
    *out = (Text){translator.result.bytes, translator.result.length_bytes};
    return STATUS_OK;
}
