#include "optimizer/adaptive/run/describe.h"

#include "base/ascii.h"
#include "base/convert/convert.h"
#include "base/text/utf8.h"
#include "exec/function.h"
#include "optimizer/adaptive/run/fields.h"

#include <stdarg.h>
#include <stdio.h>

enum { NOTE_BYTES = 200, LITERAL_BYTES = 40, LISTED_VALUES = 4 };

typedef struct {
    const Run *run;
    StringBuilder text;
} Description;

static Status put(Description *description, const char *text) {
    return string_append(description->run->lasting_arena, &description->text, text, strlen(text));
}

static Status describe_value(Description *description, Type type, const Value *value) {
    if (value->is_null) return put(description, "NULL");
    Text text;
    TRY(convert_to_text(description->run->worker, description->run->lasting_arena, type, value, &text));
    size_t length = 0;
    while (length < text.length && text.bytes[length] != '\n' &&
           (length < LITERAL_BYTES || utf8_is_continuation(text.bytes[length])))
        length++;
    const char *quote = type_is_numeric(type) || type.id == TYPE_BOOLEAN ? "" : "'";
    return string_append_format(description->run->lasting_arena, &description->text, "%s%.*s%s%s", quote, (int)length,
                                text.bytes, length < text.length ? "..." : "", quote);
}

static Status describe_column(Description *description, ColumnId column) {
    const ColumnInfo *info = &description->run->query->columns.items[column];
    if (info->qualifier != NULL) {
        TRY(put(description, info->qualifier));
        TRY(put(description, "."));
    }
    return put(description, info->name != NULL ? info->name : "?");
}

static Status describe(Description *description, const Expression *expression, bool is_operand);

static Status describe_list(Description *description, Expression *const *items, uint32_t count, const char *separator) {
    for (uint32_t i = 0; i < count; i++) {
        if (i > 0) TRY(put(description, separator));
        if (description->text.length_bytes > NOTE_BYTES) return put(description, "...");
        TRY(describe(description, items[i], separator[0] == ' ' && items[i]->kind != EXPRESSION_COMPARE));
    }
    return STATUS_OK;
}

static Status describe_call(Description *description, const char *name, Expression *const *arguments, uint32_t count) {
    TRY(put(description, name));
    TRY(put(description, "("));
    TRY(describe_list(description, arguments, count, ", "));
    return put(description, ")");
}

static Status describe_infix(Description *description, const Expression *expression, const char *name,
                             bool is_operand) {
    char separator[32];
    snprintf(separator, sizeof separator, " %s ", name);
    if (is_operand) TRY(put(description, "("));
    TRY(describe_list(description, expression->arguments, expression->argument_count, separator));
    return is_operand ? put(description, ")") : STATUS_OK;
}

static Status describe_set(Description *description, const Expression *expression) {
    const ValueSet *set = expression->set;
    TRY(describe(description, expression->arguments[0], true));
    if (set->count > LISTED_VALUES)
        return string_append_format(description->run->lasting_arena, &description->text, " IN (%u values)", set->count);
    TRY(put(description, " IN ("));
    for (uint32_t i = 0; i < set->count; i++) {
        Value value = vector_get(&set->values, i);
        TRY(put(description, i > 0 ? ", " : ""));
        TRY(describe_value(description, expression->arguments[0]->type, &value));
    }
    return put(description, set->has_null ? ", NULL)" : ")");
}

static Status describe(Description *description, const Expression *expression, bool is_operand) {
    static const char *const comparisons[] = {
        "=", "<>", "<", "<=", ">", ">=", "IS NOT DISTINCT FROM", "IS DISTINCT FROM"};
    Expression *const *arguments = expression->arguments;
    uint32_t count = expression->argument_count;
    TRY(worker_check_stack(description->run->worker));
    switch (expression->kind) {
    case EXPRESSION_CONSTANT: return describe_value(description, expression->type, &expression->constant);
    case EXPRESSION_PARAMETER:
        return describe_value(description, expression->type, &description->run->parameters[expression->parameter]);
    case EXPRESSION_COLUMN: return describe_column(description, expression->column);
    case EXPRESSION_FIELD: return describe_column(description, expression->field->origin);
    case EXPRESSION_COMPARE:
        return describe_infix(description, expression, comparisons[expression->comparison], is_operand);
    case EXPRESSION_AND: return describe_infix(description, expression, "AND", is_operand);
    case EXPRESSION_OR: return describe_infix(description, expression, "OR", is_operand);
    case EXPRESSION_NOT: return describe_call(description, "NOT ", arguments, count);
    case EXPRESSION_IS_NULL: TRY(describe(description, arguments[0], true)); return put(description, " IS NULL");
    case EXPRESSION_IN:
        TRY(describe(description, arguments[0], true));
        return describe_call(description, " IN ", arguments + 1, count - 1);
    case EXPRESSION_IN_SET: return describe_set(description, expression);
    case EXPRESSION_CASE: return describe_call(description, "case", arguments, count);
    case EXPRESSION_COALESCE: return describe_call(description, "coalesce", arguments, count);
    case EXPRESSION_CALL: break;
    default: return put(description, "(computed when run)");
    }
    const char *name = expression->function->name;
    if (count == 2 && strcmp(name, "like") == 0) return describe_infix(description, expression, "LIKE", false);
    if (count == 2 && !ascii_is_letter(name[0])) return describe_infix(description, expression, name, is_operand);
    return describe_call(description, name, arguments, count);
}

Status profile_make(Run *run, const char *name, double estimated_rows, ProfileNode *input, ProfileNode **out) {
    *out = NULL;
    if (run->mode == RUN_PLAIN) return STATUS_OK;
    TRY(ARENA_NEW(run->lasting_arena, *out));
    (*out)->name = name;
    (*out)->estimated_rows = estimated_rows;
    return profile_add_input(run, *out, input);
}

Status profile_add_input(Run *run, ProfileNode *node, ProfileNode *input) {
    return node == NULL || input == NULL ? STATUS_OK : LIST_APPEND(run->lasting_arena, node->inputs, input);
}

Status profile_note(Run *run, ProfileNode *node, const char *format, ...) {
    if (node == NULL) return STATUS_OK;
    StringBuilder note = {0};
    va_list arguments;
    va_start(arguments, format);
    Status status = string_append_arguments(run->lasting_arena, &note, format, arguments);
    va_end(arguments);
    TRY(status);
    return LIST_APPEND(run->lasting_arena, node->notes, note.bytes);
}

Status profile_note_expressions(Run *run, ProfileNode *node, const char *prefix, Expression *const *expressions,
                                uint32_t count, const char *separator) {
    if (node == NULL || count == 0) return STATUS_OK;
    Description description = {.run = run};
    TRY(put(&description, prefix));
    TRY(describe_list(&description, expressions, count, separator));
    return LIST_APPEND(run->lasting_arena, node->notes, description.text.bytes);
}
