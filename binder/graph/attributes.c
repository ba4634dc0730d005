#include "binder/graph/attributes.h"

#include "binder/element.h"
#include "binder/expression.h"
#include "exec/functions/nested.h"
#include "parser/parser.h"

Status element_row_open(const Match *match, const Variable *variable, uint32_t table, ElementRow *out) {
    BindingState *binding = match->binding;
    *out = (ElementRow){.table = table};
    if (table == NO_TABLE) return STATUS_OK;
    out->element = &variable_tables(match, variable).items[table];
    const char *alias = variable->names.count > 0 ? variable->names.items[0] : out->element->alias;
    TRY(ALLOCATED(out->scan = plan_scan(binding->arena, binding->builder->query, out->element->table, alias)));
    return element_list_properties(binding->arena, out->element, &out->properties);
}

Expression *element_row_read(const Match *match, const ElementRow *row, const Column *column) {
    const Table *table = row->element->table;
    uint32_t position = 0;
    while (position < table->column_count && table->columns[position] != column) position++;
    return builder_read(match->binding->builder, row->scan->columns.items[position]);
}

/* The property's text sees nothing of the statement, so it is bound with a fresh state. */
static Status bind_computed(const Match *match, const ElementRow *row, const Property *property, Expression **out) {
    BindingState binding = *match->binding;
    if (binding.borrowed_position == NO_POSITION) binding.borrowed_position = match->ast->graph.position_bytes;
    const Table *table = row->element->table;
    Namespace names = {0};
    for (uint32_t i = 0; i < table->column_count; i++) {
        ScopeColumn column = {.name = table->columns[i]->name, .column = row->scan->columns.items[i]};
        TRY(LIST_APPEND(binding.arena, names.columns, column));
    }
    Scope scope = scope_make(NULL, &names, "PROPERTIES");
    StringBuilder sql = {0};
    AstExpression *ast;
    TRY(property_spell(binding.arena, &sql, property));
    TRY(parser_parse_expression(binding.worker, (Text){sql.bytes, sql.length_bytes}, &ast));
    if (bind_expression(&binding, &scope, ast, out) == STATUS_OK) return STATUS_OK;
    binding.error->position_bytes = binding.borrowed_position;
    return STATUS_ERROR;
}

static Status bind_property(const Match *match, const ElementRow *row, const Property *property, Expression **out) {
    if (property->column == NULL) return bind_computed(match, row, property, out);
    return ALLOCATED(*out = element_row_read(match, row, property->column));
}

/* Edge tables are numbered after the vertex tables, so no two elements of a graph have the same id. */
static Status bind_id(const Match *match, const Variable *variable, const ElementRow *row, Expression **out) {
    int64_t position = row->table + (variable->is_edge ? match->graph->vertices.count : 0);
    return vertex_id_bind(match->binding->worker, element_row_read(match, row, NULL), position, out);
}

/* The key's one column, or a structure of its several. An edge without a key has its properties instead. */
static Status bind_key(const Match *match, const Variable *variable, const ElementRow *row, Expression **out) {
    Arena *arena = match->binding->arena;
    const ElementTable *element = row->element;
    uint32_t count = element->key_count > 0 ? element->key_count : row->properties.count;
    if (count == 0) return bind_id(match, variable, row, out);
    if (element->key_count == 1) return ALLOCATED(*out = element_row_read(match, row, element->key[0]));
    ExpressionList fields = {.count = count};
    const char **names;
    TRY(ARENA_BUFFER(arena, fields.items, count));
    TRY(ARENA_BUFFER(arena, names, count));
    for (uint32_t i = 0; i < count; i++) {
        Property field = element->key_count > 0 ? (Property){.name = element->key[i]->name, .column = element->key[i]}
                                                : row->properties.items[i];
        names[i] = field.name;
        TRY(bind_property(match, row, &field, &fields.items[i]));
    }
    return structure_bind(match->binding->worker, names, fields, false, NO_POSITION, out);
}

static uint32_t count_candidates(const Match *match, const Variable *variable) {
    uint32_t count = 0;
    for (uint32_t i = 0; i < variable_tables(match, variable).count; i++) count += variable->candidates[i];
    return count;
}

/* Keys of several tables could be confused, so each is then a text that names its table: 'person:7'. */
static Status bind_value(const Match *match, const Variable *variable, const ElementRow *row, Expression **out) {
    Worker *worker = match->binding->worker;
    TRY(bind_key(match, variable, row, out));
    if (count_candidates(match, variable) <= 1) return STATUS_OK;
    const char *prefix;
    Expression *parts[2];
    TRY(ALLOCATED(prefix = arena_format(worker->arena, "%s:", row->element->alias)));
    TRY(ALLOCATED(parts[0] = expression_constant(worker->arena, type_of(TYPE_VARCHAR),
                                                 (Value){.text = text_from_string(prefix)})));
    TRY(cast_bind(worker, *out, type_of(TYPE_VARCHAR), CAST_EXPLICIT, &parts[1]));
    return function_bind(worker, "||", parts, 2, NO_POSITION, out);
}

/* In the type that it has in this table. *out is NULL if the table lacks it. */
static Status bind_own(const Match *match, const Variable *variable, const Attribute *attribute, const ElementRow *row,
                       Expression **out) {
    *out = NULL;
    if (row->element == NULL) return STATUS_OK;
    if (attribute->kind == ATTRIBUTE_ID) return bind_id(match, variable, row, out);
    if (attribute->kind == ATTRIBUTE_VALUE) return bind_value(match, variable, row, out);
    const Property *property = properties_find(row->properties, attribute->name);
    return property != NULL ? bind_property(match, row, property, out) : STATUS_OK;
}

Status attribute_bind(const Match *match, const Variable *variable, const Attribute *attribute, const ElementRow *row,
                      Expression **out) {
    TRY(bind_own(match, variable, attribute, row, out));
    if (*out == NULL) return ALLOCATED(*out = expression_null(match->binding->arena, attribute->type));
    if (type_equals((*out)->type, attribute->type)) return STATUS_OK;
    return cast_bind(match->binding->worker, *out, attribute->type, CAST_EXPLICIT, out);
}

typedef LIST(ElementRow) ElementRows;

static Status list_values(const Match *match, const Variable *variable, const Attribute *attribute, ElementRows rows,
                          const bool *tables, ExpressionList *out) {
    for (uint32_t i = 0; i < rows.count; i++) {
        Expression *value = NULL;
        if (tables[rows.items[i].table]) TRY(bind_own(match, variable, attribute, &rows.items[i], &value));
        if (value != NULL) TRY(LIST_APPEND(match->binding->arena, *out, value));
    }
    return STATUS_OK;
}

/* The type that the candidates' values all fit, or else text. An attribute that no candidate has is always NULL, and
 * has the type that a table which only the labels allow gives it. */
static Status settle_type(const Match *match, const Variable *variable, ElementRows rows, Attribute *attribute) {
    BindingState *binding = match->binding;
    ExpressionList values = {0};
    TRY(list_values(match, variable, attribute, rows, variable->candidates, &values));
    if (values.count == 0) TRY(list_values(match, variable, attribute, rows, variable->labelled, &values));
    attribute->type = type_of(attribute->kind == ATTRIBUTE_ID ? TYPE_BIGINT : TYPE_VARCHAR);
    if (values.count > 1 &&
        cast_to_common_type(binding->worker, values.items, values.count, "a property") != STATUS_OK) {
        if (strcmp(binding->error->sqlstate, SQLSTATE_TYPE_MISMATCH) != 0) return STATUS_ERROR;
        error_clear(binding->error);
    } else if (values.count > 0) {
        attribute->type = values.items[0]->type;
    }
    return STATUS_OK;
}

static Status add_properties(Arena *arena, Variable *variable, PropertyList properties) {
    uint32_t old_count = variable->attributes.count;
    for (uint32_t i = 0; i < properties.count; i++) {
        uint32_t known = 0;
        while (known < old_count && !name_equals(variable->attributes.items[known].name, properties.items[i].name))
            known++;
        if (known == old_count)
            TRY(LIST_APPEND(arena, variable->attributes, ((Attribute){.name = properties.items[i].name})));
    }
    return STATUS_OK;
}

Status variable_describe(const Match *match, Variable *variable) {
    Arena *arena = match->binding->arena;
    ElementRows rows = {0};
    for (uint32_t i = 0; i < variable_tables(match, variable).count; i++) {
        ElementRow row;
        if (!variable->labelled[i]) continue;
        TRY(element_row_open(match, variable, i, &row));
        TRY(LIST_APPEND(arena, rows, row));
        if (variable->names.count > 0) TRY(add_properties(arena, variable, row.properties));
    }
    TRY(LIST_APPEND(arena, variable->attributes, ((Attribute){.kind = ATTRIBUTE_ID})));
    TRY(LIST_APPEND(arena, variable->attributes, ((Attribute){.kind = ATTRIBUTE_VALUE})));
    for (uint32_t i = 0; i < variable->attributes.count; i++) {
        TRY(worker_check_interrupt(match->binding->worker));
        TRY(settle_type(match, variable, rows, &variable->attributes.items[i]));
    }
    return STATUS_OK;
}

Status attribute_show(const Match *match, const Variable *variable, const Attribute *attribute, ColumnId column,
                      Namespace *names) {
    for (uint32_t i = 0; i < variable->names.count; i++) {
        const char *name = variable->names.items[i];
        ScopeColumn shown = {.qualifier = name, .name = attribute->name, .column = column, .needs_qualifier = true};
        if (attribute->kind == ATTRIBUTE_ID) shown = element_hidden_column(name, ELEMENT_ID, column);
        if (attribute->kind == ATTRIBUTE_VALUE)
            shown = (ScopeColumn){.name = name, .column = column, .is_element = true};
        TRY(LIST_APPEND(match->binding->arena, names->columns, shown));
    }
    return STATUS_OK;
}

Status element_row_show(const Match *match, const Variable *variable, const ElementRow *row, Plan **project,
                        Namespace *names) {
    for (uint32_t i = 0; i < variable->attributes.count; i++) {
        const Attribute *attribute = &variable->attributes.items[i];
        Expression *value;
        ColumnId column;
        TRY(attribute_bind(match, variable, attribute, row, &value));
        TRY(builder_project(match->binding->builder, project, value, attribute->name, &column));
        TRY(attribute_show(match, variable, attribute, column, names));
    }
    return STATUS_OK;
}
