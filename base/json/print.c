/* base/json/print.c: prints JSONB. */
#include "base/json/escape.h"
#include "base/json/jsonb.h"
#include "base/json/number.h"
#include "base/values/stretch.h"

enum { INDENT_COLUMNS = 4 };

typedef struct {
    Worker *worker;
    Arena *arena;
    StringBuilder *text;
    const char *at; /* the next node */
    size_t node_count, depth;
    bool is_indented;
} Printer;

static Status put(Printer *printer, const char *string) {
    return json_append(printer->arena, printer->text, text_from_string(string));
}

static Status start_line(Printer *printer) {
    char *at;
    if (!printer->is_indented) return STATUS_OK;
    TRY(json_extend(printer->arena, printer->text, 1 + printer->depth * INDENT_COLUMNS, &at));
    *at = '\n';
    memset(at + 1, ' ', printer->depth * INDENT_COLUMNS);
    return STATUS_OK;
}

static Status print_node(Printer *printer);

static Status print_container(Printer *printer) {
    const JsonbMembers members = jsonb_members((Text){printer->at, 1});
    TRY(worker_check_stack(printer->worker));
    TRY(put(printer, members.has_keys ? "{" : "["));
    printer->at = members.at;
    printer->depth++;
    for (uint32_t i = 0; i < members.remaining_count; i++) {
        if (i > 0) TRY(put(printer, printer->is_indented ? "," : ", "));
        TRY(start_line(printer));
        TRY(print_node(printer));
        if (!members.has_keys) continue;
        TRY(put(printer, ": "));
        TRY(print_node(printer));
    }
    printer->depth--;
    TRY(start_line(printer));
    return put(printer, members.has_keys ? "}" : "]");
}

static Status print_node(Printer *printer) {
    Text node = {printer->at, 1};
    JsonKind kind = jsonb_kind(node);
    TRY(stretch_check(printer->worker, printer->node_count++));
    if (kind >= JSON_ARRAY) return print_container(printer);
    printer->at = jsonb_skip(node.bytes);
    node.length = (size_t)(printer->at - node.bytes);
    switch (kind) {
    case JSON_STRING: return json_append_string(printer->arena, printer->text, jsonb_string(node));
    case JSON_NUMBER: return jsonb_print_number(printer->arena, node, printer->text);
    case JSON_BOOLEAN: return put(printer, jsonb_is_true(node) ? "true" : "false");
    default: return put(printer, "null");
    }
}

Status jsonb_print(Worker *worker, Arena *arena, Text node, bool is_indented, StringBuilder *text) {
    return print_node(
        &(Printer){.worker = worker, .arena = arena, .text = text, .at = node.bytes, .is_indented = is_indented});
}
