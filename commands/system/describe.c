#include "commands/system/describe.h"

#include "commands/changes/rules.h"
#include "commands/definitions/view.h"

#include <stdlib.h>

static Status describe_outputs(Arena *arena, const Query *query, const char *const *names, uint32_t count,
                               ColumnFactsList *out) {
    for (uint32_t i = 0; i < MIN(count, query->outputs.count); i++) {
        ColumnFacts facts = {.name = names[i], .type = query_column_type(query, query->outputs.items[i])};
        TRY(LIST_APPEND(arena, *out, facts));
    }
    return STATUS_OK;
}

Status describe_relation(Listing *listing, const Definition *relation, ColumnFactsList *out) {
    Worker *worker = listing->worker;
    Execution execution = {.host = listing->host, .worker = worker, .catalog = listing->host->catalog};
    if (relation->kind == DEFINITION_GRAPH) return lookup_fail_kind(relation, NO_POSITION, "table", worker->error);
    if (relation->kind == DEFINITION_VIEW) {
        const View *view = &relation->view;
        Query *query;
        TRY(view_bind(&execution, relation, &query));
        if (query == NULL) return STATUS_OK;
        return describe_outputs(worker->arena, query, (const char *const *)view->column_names, view->column_count, out);
    }
    BindTarget target;
    TRY(rules_make_target(worker, execution.catalog, relation->table, &target));
    for (uint32_t i = 0; i < target.table->column_count; i++) {
        const Column *column = target.table->columns[i];
        ColumnFacts facts = {column->name, target.defaults[i], column->type, column->is_not_null};
        TRY(LIST_APPEND(worker->arena, *out, facts));
    }
    return STATUS_OK;
}

static int compare_names(const void *left, const void *right) {
    return text_compare(((const Value *)left)->text, ((const Value *)right)->text);
}

static const ListingColumn table_list_columns[] = {{"name", TYPE_VARCHAR}};

static Status prepare_show_tables(Execution *execution, void **plan) {
    return listing_declare(execution, table_list_columns, COUNT_OF(table_list_columns));
}

static Status run_show_tables(Execution *execution, const void *plan) {
    Listing listing = LISTING(execution->worker, execution->host, table_list_columns);
    for (uint32_t i = 0; i < catalog_relation_count(execution->catalog); i++)
        if (catalog_relation(execution->catalog, i)->kind != DEFINITION_GRAPH)
            TRY(LISTING_ADD(&listing, text_cell(catalog_relation(execution->catalog, i)->name)));
    if (listing.cells.count > 1) qsort(listing.cells.items, listing.cells.count, sizeof(Value), compare_names);
    return listing_return(&listing, execution);
}

/* PRI or UNI for a column of such a key, else NULL. */
static const char *name_key(const Definition *relation, uint32_t position) {
    const char *name = NULL;
    for (const Definition *part = relation->parts; part != NULL; part = part->next_part) {
        if ((part->key == NULL && !definition_is_deferrable_key(part)) ||
            !definition_has_column(part, relation->table->columns[position]))
            continue;
        if (part->kind == DEFINITION_PRIMARY_KEY) return "PRI";
        name = "UNI";
    }
    return name;
}

static const ListingColumn description_columns[] = {{"column_name", TYPE_VARCHAR},
                                                    {"column_type", TYPE_VARCHAR},
                                                    {"null", TYPE_VARCHAR},
                                                    {"key", TYPE_VARCHAR},
                                                    {"default", TYPE_VARCHAR}};

Status describe_prepare(Execution *execution, void **plan) {
    return listing_declare(execution, description_columns, COUNT_OF(description_columns));
}

static Status list_column(Listing *listing, ColumnFacts column, const char *key) {
    TypeName buffer;
    Type type = type_as_reported(column.type, listing->worker->context->zone == NULL);
    return LISTING_ADD(listing, text_cell(column.name), text_cell(type_spell(type, &buffer)),
                       text_cell(column.is_not_null ? "NO" : "YES"), text_cell(key), text_cell(column.default_sql));
}

Status describe_return_columns(Execution *execution, ResultColumns columns) {
    Listing listing = LISTING(execution->worker, execution->host, description_columns);
    for (uint32_t i = 0; i < columns.count; i++)
        TRY(list_column(&listing, (ColumnFacts){.name = columns.names[i], .type = columns.types[i]}, NULL));
    return listing_return(&listing, execution);
}

static Status describe_given_table(Execution *execution, const GivenTable *given) {
    TableCall call = {.function = given->function, .state = given->state};
    TRY(call.function->bind(execution->worker, &call));
    return describe_return_columns(execution, (ResultColumns){call.column_names, call.column_types, call.column_count});
}

static Status run_describe_table(Execution *execution, const void *plan) {
    AstQualifiedName name = execution->syntax->describe.table;
    const GivenTable *given = given_table_find(execution->given_tables, name.text);
    if (given != NULL && lookup_relation(execution->catalog, name) == NULL)
        return describe_given_table(execution, given);
    Listing listing = LISTING(execution->worker, execution->host, description_columns);
    ColumnFactsList described = {0};
    Definition *relation;
    TRY(execution_find_relation(execution, name, "table", &relation));
    TRY(describe_relation(&listing, relation, &described));
    for (uint32_t i = 0; i < described.count; i++)
        TRY(list_column(&listing, described.items[i], name_key(relation, i)));
    return listing_return(&listing, execution);
}

const Runner show_tables_runner = {.prepare = prepare_show_tables, .run = run_show_tables};
const Runner describe_table_runner = {.prepare = describe_prepare, .run = run_describe_table};
