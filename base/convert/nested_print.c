/* base/convert/nested_print.c: prints lists, structures and maps. */
#include "base/convert/convert.h"
#include "base/convert/nested_syntax.h"
#include "base/convert/scanner.h"
#include "base/values/nested.h"
#include "base/values/vector.h"

/* How the members of one kind of value are written. */
typedef struct {
    const char *open, *separator, *close, *null;
    const char *specials; /* a member that has one of these is quoted */
    char quote;
    bool doubles_quotes; /* and backslashes, rather than putting a backslash before them */
    bool is_postgresql;
} Style;

static const Style list_style = {"{", ",", "}", "NULL", "{},\"\\ \t\n\r\v\f", '"', false, true};
static const Style record_style = {"(", ",", ")", "", "(),\"\\ \t\n\r\v\f", '"', true, true};
static const Style keyed_style = {"{", ", ", "}", "NULL", "{}[](),:='\"\\", '\'', false, false};

typedef struct {
    Worker *worker;
    Arena *arena;
    StringBuilder text;
    size_t member_count;
} Printer;

static const Style *find_style(Type type) {
    if (type.id == TYPE_LIST) return &list_style;
    return type_is_record(type) ? &record_style : &keyed_style;
}

static Status put(Printer *printer, const char *string) {
    return string_append(printer->arena, &printer->text, string, strlen(string));
}

static bool needs_quotes(const Style *style, Text text) {
    if (text.length == 0 || text_trim_blanks(text).length != text.length) return true;
    if (style->null[0] != '\0' && text_is_word(text, "null")) return true;
    for (size_t i = 0; i < text.length; i++)
        if (!ascii_is_letter(text.bytes[i]) && strchr(style->specials, text.bytes[i]) != NULL) return true;
    return false;
}

static Status put_quoted(Printer *printer, const Style *style, Text text) {
    size_t escape_count = 0;
    for (size_t i = 0; i < text.length; i++) escape_count += text.bytes[i] == style->quote || text.bytes[i] == '\\';
    char *at;
    TRY(string_extend(printer->arena, &printer->text, text.length + escape_count + 2, &at));
    *at++ = style->quote;
    for (size_t i = 0; i < text.length; i++) {
        char byte = text.bytes[i];
        if (byte == style->quote || byte == '\\') *at++ = (char)(style->doubles_quotes ? byte : '\\');
        *at++ = byte;
    }
    *at = style->quote;
    return STATUS_OK;
}

/* Inside its arrays PostgreSQL writes `t`, `2` and `Infinity` where a column here shows `true`, `2.0` and `inf`. */
static Text respell(Type type, Text text) {
    if (type.id == TYPE_BOOLEAN) text.length = 1;
    if (type_form(type) != FORM_DOUBLE) return text;
    if (text_is_word(text, "nan")) return text_from_string("NaN");
    if (text.bytes[text.length - 1] == 'f') return text_from_string(text.bytes[0] == '-' ? "-Infinity" : "Infinity");
    if (text.length > 2 && memcmp(text.bytes + text.length - 2, ".0", 2) == 0) text.length -= 2;
    return text;
}

static Status print_value(Printer *printer, Type type, Text value);

static Status print_member(Printer *printer, const Style *style, Type type, Text *rest) {
    if (++printer->member_count % BATCH_ROWS == 0) TRY(worker_check_interrupt(printer->worker));
    Value value;
    TRY(nested_read(printer->arena, rest, type, &value));
    if (value.is_null) return put(printer, style->null);
    if (type_is_nested(type) && style != &record_style && !type_is_record(type))
        return print_value(printer, type, value.text);
    char buffer[CONVERT_BUFFER_BYTES];
    Text text;
    if (type_is_plain(type))
        text = convert_format(type, &value, buffer);
    else
        TRY(convert_to_text(printer->worker, printer->arena, type, &value, &text));
    if (style->is_postgresql) text = respell(type, text);
    if (needs_quotes(style, text)) return put_quoted(printer, style, text);
    return string_append(printer->arena, &printer->text, text.bytes, text.length);
}

static Status print_value(Printer *printer, Type type, Text value) {
    const Style *style = find_style(type);
    TRY(put(printer, style->open));
    for (size_t i = 0; value.length > 0; i++) {
        if (i > 0) TRY(put(printer, type.id == TYPE_MAP && i % 2 == 1 ? "=" : style->separator));
        if (type.id == TYPE_STRUCT && style == &keyed_style) {
            TRY(put_quoted(printer, style, text_from_string(type.compound->members[i].name)));
            TRY(put(printer, ": "));
        }
        TRY(print_member(printer, style, nested_member_type(type, i), &value));
        TRY(nested_check_length(printer->text.length_bytes, printer->arena->error));
    }
    return put(printer, style->close);
}

Status nested_print(Worker *worker, Arena *arena, Type type, Text value, Text *out) {
    Printer printer = {.worker = worker, .arena = arena};
    TRY(print_value(&printer, type, value));
    *out = nested_finish(&printer.text);
    return STATUS_OK;
}
