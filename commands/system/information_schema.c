/* commands/system/information_schema.c: the standard's views of tables, columns and constraints. */
#include "commands/system/system.h"

#include "commands/system/describe.h"

/* There is one catalog. */
#define PLACE_COLUMNS(prefix) \
    {prefix "_catalog", TYPE_VARCHAR}, { prefix "_schema", TYPE_VARCHAR }
#define PLACE_CELLS(definition) text_cell("memory"), text_cell((definition)->schema->name)

typedef Status (*RelationLister)(Listing *listing, const Definition *relation);

static Status list_relations(Listing *listing, RelationLister list) {
    const Catalog *catalog = listing->host->catalog;
    for (uint32_t i = 0; i < catalog_relation_count(catalog); i++)
        if (catalog_relation(catalog, i)->kind != DEFINITION_GRAPH) TRY(list(listing, catalog_relation(catalog, i)));
    return STATUS_OK;
}

static Status list_table(Listing *listing, const Definition *relation) {
    const char *table_type = relation->schema == &temporary_schema ? "LOCAL TEMPORARY" : "BASE TABLE";
    return LISTING_ADD(listing, PLACE_CELLS(relation), text_cell(relation->name),
                       text_cell(relation->kind == DEFINITION_VIEW ? "VIEW" : table_type));
}

static Status list_tables(Listing *listing) { return list_relations(listing, list_table); }

static const ListingColumn tables_columns[] = {
    PLACE_COLUMNS("table"), {"table_name", TYPE_VARCHAR}, {"table_type", TYPE_VARCHAR}};
const SystemTable tables_table = SYSTEM_TABLE("information_schema.tables", tables_columns, list_tables);

static Status list_view(Listing *listing, const Definition *relation) {
    if (relation->kind != DEFINITION_VIEW) return STATUS_OK;
    return LISTING_ADD(listing, PLACE_CELLS(relation), text_cell(relation->name), text_cell(relation->view.sql));
}

static Status list_views(Listing *listing) { return list_relations(listing, list_view); }

static const ListingColumn views_columns[] = {
    PLACE_COLUMNS("table"), {"table_name", TYPE_VARCHAR}, {"view_definition", TYPE_VARCHAR}};
const SystemTable views_table = SYSTEM_TABLE("information_schema.views", views_columns, list_views);

static Status list_columns_of(Listing *listing, const Definition *relation) {
    ColumnFactsList columns = {0};
    TRY(describe_relation(listing, relation, &columns));
    for (uint32_t i = 0; i < columns.count; i++) {
        const ColumnFacts *column = &columns.items[i];
        Type type = type_as_reported(column->type, listing->worker->context->zone == NULL);
        TypeName buffer;
        TRY(LISTING_ADD(listing, PLACE_CELLS(relation), text_cell(relation->name), text_cell(column->name),
                        integer_cell(i + 1), text_cell(column->default_sql),
                        text_cell(column->is_not_null ? "NO" : "YES"), text_cell(type_spell(type, &buffer)),
                        type.max_characters != 0 ? integer_cell(type.max_characters) : NULL_CELL,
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
#define CONSTRAINT_CELLS(part) \
    PLACE_CELLS(part), text_cell((part)->name), PLACE_CELLS(part), text_cell((part)->table->name)

static Status list_constraints_of(Listing *listing, const Definition *relation) {
    for (const Definition *part = relation->parts; part != NULL; part = part->next_part)
        if (definition_is_constraint(part))
            TRY(LISTING_ADD(listing, CONSTRAINT_CELLS(part), text_cell(definition_kind_name(part->kind)),
                            text_cell(part->is_deferrable ? "YES" : "NO"),
                            text_cell(part->is_initially_deferred ? "YES" : "NO")));
    return STATUS_OK;
}

static Status list_constraints(Listing *listing) { return list_relations(listing, list_constraints_of); }

static const ListingColumn constraints_columns[] = {CONSTRAINT_COLUMNS,
                                                    {"constraint_type", TYPE_VARCHAR},
                                                    {"is_deferrable", TYPE_VARCHAR},
                                                    {"initially_deferred", TYPE_VARCHAR}};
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
