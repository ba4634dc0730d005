/* base/convert/nested_parse.c: reads lists, structures and maps. The type says what comes next, so the depth of the
 * recursion is the type's, whatever the text. */
#include "base/convert/convert.h"
#include "base/convert/nested_syntax.h"
#include "base/convert/scanner.h"
#include "base/values/nested.h"
#include "base/values/vector.h"

typedef struct {
    Worker *worker;
    Arena *arena;
    Type whole_type;
    Text whole_text;
    Scanner scanner;
    size_t member_count;
} Reader;

/* How the members of one kind of value are delimited. */
typedef struct {
    const char *stops;  /* end a member that is not quoted */
    const char *quotes; /* may open a member */
    bool is_record;     /* blanks count, a doubled quote stands for one, and NULL is written as nothing */
} Syntax;

static const Syntax array_syntax = {",{}", "\"", false}, bracket_syntax = {",]", "\"'", false},
                    record_syntax = {",)", "\"", true}, key_syntax = {":=,}", "\"'", false},
                    value_syntax = {",}", "\"'", false};

static Status fail(const Reader *reader, const char *detail) {
    return convert_fail_syntax(reader->whole_type, reader->whole_text, detail, reader->arena->error);
}

static bool is_among(char byte, const char *bytes) { return byte != '\0' && strchr(bytes, byte) != NULL; }

static bool take(Reader *reader, char symbol) {
    scanner_skip_blanks(&reader->scanner);
    return scanner_take(&reader->scanner, symbol);
}

/* Finds the end of a member's text, and whether it has quotes or backslashes to be removed. */
static Status scan_member(Reader *reader, const Syntax *syntax, Text *out, bool *is_escaped) {
    Scanner *scanner = &reader->scanner;
    const char *start = scanner->at, *last = start;
    char quote = '\0';
    for (; !scanner_is_done(scanner) && (quote != '\0' || !is_among(*scanner->at, syntax->stops)); scanner->at++) {
        char byte = *scanner->at;
        bool may_open = quote == '\0' && is_among(byte, syntax->quotes) && (scanner->at == start || syntax->is_record);
        if (!syntax->is_record && quote == '\0' && !may_open && !ascii_is_blank(byte) &&
            (byte == '"' || is_among(*start, syntax->quotes)))
            return fail(reader, "A member is quoted as a whole or not at all.");
        if (byte == '\\' && scanner->at + 1 < scanner->end) scanner->at++;
        *is_escaped |= byte == '\\' || may_open;
        if (may_open || byte == quote) quote = (char)(may_open ? byte : '\0');
        if (syntax->is_record || !ascii_is_blank(byte)) last = scanner->at + 1;
    }
    *out = (Text){start, (size_t)(last - start)};
    return scanner_is_done(scanner) ? fail(reader, "It ends too early.") : STATUS_OK;
}

static Status remove_escapes(Arena *arena, const Syntax *syntax, Text *text) {
    char *plain, quote = (char)(syntax->is_record || !is_among(text->bytes[0], syntax->quotes) ? '"' : text->bytes[0]);
    TRY(ARENA_BUFFER(arena, plain, text->length));
    size_t length = 0;
    bool is_inside = false;
    for (size_t i = 0; i < text->length; i++) {
        char byte = text->bytes[i];
        bool has_next = i + 1 < text->length;
        if (has_next && (byte == '\\' || (is_inside && byte == quote && text->bytes[i + 1] == quote)))
            plain[length++] = text->bytes[++i];
        else if (byte == quote)
            is_inside = !is_inside;
        else
            plain[length++] = byte;
    }
    *text = (Text){plain, length};
    return STATUS_OK;
}

/* Reads a member's text, or finds that it is NULL. */
static Status read_text(Reader *reader, const Syntax *syntax, Value *out) {
    bool is_escaped = false;
    *out = (Value){0};
    TRY(scan_member(reader, syntax, &out->text, &is_escaped));
    if (is_escaped) return remove_escapes(reader->arena, syntax, &out->text);
    out->is_null = syntax->is_record ? out->text.length == 0 : text_is_word(out->text, "null");
    if (out->is_null || out->text.length > 0) return STATUS_OK;
    return fail(reader, scanner_peek(&reader->scanner) == '{' ? "It has more dimensions than the type."
                                                              : "A member is missing.");
}

static Status read_value(Reader *reader, Type type, Text *out);

static Status read_member(Reader *reader, const Syntax *syntax, Type type, Value *out) {
    if (++reader->member_count % BATCH_ROWS == 0) TRY(worker_check_interrupt(reader->worker));
    if (!syntax->is_record) scanner_skip_blanks(&reader->scanner);
    *out = (Value){0};
    if (type_is_nested(type) && !syntax->is_record && is_among(scanner_peek(&reader->scanner), "{[("))
        return read_value(reader, type, &out->text);
    TRY(read_text(reader, syntax, out));
    return out->is_null ? STATUS_OK : convert_from_text(reader->worker, reader->arena, type, out->text, out);
}

static Status append_member(Reader *reader, const Syntax *syntax, Type type, StringBuilder *members) {
    Value member;
    TRY(read_member(reader, syntax, type, &member));
    return nested_append(reader->arena, members, type, &member);
}

static Status expect_close(Reader *reader, char close) {
    if (take(reader, close)) return STATUS_OK;
    return fail(reader, scanner_is_done(&reader->scanner) ? "It ends too early." : "A comma is missing.");
}

static Status read_list(Reader *reader, Type type, StringBuilder *members) {
    bool has_brackets = take(reader, '[');
    if (!has_brackets && !take(reader, '{')) return fail(reader, "Write it like {1,2} or [1, 2].");
    char close = has_brackets ? ']' : '}';
    if (take(reader, close)) return STATUS_OK;
    do TRY(append_member(reader, has_brackets ? &bracket_syntax : &array_syntax, type_member(type, 0), members));
    while (take(reader, ','));
    return expect_close(reader, close);
}

static Status read_record(Reader *reader, Type type, StringBuilder *members) {
    for (uint32_t i = 0; i < type.compound->member_count; i++) {
        if (i > 0 && !scanner_take(&reader->scanner, ',')) return fail(reader, "It has too few fields.");
        TRY(append_member(reader, &record_syntax, type_member(type, i), members));
    }
    return take(reader, ')') ? STATUS_OK : fail(reader, "It has too many fields.");
}

static Status take_key_mark(Reader *reader) {
    return take(reader, ':') || take(reader, '=') ? STATUS_OK : fail(reader, "A key has no value.");
}

static Status read_field(Reader *reader, Type type, Value *fields) {
    Value name;
    const char *terminated;
    scanner_skip_blanks(&reader->scanner);
    TRY(read_text(reader, &key_syntax, &name));
    TRY(ALLOCATED(terminated = arena_copy_string(reader->arena, name.text.bytes, name.text.length)));
    uint32_t field = type_find_field(type, terminated);
    if (field == type.compound->member_count) return fail(reader, "It has a field that the type lacks.");
    TRY(take_key_mark(reader));
    return read_member(reader, &value_syntax, type_member(type, field), &fields[field]);
}

/* The fields may come in any order, and those that are left out are NULL. */
static Status read_structure(Reader *reader, Type type, StringBuilder *members) {
    if (take(reader, '(')) return read_record(reader, type, members);
    if (!take(reader, '{')) return fail(reader, "Write it like (1,2) or {'a': 1, 'b': 2}.");
    uint32_t field_count = type.compound->member_count;
    Value *fields;
    TRY(ARENA_BUFFER(reader->arena, fields, field_count));
    for (uint32_t i = 0; i < field_count; i++) fields[i] = (Value){.is_null = true};
    if (!take(reader, '}')) {
        do TRY(read_field(reader, type, fields));
        while (take(reader, ','));
        TRY(expect_close(reader, '}'));
    }
    for (uint32_t i = 0; i < field_count; i++)
        TRY(nested_append(reader->arena, members, type_member(type, i), &fields[i]));
    return STATUS_OK;
}

static Status read_map(Reader *reader, Type type, StringBuilder *members) {
    if (!take(reader, '{')) return fail(reader, "Write it like {a=1, b=2}.");
    if (take(reader, '}')) return STATUS_OK;
    do {
        TRY(append_member(reader, &key_syntax, type_member(type, 0), members));
        TRY(take_key_mark(reader));
        TRY(append_member(reader, &value_syntax, type_member(type, 1), members));
    } while (take(reader, ','));
    TRY(expect_close(reader, '}'));
    return map_check_keys(reader->arena, type, nested_finish(members));
}

static Status read_value(Reader *reader, Type type, Text *out) {
    StringBuilder members = {0};
    TRY(type.id == TYPE_LIST     ? read_list(reader, type, &members)
        : type.id == TYPE_STRUCT ? read_structure(reader, type, &members)
                                 : read_map(reader, type, &members));
    *out = nested_finish(&members);
    return STATUS_OK;
}

/* PostgreSQL may write an array's bounds before it, as in [1:3]={7,8,9}. */
static Status skip_bounds(Reader *reader) {
    Scanner ahead = reader->scanner;
    bool starts_at_one = true;
    while (scanner_take(&ahead, '[')) {
        starts_at_one &= ahead.end - ahead.at > 2 && memcmp(ahead.at, "1:", 2) == 0;
        while (is_among(scanner_peek(&ahead), "-0123456789:")) ahead.at++;
        if (!scanner_take(&ahead, ']')) return STATUS_OK;
    }
    if (ahead.at == reader->scanner.at || !scanner_take(&ahead, '=')) return STATUS_OK;
    reader->scanner = ahead;
    return starts_at_one ? STATUS_OK : fail(reader, "A list's subscripts always start at 1.");
}

Status nested_parse(Worker *worker, Arena *arena, Type type, Text text, Text *out) {
    Reader reader = {.worker = worker,
                     .arena = arena,
                     .whole_type = type,
                     .whole_text = text,
                     .scanner = scanner_make(text_trim_blanks(text))};
    if (type.id == TYPE_LIST) TRY(skip_bounds(&reader));
    TRY(read_value(&reader, type, out));
    return scanner_is_done(&reader.scanner) ? STATUS_OK : fail(&reader, "Something follows its end.");
}
