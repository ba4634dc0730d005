/* exec/functions/text/number_format.c: to_char of a number. */
#include "base/convert/syntax.h"
#include "base/text/utf8.h"
#include "base/values/decimal.h"
#include "exec/functions/kernels.h"

#include <math.h>

/* A template for numbers, such as FM$9,990.00. */
typedef struct {
    Text prefix, body, suffix; /* the body is 9s, 0s, commas and at most one point */
    int whole_places, fraction_places;
    int forced_whole_places, forced_fraction_places; /* that show a digit even if it is a needless zero */
    enum { SIGN_IF_NEGATIVE, SIGN_BEFORE, SIGN_AFTER, SIGN_MINUS_AFTER } sign;
    bool is_compact, has_point;
} NumberTemplate;

static bool is_point(char symbol) { return symbol == '.' || ascii_upper(symbol) == 'D'; }
static bool is_comma(char symbol) { return symbol == ',' || ascii_upper(symbol) == 'G'; }
static bool is_place(char symbol) { return symbol == '9' || symbol == '0'; }

/* Text that is copied: anything but letters and the body's symbols. */
static Text take_decoration(Scanner *scanner) {
    const char *start = scanner->at;
    for (; !scanner_is_done(scanner); scanner->at++)
        if (ascii_is_letter(*scanner->at) || is_place(*scanner->at) || strchr(".,\"", *scanner->at) != NULL) break;
    return (Text){start, (size_t)(scanner->at - start)};
}

static void take_body(Scanner *scanner, NumberTemplate *template) {
    const char *start = scanner->at;
    for (;; scanner->at++) {
        char symbol = scanner_peek(scanner);
        if (is_place(symbol) && template->has_point) {
            template->fraction_places++;
            if (symbol == '0') template->forced_fraction_places = template->fraction_places;
        } else if (is_place(symbol)) {
            template->whole_places++;
            template->forced_whole_places += symbol == '0' || template->forced_whole_places > 0;
        } else if (is_point(symbol) && !template->has_point) {
            template->has_point = true;
        } else if (!is_comma(symbol)) {
            break;
        }
    }
    template->body = (Text){start, (size_t)(scanner->at - start)};
}

static bool read_number_template(Text text, NumberTemplate *out) {
    Scanner scanner = scanner_make(text);
    *out = (NumberTemplate){.is_compact = scanner_take_word(&scanner, "FM")};
    out->prefix = take_decoration(&scanner);
    out->is_compact |= scanner_take_word(&scanner, "FM");
    if (scanner_take_word(&scanner, "S")) out->sign = SIGN_BEFORE;
    take_body(&scanner, out);
    if (out->sign == SIGN_IF_NEGATIVE && scanner_take_word(&scanner, "S")) out->sign = SIGN_AFTER;
    if (out->sign == SIGN_IF_NEGATIVE && scanner_take_word(&scanner, "MI")) out->sign = SIGN_MINUS_AFTER;
    out->suffix = take_decoration(&scanner);
    out->is_compact |= scanner_take_word(&scanner, "FM");
    return scanner_is_done(&scanner) && out->whole_places + out->fraction_places > 0 && out->body.length < 100;
}

/* A number rounded to a template: value / 10^scale, with a scale of at most the template's. */
typedef struct {
    Wide value;
    int scale;
    bool overflows;
} Rounded;

static Rounded round_argument(const Call *call, uint32_t row, const NumberTemplate *template) {
    Type type = call_type(call, 0);
    Rounded number = {.scale = type.scale};
    if (type_is_exact(type)) {
        number.value = call_exact(call, 0, row);
    } else if (isfinite(call_real(call, 0, row))) {
        ShortestDecimal shortest = decimal_from_double(call_real(call, 0, row), type.id == TYPE_REAL);
        number = (Rounded){.value = shortest.digits, .scale = shortest.scale};
    } else {
        return (Rounded){.value = call_real(call, 0, row) < 0 ? -1 : 1, .overflows = true};
    }
    if (number.scale > template->fraction_places) {
        decimal_rescale(number.value, number.scale, template->fraction_places, &number.value);
        number.scale = template->fraction_places;
    }
    number.overflows = number.value != 0 && decimal_count_digits(number.value) - number.scale > template->whole_places;
    return number;
}

/* The digit that counts 10^exponent. */
static char find_digit(const Rounded *number, int exponent) {
    int index = exponent + number->scale;
    if (number->overflows) return '#';
    if (index < 0 || index > MAX_DECIMAL_PRECISION) return '0';
    return (char)('0' + decimal_magnitude(number->value) / (UnsignedWide)decimal_power(index) % 10);
}

/* The body with its places filled in, from the first that shows a digit. */
static char *print_body(char *at, const NumberTemplate *template, const Rounded *number) {
    const char *start = at;
    char *needed_end = at;
    int exponent = template->whole_places - 1;
    for (size_t i = 0; i < template->body.length; i++) {
        char symbol = template->body.bytes[i], digit = find_digit(number, exponent);
        bool is_forced = exponent >= 0 ? exponent < template->forced_whole_places ||
                                             (exponent == 0 && template->fraction_places == 0)
                                       : -exponent <= template->forced_fraction_places;
        if (is_point(symbol))
            *at++ = '.';
        else if (at > start || (is_place(symbol) && (is_forced || digit != '0')))
            *at++ = (char)(is_place(symbol) ? digit : ',');
        if (is_point(symbol) || exponent >= 0 || (is_place(symbol) && (is_forced || digit != '0'))) needed_end = at;
        exponent -= is_place(symbol);
    }
    if (!template->is_compact) return at;
    return needed_end == start + 1 && start[0] == '.' ? print_string(needed_end - 1, "0.") : needed_end;
}

Status text_format_number(Call *call, uint32_t row) {
    NumberTemplate template;
    if (!read_number_template(call_text(call, 1, row), &template)) {
        error_set(call->worker->error, SQLSTATE_INVALID_PARAMETER, call->expression->position_bytes,
                  "the number template \"%.*s\" is not supported", TEXT_EXCERPT(call_text(call, 1, row)));
        return HINT(call->worker->error, "Use 9, 0, a point, commas, D, G, S, MI and FM, as in FM9,990.00.");
    }
    Rounded number = round_argument(call, row, &template);
    char body[128];
    size_t length = (size_t)(print_body(body, &template, &number) - body);
    bool shows_plus = template.sign == SIGN_BEFORE || template.sign == SIGN_AFTER,
         is_sign_first = template.sign <= SIGN_BEFORE;
    Text sign = text_from_string(number.value < 0 ? "-" : shows_plus ? "+" : template.is_compact ? "" : " ");
    StringBuilder result = {0};
    TRY(call_append(call, &result, template.prefix));
    TRY(call_append_spaces(call, &result, template.is_compact ? 0 : (int64_t)(template.body.length - length)));
    TRY(call_append(call, &result, is_sign_first ? sign : EMPTY_TEXT));
    TRY(call_append(call, &result, (Text){body, length}));
    TRY(call_append(call, &result, is_sign_first ? EMPTY_TEXT : sign));
    TRY(call_append(call, &result, template.suffix));
    return return_built(call, row, &result);
}
