/* commands/definitions/graph_labels.c: the labels and properties in CREATE PROPERTY GRAPH. */
#include "commands/definitions/graph.h"

#include "binder/syntax.h"
#include "commands/changes/rules.h"
#include "parser/parser.h"

#include <stdlib.h>

typedef struct {
    Execution *execution;
    Arena *arena; /* the graph's */
    ElementTable *element;
} Labelling;

static Status check_expression(Labelling *labelling, const AstProperty *syntax) {
    Worker *worker = labelling->execution->worker;
    const Table *table = labelling->element->table;
    BindColumn *columns;
    TRY(ARENA_BUFFER(worker->arena, columns, table->column_count));
    rules_describe_columns(labelling->element->alias, table->columns, table->column_count, columns);
    BindRow row = {.columns = columns, .column_count = table->column_count, .clause = "PROPERTIES"};
    Expression *value;
    TRY(binder_bind_expression(execution_binder(labelling->execution), syntax->value.expression, row, NULL, &value));
    if (!expression_is_volatile(value)) return STATUS_OK;
    return FAIL_AT(worker->error, SQLSTATE_INVALID_DEFINITION, syntax->position_bytes,
                   "a property cannot call a volatile function");
}

typedef struct {
    Labelling *labelling;
    Property *property;
    int32_t start_bytes; /* of the property in the statement */
    Status status;
} ReadSearch;

static bool note_read(const AstExpression *ast, void *argument) {
    ReadSearch *search = argument;
    Property *property = search->property;
    const Table *table = search->labelling->element->table;
    uint32_t position = ast->kind == AST_COLUMN ? catalog_find_column(table, ast->column.name) : table->column_count;
    if (position == table->column_count) return false;
    uint32_t start = (uint32_t)(ast->position_bytes - search->start_bytes);
    for (uint32_t i = 0; i < property->reads.count; i++)
        if (property->reads.items[i].start_bytes == start) return false;
    uint32_t length = (uint32_t)parser_dotted_name_length(text_from_string(property->sql + start));
    PropertyRead read = {.column = table->columns[position], .start_bytes = start, .end_bytes = start + length};
    search->status = LIST_APPEND(search->labelling->arena, property->reads, read);
    return search->status != STATUS_OK;
}

static int compare_reads(const void *left, const void *right) {
    return ((const PropertyRead *)left)->start_bytes < ((const PropertyRead *)right)->start_bytes ? -1 : 1;
}

static Status define_property(Labelling *labelling, const AstProperty *syntax, Property *out) {
    const AstExpression *value = syntax->value.expression;
    const Table *table = labelling->element->table;
    *out = (Property){0};
    TRY(check_expression(labelling, syntax));
    uint32_t position =
        value->kind == AST_COLUMN ? catalog_find_column(table, value->column.name) : table->column_count;
    if (position < table->column_count) out->column = table->columns[position];
    if (out->column == NULL && syntax->name.text == NULL) {
        error_set(labelling->execution->worker->error, SQLSTATE_SYNTAX, syntax->position_bytes,
                  "a computed property needs a name");
        return HINT(labelling->execution->worker->error, "Give it one with AS.");
    }
    const char *name = syntax->name.text != NULL ? syntax->name.text : out->column->name;
    TRY(ALLOCATED(out->name = arena_format(labelling->arena, "%s", name)));
    if (out->column != NULL) return STATUS_OK;
    TRY(ALLOCATED(out->sql = arena_format(labelling->arena, "%s", syntax->value.sql)));
    ReadSearch search = {labelling, out, syntax->position_bytes, STATUS_OK};
    syntax_any(value, note_read, &search);
    if (out->reads.count > 1) qsort(out->reads.items, out->reads.count, sizeof *out->reads.items, compare_reads);
    return search.status;
}

static bool are_same(const Property *one, const Property *other) {
    return one->column == other->column && (one->column != NULL || strcmp(one->sql, other->sql) == 0);
}

/* An element has one value for each name, whichever of its labels give it. */
static Status add_property(Labelling *labelling, Label *label, Property property, int32_t position_bytes) {
    const ElementTable *element = labelling->element;
    bool clashes = properties_find(label->properties, property.name) != NULL;
    for (uint32_t i = 0; i < element->labels.count; i++) {
        const Property *namesake = properties_find(element->labels.items[i].properties, property.name);
        clashes |= namesake != NULL && !are_same(namesake, &property);
    }
    if (!clashes) return LIST_APPEND(labelling->arena, label->properties, property);
    return FAIL_AT(labelling->execution->worker->error, SQLSTATE_DUPLICATE_COLUMN, position_bytes,
                   "property \"%s\" of \"%s\" is defined more than once", property.name, element->alias);
}

static Status add_columns_except(Labelling *labelling, AstNameList excepted, Label *label) {
    const Table *table = labelling->element->table;
    uint32_t *positions;
    bool *is_excepted;
    TRY(execution_find_columns(labelling->execution, table, excepted, &positions));
    TRY(ARENA_ARRAY(labelling->execution->worker->arena, is_excepted, table->column_count));
    for (uint32_t i = 0; i < excepted.count; i++) is_excepted[positions[i]] = true;
    for (uint32_t i = 0; i < table->column_count; i++) {
        if (is_excepted[i]) continue;
        Property property = {.column = table->columns[i]};
        TRY(ALLOCATED(property.name = arena_format(labelling->arena, "%s", property.column->name)));
        TRY(add_property(labelling, label, property, excepted.items[0].position_bytes));
    }
    return STATUS_OK;
}

static Status define_label(Labelling *labelling, const AstLabel *syntax) {
    ElementTable *element = labelling->element;
    Label label = {.name = element->alias,
                   .has_all_columns = syntax->has_all_columns && syntax->excepted_columns.count == 0};
    if (syntax->name.text != NULL) TRY(ALLOCATED(label.name = arena_format(labelling->arena, "%s", syntax->name.text)));
    if (element_has_label(element, label.name))
        return FAIL_AT(labelling->execution->worker->error, SQLSTATE_DUPLICATE_OBJECT,
                       syntax->name.text != NULL ? syntax->name.position_bytes : NO_POSITION,
                       "label \"%s\" of \"%s\" is given more than once", label.name, element->alias);
    if (syntax->excepted_columns.count > 0) TRY(add_columns_except(labelling, syntax->excepted_columns, &label));
    for (uint32_t i = 0; i < syntax->properties.count; i++) {
        Property property;
        TRY(worker_check_interrupt(labelling->execution->worker));
        TRY(define_property(labelling, &syntax->properties.items[i], &property));
        TRY(add_property(labelling, &label, property, syntax->properties.items[i].position_bytes));
    }
    return LIST_APPEND(labelling->arena, element->labels, label);
}

Status graph_define_labels(Execution *execution, const AstElementTable *syntax, Arena *graph_arena,
                           ElementTable *element) {
    Labelling labelling = {.execution = execution, .arena = graph_arena, .element = element};
    for (uint32_t i = 0; i < syntax->labels.count; i++) TRY(define_label(&labelling, &syntax->labels.items[i]));
    return STATUS_OK;
}
