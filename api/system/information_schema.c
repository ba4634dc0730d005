/* api/system/information_schema.c: the standard's views of tables, columns and constraints; SHOW TABLES; DESCRIBE. */
#include "api/system/system.h"

#include "api/changes/rules.h"
#include "api/definitions/definitions.h"

#include <stdlib.h>

/* There is one catalog with one schema. */
#define PLACE_COLUMNS(prefix) \
    {prefix "_catalog", TYPE_VARCHAR}, { prefix "_schema", TYPE_VARCHAR }
#define PLACE_CELLS text_cell("memory"), text_cell("main")

typedef Status (*RelationLister)(Listing *listing, const Definition *relation);

static Status list_relations(Listing *listing, RelationLister list) {
    const Catalog *catalog = connection_catalog(listing->connection);
    for (uint32_t i = 0; i < catalog_relation_count(catalog); i++) TRY(list(listing, catalog_relation(catalog, i)));
    return STATUS_OK;
}

static Status list_table(Listing *listing, const Definition *relation) {
    return LISTING_ADD(listing, PLACE_CELLS, text_cell(relation->name),
                       text_cell(relation->table ? "BASE TABLE" : "VIEW"));
}

static Status list_tables(Listing *listing) { return list_relations(listing, list_table); }

static const ListingColumn tables_columns[] = {
    PLACE_COLUMNS("table"), {"table_name", TYPE_VARCHAR}, {"table_type", TYPE_VARCHAR}};
const SystemTable tables_table = SYSTEM_TABLE("information_schema.tables", tables_columns, list_tables);

static Status list_view(Listing *listing, const Definition *relation) {
    if (relation->kind != DEFINITION_VIEW) return STATUS_OK;
    return LISTING_ADD(listing, PLACE_CELLS, text_cell(relation->name), text_cell(relation->view.sql));
}

static Status list_views(Listing *listing) { return list_relations(listing, list_view); }

static const ListingColumn views_columns[] = {
    PLACE_COLUMNS("table"), {"table_name", TYPE_VARCHAR}, {"view_definition", TYPE_VARCHAR}};
const SystemTable views_table = SYSTEM_TABLE("information_schema.views", views_columns, list_views);

typedef struct {
    const char *name, *default_sql;
    Type type;
    bool is_not_null;
} ColumnFacts;
typedef LIST(ColumnFacts) ColumnFactsList;

static Status describe_outputs(Arena *arena, const Query *query, const char *const *names, uint32_t count,
                               ColumnFactsList *out) {
    for (uint32_t i = 0; i < MIN(count, query->outputs.count); i++) {
        ColumnFacts facts = {.name = names[i], .type = query_column_type(query, query->outputs.items[i])};
        TRY(LIST_APPEND(arena, *out, facts));
    }
    return STATUS_OK;
}

static Status describe_relation(Listing *listing, const Definition *relation, ColumnFactsList *out) {
    Worker *worker = listing->worker;
    Execution execution = {
        .connection = listing->connection, .worker = worker, .catalog = connection_catalog(listing->connection)};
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

static Status list_columns_of(Listing *listing, const Definition *relation) {
    ColumnFactsList columns = {0};
    TRY(describe_relation(listing, relation, &columns));
    for (uint32_t i = 0; i < columns.count; i++) {
        const ColumnFacts *column = &columns.items[i];
        Type type = column->type;
        TypeName name = type_name(type);
        TRY(LISTING_ADD(listing, PLACE_CELLS, text_cell(relation->name), text_cell(column->name), integer_cell(i + 1),
                        text_cell(column->default_sql), text_cell(column->is_not_null ? "NO" : "YES"),
                        text_cell(name.text), type.max_characters != 0 ? integer_cell(type.max_characters) : NULL_CELL,
                        type.id == TYPE_DECIMAL ? integer_cell(type.precision) : NULL_CELL,
                        type.id == TYPE_DECIMAL ? integer_cell(type.scale) : NULL_CELL));
    }
    return STATUS_OK;
}

static Status list_columns(Listing *listing) { return list_relations(listing, list_columns_of); }

static const ListingColumn columns_columns[] = {PLACE_COLUMNS("table"),
                                                {"table_name", TYPE_VARCHAR},
                                                {"column_name", TYPE_VARCHAR},
                                                {"ordinal_position", TYPE_INTEGER},
                                                {"column_default", TYPE_VARCHAR},
                                                {"is_nullable", TYPE_VARCHAR},
                                                {"data_type", TYPE_VARCHAR},
                                                {"character_maximum_length", TYPE_INTEGER},
                                                {"numeric_precision", TYPE_INTEGER},
                                                {"numeric_scale", TYPE_INTEGER}};
const SystemTable columns_table = SYSTEM_TABLE("information_schema.columns", columns_columns, list_columns);

#define CONSTRAINT_COLUMNS                                                                    \
    PLACE_COLUMNS("constraint"), {"constraint_name", TYPE_VARCHAR}, PLACE_COLUMNS("table"), { \
        "table_name", TYPE_VARCHAR                                                            \
    }
#define CONSTRAINT_CELLS(part) PLACE_CELLS, text_cell((part)->name), PLACE_CELLS, text_cell((part)->table->name)

static Status list_constraints_of(Listing *listing, const Definition *relation) {
    for (const Definition *part = relation->parts; part != NULL; part = part->next_part)
        if (definition_is_constraint(part))
            TRY(LISTING_ADD(listing, CONSTRAINT_CELLS(part), text_cell(definition_kind_name(part->kind))));
    return STATUS_OK;
}

static Status list_constraints(Listing *listing) { return list_relations(listing, list_constraints_of); }

static const ListingColumn constraints_columns[] = {CONSTRAINT_COLUMNS, {"constraint_type", TYPE_VARCHAR}};
const SystemTable table_constraints_table =
    SYSTEM_TABLE("information_schema.table_constraints", constraints_columns, list_constraints);

static Status list_key_columns_of(Listing *listing, const Definition *relation) {
    for (const Definition *part = relation->parts; part != NULL; part = part->next_part) {
        if (!definition_is_constraint(part) || part->kind == DEFINITION_CHECK) continue;
        for (uint32_t i = 0; i < part->column_count; i++)
            TRY(LISTING_ADD(listing, CONSTRAINT_CELLS(part), text_cell(part->columns[i]->name), integer_cell(i + 1)));
    }
    return STATUS_OK;
}

static Status list_key_columns(Listing *listing) { return list_relations(listing, list_key_columns_of); }

static const ListingColumn key_columns_columns[] = {
    CONSTRAINT_COLUMNS, {"column_name", TYPE_VARCHAR}, {"ordinal_position", TYPE_INTEGER}};
const SystemTable key_column_usage_table =
    SYSTEM_TABLE("information_schema.key_column_usage", key_columns_columns, list_key_columns);

static int compare_names(const void *left, const void *right) {
    return text_compare(((const Value *)left)->text, ((const Value *)right)->text);
}

static Status list_name(Listing *listing, const Definition *relation) {
    return LISTING_ADD(listing, text_cell(relation->name));
}

static Status run_show_tables(Execution *execution, const void *plan) {
    static const ListingColumn columns[] = {{"name", TYPE_VARCHAR}};
    Listing listing = LISTING(execution->worker, execution->connection, columns);
    TRY(list_relations(&listing, list_name));
    if (listing.cells.count > 1) qsort(listing.cells.items, listing.cells.count, sizeof(Value), compare_names);
    return listing_return(&listing, execution);
}

/* PRI or UNI for a column of such a key, else NULL. */
static const char *name_key(const Definition *relation, uint32_t position) {
    const char *name = NULL;
    for (const Definition *part = relation == NULL ? NULL : relation->parts; part != NULL; part = part->next_part) {
        if (part->key == NULL || !definition_has_column(part, relation->table->columns[position])) continue;
        if (part->kind == DEFINITION_PRIMARY_KEY) return "PRI";
        name = "UNI";
    }
    return name;
}

static Status run_describe(Execution *execution, const void *plan) {
    static const ListingColumn columns[] = {{"column_name", TYPE_VARCHAR},
                                            {"column_type", TYPE_VARCHAR},
                                            {"null", TYPE_VARCHAR},
                                            {"key", TYPE_VARCHAR},
                                            {"default", TYPE_VARCHAR}};
    Listing listing = LISTING(execution->worker, execution->connection, columns);
    ColumnFactsList described = {0};
    Definition *relation = NULL;
    if (execution->syntax->describe.query != NULL) {
        Query *query;
        TRY(binder_bind_query(execution_binder(execution), execution->syntax->describe.query, &query));
        TRY(describe_outputs(execution->worker->arena, query, query->output_names, query->outputs.count, &described));
    } else {
        TRY(execution_find_relation(execution, execution->syntax->describe.table, "table", &relation));
        TRY(describe_relation(&listing, relation, &described));
    }
    for (uint32_t i = 0; i < described.count; i++) {
        const ColumnFacts *column = &described.items[i];
        TypeName type = type_name(column->type);
        TRY(LISTING_ADD(&listing, text_cell(column->name), text_cell(type.text),
                        text_cell(column->is_not_null ? "NO" : "YES"), text_cell(name_key(relation, i)),
                        text_cell(column->default_sql)));
    }
    return listing_return(&listing, execution);
}

const Runner show_tables_runner = {.run = run_show_tables};
const Runner describe_runner = {.run = run_describe};
