/* cli/modes.c: the output modes that print each row as it arrives. */
#include "cli/display.h"
#include "cli/shell.h"

bool type_is_number(graindb_type type) { return type >= GRAINDB_TYPE_SMALLINT && type <= GRAINDB_TYPE_DOUBLE; }

graindb_text mode_null_text(const Shell *shell) {
    return text_of(shell->null_text != NULL ? shell->null_text : shell->mode->null_text);
}

static graindb_text column_name(const Cursor *cursor, size_t column) {
    return text_of(graindb_column_name(cursor->result, column));
}

/* CSV, TSV and Markdown: a line for each row, with something between the fields. */

typedef struct {
    const char *opening, *separator, *closing;
    void (*add_field)(Output *output, graindb_text value, graindb_text null_text);
} Dialect;

static void add_csv_field(Output *output, graindb_text value, graindb_text null_text) {
    bool needs_quotes = value.length == null_text.length && memcmp(value.bytes, null_text.bytes, value.length) == 0;
    for (size_t i = 0; i < value.length; i++) {
        char byte = value.bytes[i];
        needs_quotes |= byte == ',' || byte == '"' || byte == '\n' || byte == '\r';
    }
    if (needs_quotes)
        output_add_quoted_data(output, value, '"');
    else
        output_add_data(output, value);
}

static void add_tsv_field(Output *output, graindb_text value, graindb_text null_text) {
    size_t copied = 0;
    for (size_t at = 0; at < value.length; at++) {
        char byte = value.bytes[at];
        if (byte != '\t' && byte != '\n' && byte != '\r' && byte != '\\') continue;
        output_add_data(output, (graindb_text){value.bytes + copied, at - copied});
        buffer_add(&output->pending, byte == '\t' ? "\\t" : byte == '\n' ? "\\n" : byte == '\r' ? "\\r" : "\\\\");
        copied = at + 1;
    }
    output_add_data(output, (graindb_text){value.bytes + copied, value.length - copied});
}

static void add_markdown_field(Output *output, graindb_text value, graindb_text null_text) {
    size_t copied = 0;
    for (size_t at = 0; at < value.length; at++) {
        if (value.bytes[at] != '|' && value.bytes[at] != '\\' && value.bytes[at] != '<') continue;
        display_escape(&output->pending, (graindb_text){value.bytes + copied, at - copied}, ESCAPE_ALL);
        buffer_add(&output->pending, "\\");
        copied = at;
    }
    display_escape(&output->pending, (graindb_text){value.bytes + copied, value.length - copied}, ESCAPE_ALL);
}

static void print_header(const Cursor *cursor, const Dialect *dialect) {
    Output *output = cursor->shell->output;
    for (size_t column = 0; column < cursor->column_count; column++) {
        buffer_add(&output->pending, column == 0 ? dialect->opening : dialect->separator);
        dialect->add_field(output, column_name(cursor, column), text_of(""));
    }
    buffer_add(&output->pending, dialect->closing);
}

static void print_fields(Cursor *cursor, const Dialect *dialect) {
    Output *output = cursor->shell->output;
    graindb_text null_text = mode_null_text(cursor->shell);
    while (cursor_next_batch(cursor))
        for (size_t row = 0; row < cursor->row_count && output_drain(output); row++) {
            for (size_t column = 0; column < cursor->column_count; column++) {
                buffer_add(&output->pending, column == 0 ? dialect->opening : dialect->separator);
                graindb_text value = graindb_value_text(cursor->result, column, row);
                if (value.bytes == NULL)
                    output_add_data(output, null_text);
                else
                    dialect->add_field(output, value, null_text);
            }
            buffer_add(&output->pending, dialect->closing);
        }
}

static void print_csv(Cursor *cursor, void *unused) {
    static const Dialect csv = {"", ",", "\n", add_csv_field};
    if (cursor->shell->shows_headers) print_header(cursor, &csv);
    print_fields(cursor, &csv);
}

static void print_tsv(Cursor *cursor, void *unused) {
    static const Dialect tsv = {"", "\t", "\n", add_tsv_field};
    if (cursor->shell->shows_headers) print_header(cursor, &tsv);
    print_fields(cursor, &tsv);
}

static void print_markdown(Cursor *cursor, void *unused) {
    static const Dialect markdown = {"| ", " | ", " |\n", add_markdown_field};
    if (cursor->shell->shows_headers) {
        Buffer *pending = &cursor->shell->output->pending;
        print_header(cursor, &markdown);
        for (size_t column = 0; column < cursor->column_count; column++)
            buffer_add(pending, type_is_number(graindb_column_type(cursor->result, column)) ? "| ---: " : "| --- ");
        buffer_add(pending, "|\n");
    }
    print_fields(cursor, &markdown);
}

/* JSON: an array with an object for each row. */

static void add_json_string(Buffer *buffer, graindb_text text) {
    buffer_add(buffer, "\"");
    size_t copied = 0;
    for (size_t at = 0; at < text.length;) {
        Character character = display_decode(text.bytes + at, text.length - at);
        int32_t code_point = character.code_point;
        if (code_point == '"' || code_point == '\\' || display_is_control(code_point)) {
            buffer_add_bytes(buffer, text.bytes + copied, at - copied);
            if (code_point == '"' || code_point == '\\' || code_point == '\n')
                buffer_format(buffer, "\\%c", code_point == '\n' ? 'n' : code_point);
            else
                buffer_format(buffer, "\\u%04x", code_point < 0 ? 0xFFFDU : (unsigned)code_point);
            copied = at + character.length;
        }
        at += character.length;
    }
    buffer_add_bytes(buffer, text.bytes + copied, text.length - copied);
    buffer_add(buffer, "\"");
}

static void add_json_value(Buffer *buffer, graindb_type type, graindb_text value) {
    if (value.bytes == NULL) {
        buffer_add(buffer, "null");
        return;
    }
    /* JSON has no number for infinity and NaN, which alone do not end in a digit. */
    bool is_finite_number = type_is_number(type) && value.bytes[value.length - 1] <= '9';
    if (is_finite_number || type == GRAINDB_TYPE_BOOLEAN)
        buffer_add_bytes(buffer, value.bytes, value.length);
    else
        add_json_string(buffer, value);
}

static void print_json(Cursor *cursor, void *unused) {
    Output *output = cursor->shell->output;
    bool is_first = true;
    buffer_add(&output->pending, "[");
    while (cursor_next_batch(cursor))
        for (size_t row = 0; row < cursor->row_count && output_drain(output); row++, is_first = false) {
            buffer_add(&output->pending, is_first ? "{" : ",\n{");
            for (size_t column = 0; column < cursor->column_count; column++) {
                if (column > 0) buffer_add(&output->pending, ",");
                add_json_string(&output->pending, column_name(cursor, column));
                buffer_add(&output->pending, ":");
                add_json_value(&output->pending, graindb_column_type(cursor->result, column),
                               graindb_value_text(cursor->result, column, row));
            }
            buffer_add(&output->pending, "}");
        }
    buffer_add(&output->pending, cursor_is_whole(cursor) ? "]\n" : "\n"); /* a part must not parse as the whole */
}

/* A line for each value. */
static void print_line(Cursor *cursor, void *unused) {
    Output *output = cursor->shell->output;
    size_t name_width = 0;
    for (size_t column = 0; column < cursor->column_count; column++)
        name_width = larger(name_width, display_width(column_name(cursor, column)));
    bool is_first = true;
    while (cursor_next_batch(cursor))
        for (size_t row = 0; row < cursor->row_count && output_drain(output); row++, is_first = false) {
            if (!is_first) buffer_add(&output->pending, "\n");
            for (size_t column = 0; column < cursor->column_count; column++) {
                buffer_repeat(&output->pending, " ", name_width - display_width(column_name(cursor, column)));
                display_escape(&output->pending, column_name(cursor, column), ESCAPE_ALL);
                buffer_add(&output->pending, " = ");
                graindb_text value = graindb_value_text(cursor->result, column, row);
                output_add_data(output, value.bytes == NULL ? mode_null_text(cursor->shell) : value);
                buffer_add(&output->pending, "\n");
            }
        }
}

/* For timing: asks for every value as an embedding program would, and prints nothing. */
static void print_trash(Cursor *cursor, void *unused) {
    while (cursor_next_batch(cursor))
        for (size_t column = 0; column < cursor->column_count; column++) {
            graindb_column_nulls(cursor->result, column);
            if (graindb_column_int64s(cursor->result, column) == NULL &&
                graindb_column_doubles(cursor->result, column) == NULL)
                graindb_column_texts(cursor->result, column);
        }
}

void print_plan(Cursor *cursor, void *unused) {
    Output *output = cursor->shell->output;
    while (cursor_next_batch(cursor))
        for (size_t row = 0; row < cursor->row_count; row++) {
            graindb_text lines = graindb_value_text(cursor->result, 0, row);
            output_add_data(output, lines);
            if (lines.length == 0 || lines.bytes[lines.length - 1] != '\n') buffer_add(&output->pending, "\n");
        }
}

static const Mode modes[] = {
    {"table", "NULL", print_table, true},
    {"csv", "", print_csv, false},
    {"tsv", "", print_tsv, false},
    {"json", "", print_json, false},
    {"markdown", "NULL", print_markdown, false},
    {"line", "NULL", print_line, true},
    {"dot", "", print_dot, false},
    {"trash", "", print_trash, false},
};

const char mode_names[] = "table, csv, tsv, json, markdown, line, dot and trash";

const Mode *mode_find(const char *name) {
    for (size_t i = 0; i < COUNT_OF(modes); i++)
        if (strcasecmp(modes[i].name, name) == 0) return &modes[i];
    return NULL;
}
