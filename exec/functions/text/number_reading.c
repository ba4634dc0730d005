/* exec/functions/text/number_reading.c: as in PostgreSQL, the template and the text are walked side by side, and
 * leniently: a place for a digit passes over a character that is none, and whatever follows the template is ignored. */
#include "exec/functions/text/number_reading.h"

#include "base/convert/syntax.h"
#include "base/text/utf8.h"

enum { PLACES_OF_VARYING_TEMPLATE = 9 };

typedef enum {
    MARK_DIGIT,
    MARK_POINT,
    MARK_SEPARATOR,
    MARK_SIGN, /* from here to MARK_BRACKETS, the ways of showing a sign */
    MARK_MINUS,
    MARK_PLUS,
    MARK_PLUS_OR_MINUS,
    MARK_BRACKETS,
    MARK_CURRENCY,
    MARK_ORDINAL,
    MARK_SHIFT,
    MARK_COMPACT,
    MARK_IGNORED,
    MARK_UNREADABLE,
    MARK_LITERAL,
} Mark;

/* A longer spelling comes before one that it starts with. */
static const struct {
    const char *spelling;
    Mark mark;
} spellings[] = {
    {"9", MARK_DIGIT},     {"0", MARK_DIGIT},     {".", MARK_POINT},          {"D", MARK_POINT},
    {",", MARK_SEPARATOR}, {"G", MARK_SEPARATOR}, {"SG", MARK_PLUS_OR_MINUS}, {"SP", MARK_IGNORED},
    {"S", MARK_SIGN},      {"MI", MARK_MINUS},    {"PL", MARK_PLUS},          {"PR", MARK_BRACKETS},
    {"L", MARK_CURRENCY},  {"TH", MARK_ORDINAL},  {"V", MARK_SHIFT},          {"FM", MARK_COMPACT},
    {"B", MARK_IGNORED},   {"C", MARK_IGNORED},   {"RN", MARK_UNREADABLE},    {"EEEE", MARK_UNREADABLE},
};

typedef struct {
    LIST(Mark) marks;
    uint32_t present; /* a bit for each kind of mark */
    int whole_places, fraction_places, shifted_places;
} Template;

static bool has_mark(const Template *template, Mark mark) { return (template->present >> mark & 1) != 0; }

static void skip_character(Scanner *scanner) {
    if (!scanner_is_done(scanner)) scanner->at++;
    while (!scanner_is_done(scanner) && utf8_is_continuation(*scanner->at)) scanner->at++;
}

static Mark take_mark(Scanner *scanner, bool is_quoted) {
    for (size_t i = 0; !is_quoted && i < COUNT_OF(spellings); i++)
        if (scanner_take_word(scanner, spellings[i].spelling)) return spellings[i].mark;
    if (*scanner->at == '\\' && scanner->at + 1 < scanner->end && (is_quoted || scanner->at[1] == '"')) scanner->at++;
    skip_character(scanner);
    return MARK_LITERAL;
}

static bool has_fixed_sign(const Template *template) {
    return has_mark(template, MARK_MINUS) || has_mark(template, MARK_PLUS) || has_mark(template, MARK_PLUS_OR_MINUS);
}

/* MI, PL and SG can go together. S and PR must stand alone. */
static bool repeats_sign(const Template *template, Mark mark) {
    if (mark < MARK_SIGN || mark > MARK_BRACKETS) return false;
    if (has_mark(template, MARK_SIGN) || (mark == MARK_SIGN && has_mark(template, MARK_BRACKETS))) return true;
    return (mark == MARK_SIGN || mark == MARK_BRACKETS) && has_fixed_sign(template);
}

static Status read_template(Arena *arena, Text text, Template *out) {
    *out = (Template){0};
    bool is_quoted = false;
    for (Scanner scanner = scanner_make(text); !scanner_is_done(&scanner);) {
        if (scanner_take(&scanner, '"')) {
            is_quoted = !is_quoted;
            continue;
        }
        Mark mark = take_mark(&scanner, is_quoted);
        if (mark == MARK_UNREADABLE)
            return FAIL(arena->error, SQLSTATE_UNSUPPORTED, "RN and EEEE are not supported for reading a number");
        if ((mark == MARK_POINT || mark == MARK_SHIFT) && (has_mark(out, MARK_POINT) || has_mark(out, MARK_SHIFT)))
            return FAIL(arena->error, SQLSTATE_SYNTAX, "the template \"%.*s\" has more than one point or V",
                        TEXT_EXCERPT(text));
        if (repeats_sign(out, mark))
            return FAIL(arena->error, SQLSTATE_SYNTAX, "the template \"%.*s\" has more than one sign",
                        TEXT_EXCERPT(text));
        if (mark == MARK_DIGIT)
            ++*(has_mark(out, MARK_SHIFT)   ? &out->shifted_places
                : has_mark(out, MARK_POINT) ? &out->fraction_places
                                            : &out->whole_places);
        out->present |= 1U << mark;
        TRY(LIST_APPEND(arena, out->marks, mark));
    }
    return STATUS_OK;
}

typedef struct {
    const Template *template;
    Scanner text;
    Wide digits;
    int digit_count, fraction_count;
    char sign; /* '+', '-', or 0 until one is read */
    bool is_past_point, overflows;
} Reading;

static bool is_sign(char symbol) { return symbol == '+' || symbol == '-'; }

static void take_leading_sign(Reading *reading) {
    char symbol = scanner_peek(&reading->text);
    if (symbol == '<' && has_mark(reading->template, MARK_BRACKETS)) symbol = '-';
    if (reading->sign != 0 || reading->digit_count > 0 || !is_sign(symbol)) return;
    reading->sign = symbol;
    reading->text.at++;
}

/* Says whether the character is part of the number. */
static bool add_character(Reading *reading, char symbol) {
    if (symbol == '.' && !reading->is_past_point && has_mark(reading->template, MARK_POINT))
        return reading->is_past_point = true;
    if (!ascii_is_digit(symbol)) return false;
    if (reading->is_past_point && reading->fraction_count == reading->template->fraction_places) return false;
    reading->overflows |= reading->digits >= decimal_power(MAX_DECIMAL_PRECISION - 1);
    if (!reading->overflows) reading->digits = reading->digits * 10 + (symbol - '0');
    reading->digit_count++;
    reading->fraction_count += reading->is_past_point;
    return true;
}

static void read_place(Reading *reading, Mark mark) {
    const Template *template = reading->template;
    Scanner *text = &reading->text;
    scanner_take(text, ' ');
    if (mark == MARK_DIGIT) take_leading_sign(reading);
    if (scanner_is_done(text)) return;
    char symbol = *text->at++;
    bool is_read = add_character(reading, symbol);
    if (reading->sign != 0 || reading->digit_count == 0) return;
    /* A sign after the number may come before the template's places are used up. */
    if (has_mark(template, MARK_SIGN) && is_read && is_sign(scanner_peek(text)))
        reading->sign = *text->at++;
    else if (has_fixed_sign(template) && is_sign(symbol))
        reading->sign = symbol;
}

/* Passes over at most so many characters, but none that could belong to a number. */
static void skip_decoration(Scanner *text, int count) {
    for (; count > 0 && !scanner_is_done(text) && strchr("0123456789.,+-", *text->at) == NULL; count--)
        skip_character(text);
}

static void read_fixed_sign(Reading *reading, const char *signs) {
    if (strchr(signs, *reading->text.at) != NULL)
        reading->sign = *reading->text.at++;
    else
        skip_decoration(&reading->text, 1);
}

static void read_mark(Reading *reading, Mark mark) {
    Scanner *text = &reading->text;
    switch (mark) {
    case MARK_DIGIT:
    case MARK_POINT: read_place(reading, mark); break;
    case MARK_SEPARATOR:
        if (!has_mark(reading->template, MARK_COMPACT)) scanner_take(text, ',');
        break;
    case MARK_MINUS: read_fixed_sign(reading, "-"); break;
    case MARK_PLUS: read_fixed_sign(reading, "+"); break;
    case MARK_PLUS_OR_MINUS: read_fixed_sign(reading, "+-"); break;
    case MARK_CURRENCY: skip_decoration(text, 1); break;
    case MARK_ORDINAL: skip_decoration(text, has_mark(reading->template, MARK_POINT) ? 0 : 2); break;
    case MARK_LITERAL: skip_character(text); break;
    default: break;
    }
}

static Status compile_template(Call *call, Arena *arena, Text pattern, Text options, void **out) {
    Template *template;
    TRY(ARENA_NEW(arena, template));
    *out = template;
    return read_template(arena, pattern, template);
}

Status text_to_number(Call *call, uint32_t row) {
    Text text = call_text(call, 0, row), pattern = call_text(call, 1, row);
    if (pattern.length == 0) return return_null(call, row);
    void *compiled;
    TRY(call_compile(call, compile_template, pattern, EMPTY_TEXT, &compiled));
    const Template *template = compiled;
    Reading reading = {template, .text = scanner_make(text)};
    for (uint32_t i = 0; i < template->marks.count && !scanner_is_done(&reading.text); i++)
        read_mark(&reading, template->marks.items[i]);
    if (reading.digit_count == 0)
        return CALL_FAIL(call, SQLSTATE_INVALID_TEXT, "\"%.*s\" has no number where the template \"%.*s\" expects one",
                         TEXT_EXCERPT(text), TEXT_EXCERPT(pattern));
    int scale = reading.fraction_count + template->shifted_places, result_scale = call->expression->type.scale;
    Wide value;
    if (reading.overflows || scale > result_scale || !decimal_rescale(reading.digits, scale, result_scale, &value) ||
        (value != 0 && decimal_count_digits(reading.digits) - scale > template->whole_places))
        return CALL_FAIL(call, SQLSTATE_OUT_OF_RANGE, "\"%.*s\" has too many digits for the template \"%.*s\"",
                         TEXT_EXCERPT(text), TEXT_EXCERPT(pattern));
    return return_exact(call, row, reading.sign == '-' ? -value : value);
}

/* The result has the template's places, if that is known already. */
Status text_bind_to_number(CallSite *site, Expression **out) {
    int scale = PLACES_OF_VARYING_TEMPLATE;
    if (expression_is_known(site->arguments[1])) {
        Template template;
        TRY(read_template(site->worker->arena, site->arguments[1]->constant.text, &template));
        scale = MIN(template.fraction_places + template.shifted_places, (int)MAX_DECIMAL_PRECISION);
    }
    return call_site_finish_entry(site, type_decimal(MAX_DECIMAL_PRECISION, scale), out);
}
