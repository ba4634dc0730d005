/* cli/dot.c: prints a result as a graph in Graphviz's language. A row is a path if its first column is a list of
 * vertices, and otherwise an edge from its first column to its second. Its other columns are the label. */
#include "cli/display.h"
#include "cli/shell.h"

/* A backslash starts an escape in a label, and an ampersand an entity. */
static void add_escaped(Buffer *out, graindb_text text) {
    Buffer shown = {0};
    display_escape(&shown, text, ESCAPE_ALL_BUT_LAYOUT);
    out->failed |= shown.failed;
    for (size_t at = 0; at < shown.length; at++) {
        char byte = shown.bytes[at];
        if (byte == '"' || byte == '\\' || byte == '\n') buffer_add(out, "\\");
        buffer_add_bytes(out, byte == '\n' ? "n" : &byte, 1);
        if (byte == '&') buffer_add(out, "amp;");
    }
    buffer_free(&shown);
}

static void add_vertex(Buffer *out, const char *before, graindb_text name) {
    buffer_format(out, "%s\"", before);
    add_escaped(out, name);
    buffer_add(out, "\"");
}

/* Reads one element of a list as it is printed, and returns the place of the comma or brace after it. */
static const char *read_element(const char *at, const char *end, Buffer *element) {
    bool is_quoted = *at == '"';
    size_t depth = 0;
    for (at += is_quoted; at < end && (is_quoted ? *at != '"' : *at != ',' || depth > 0); at++) {
        if (is_quoted && *at == '\\') at++;
        depth += (*at == '{') - (*at == '}');
        buffer_add_bytes(element, at, 1);
    }
    return at + is_quoted;
}

/* Returns the number of vertices. */
static size_t add_path(Buffer *out, graindb_text list) {
    Buffer element = {0};
    size_t count = 0;
    for (const char *at = list.bytes + 1, *end = list.bytes + list.length - 1; at < end; at++) {
        at = read_element(at, end, &element);
        out->failed |= element.failed;
        add_vertex(out, count++ == 0 ? "    " : " -> ", text_of(buffer_string(&element)));
        buffer_clear(&element);
    }
    buffer_free(&element);
    return count;
}

/* An edge of which one end is NULL is only the other end. */
static size_t add_edge(Buffer *out, const Cursor *cursor, size_t row) {
    size_t count = 0;
    for (size_t column = 0; column < smaller(cursor->column_count, 2); column++) {
        graindb_text name = graindb_value_text(cursor->result, column, row);
        if (name.bytes != NULL) add_vertex(out, count++ == 0 ? "    " : " -> ", name);
    }
    return count;
}

static void add_label(Buffer *out, const Cursor *cursor, size_t row, size_t first_column) {
    size_t count = 0;
    for (size_t column = first_column; column < cursor->column_count; column++) {
        graindb_text value = graindb_value_text(cursor->result, column, row);
        if (value.bytes == NULL) continue;
        buffer_add(out, count++ == 0 ? " [label=\"" : ", ");
        add_escaped(out, value);
    }
    if (count > 0) buffer_add(out, "\"]");
}

void print_dot(Cursor *cursor, void *unused) {
    Output *output = cursor->shell->output;
    Buffer *out = &output->pending;
    bool has_paths = graindb_column_type(cursor->result, 0) == GRAINDB_TYPE_LIST;
    buffer_add(out, "digraph {\n");
    while (cursor_next_batch(cursor)) {
        for (size_t row = 0; row < cursor->row_count && output_drain(output); row++) {
            graindb_text first = graindb_value_text(cursor->result, 0, row);
            size_t count = !has_paths ? add_edge(out, cursor, row) : first.bytes != NULL ? add_path(out, first) : 0;
            if (count > 1) add_label(out, cursor, row, has_paths ? 1 : 2);
            if (count > 0) buffer_add(out, ";\n");
        }
    }
    if (cursor_is_whole(cursor)) buffer_add(out, "}\n"); /* a part must not parse as the whole */
}
