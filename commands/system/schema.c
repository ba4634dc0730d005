/* commands/system/schema.c: graindb_schema, the statements that make the catalog again, in an order that works.
 *
 * Phase 1 makes the objects, and the tables with their keys and checks. Phase 2 is for after the data is loaded: joins
 * and indices are faster to build then, and foreign keys may form cycles.
 *
 * The statements must succeed at any later time and place. So a check that the rows may have come to fail is added in
 * phase 2 as NOT VALID, and a view that may have stopped working, as when its file is gone, is made with FORCE. */
#include "commands/system/system.h"

#include "commands/definitions/graph.h"
#include "commands/definitions/joins.h"
#include "commands/definitions/view.h"
#include "commands/system/schema_text.h"
#include "parser/parser.h"

static void put_relation(Sql *sql, const char *before, const Definition *relation) {
    sql_put(sql, before);
    sql->has_failed =
        sql->has_failed || lookup_append_name(sql->arena, &sql->text, sql->catalog, relation) != STATUS_OK;
}

static void put_table_name(Sql *sql, const char *before, const Table *table) {
    put_relation(sql, before, catalog_find_table(sql->catalog, table));
}

static void put_columns(Sql *sql, const char *before, Columns columns) {
    sql_put(sql, before);
    sql->has_failed = sql->has_failed || definition_append_columns(sql->arena, &sql->text, columns) != STATUS_OK;
}

static void put_column(Sql *sql, const Column *column) {
    const Definition *domain = catalog_find_column_part(sql->catalog, column, DEFINITION_COLUMN_DOMAIN);
    const Definition *part = catalog_find_column_part(sql->catalog, column, DEFINITION_DEFAULT);
    sql_put_name(sql, "", column->name);
    sql_put_type(sql, " ", column->type, domain != NULL ? domain->domain : NULL);
    if (part != NULL) sql_put_default(sql, part);
    if (column->is_not_null) sql_put(sql, " NOT NULL");
}

static void put_attributes(Sql *sql, const Definition *constraint) {
    if (constraint->is_deferrable) sql_put(sql, " DEFERRABLE");
    if (constraint->is_initially_deferred) sql_put(sql, " INITIALLY DEFERRED");
    if (constraint->may_be_violated) sql_put(sql, " NOT VALID");
}

static void put_constraint(Sql *sql, const char *before, const Definition *constraint) {
    sql_put(sql, before);
    sql_put_name(sql, "CONSTRAINT ", constraint->name);
    sql_put(sql, " ");
    sql_put(sql, definition_kind_name(constraint->kind));
    if (constraint->kind != DEFINITION_CHECK) {
        put_columns(sql, " ", definition_columns(constraint));
        if (constraint->kind != DEFINITION_FOREIGN_KEY) put_attributes(sql, constraint);
        return;
    }
    sql_put(sql, " (");
    sql_put(sql, constraint->sql);
    sql_put(sql, ")");
}

static void put_table(Sql *sql, const Definition *relation) {
    const Table *table = relation->table;
    sql_put_creation(sql, "TABLE ", relation);
    for (uint32_t i = 0; i < table->column_count; i++) {
        sql_put(sql, i == 0 ? " (\n    " : ",\n    ");
        put_column(sql, table->columns[i]);
    }
    for (const Definition *part = relation->parts; part != NULL; part = part->next_part)
        if (definition_is_constraint(part) && part->kind != DEFINITION_FOREIGN_KEY && !part->may_be_violated)
            put_constraint(sql, ",\n    ", part);
    sql_put(sql, "\n)");
}

static void put_late_check(Sql *sql, const Definition *check) {
    put_table_name(sql, "ALTER TABLE ", check->table);
    put_constraint(sql, " ADD ", check);
    put_attributes(sql, check);
}

static void put_action(Sql *sql, const char *event, KeyAction action) {
    static const char *const names[] = {[KEY_ACTION_RESTRICT] = "RESTRICT",
                                        [KEY_ACTION_CASCADE] = "CASCADE",
                                        [KEY_ACTION_SET_NULL] = "SET NULL",
                                        [KEY_ACTION_SET_DEFAULT] = "SET DEFAULT"};
    if (action == KEY_ACTION_NO_ACTION) return;
    sql_put(sql, event);
    sql_put(sql, names[action]);
}

static void put_join(Sql *sql, const Definition *join) {
    Column *buffer[MAX_KEY_COLUMNS];
    if (join->kind == DEFINITION_FOREIGN_KEY) {
        put_table_name(sql, "ALTER TABLE ", join->table);
        put_constraint(sql, " ADD ", join);
    } else {
        put_table_name(sql, "PREDEFINE JOIN ", join->table);
        put_columns(sql, " ", definition_columns(join));
    }
    put_table_name(sql, " REFERENCES ", link_parent(join->link));
    put_columns(sql, " ", joins_parent_columns(join, buffer));
    if (join->matches_fully) sql_put(sql, " MATCH FULL");
    put_action(sql, " ON DELETE ", join->on_delete);
    put_action(sql, " ON UPDATE ", join->on_update);
    put_attributes(sql, join);
}

static void put_index(Sql *sql, const Definition *index) {
    sql_put(sql, "CREATE ");
    sql_put(sql, definition_kind_name(index->kind));
    sql_put_name(sql, " ", index->name);
    put_table_name(sql, " ON ", index->table);
    put_columns(sql, " ", definition_columns(index));
    if (index->to != NULL) put_columns(sql, " TO ", (Columns){index->to->columns, index->to->key->column_count});
}

/* The view's text, with a schema before each name that would now find something else than it did at first. */
static Status qualify_view_text(Worker *worker, const Catalog *catalog, const View *view, const char **out) {
    Text text = text_from_string(view->sql);
    AstStatement *syntax;
    TRY(parser_parse_statement(worker, text, &syntax));
    StringBuilder qualified = {0};
    size_t copied_bytes = 0;
    for (uint32_t i = 0; i < syntax->mentions.count; i++) {
        AstMention mention = syntax->mentions.items[i];
        const Definition *meant = lookup_relation_of_view(catalog, view, mention.name);
        if (mention.is_cte || meant == lookup_relation(catalog, mention.name)) continue;
        size_t start = (size_t)mention.name.position_bytes;
        TRY(string_append(worker->arena, &qualified, text.bytes + copied_bytes, start - copied_bytes));
        TRY(string_append_format(worker->arena, &qualified, "%s%s.", text.bytes[start] == '"' ? " " : "",
                                 meant->schema->name));
        copied_bytes = start + parser_last_name_offset((Text){text.bytes + start, text.length - start});
    }
    TRY(string_append(worker->arena, &qualified, text.bytes + copied_bytes, text.length - copied_bytes));
    *out = qualified.bytes;
    return STATUS_OK;
}

/* A view whose star has come to cover more columns must be made again without those. */
static Status put_narrowed_query(Sql *sql, const View *view, const char *text, const Query *query) {
    uint32_t *picked;
    TRY(ARENA_BUFFER(sql->arena, picked, view->column_count));
    view_pick_columns(view, query->output_names, query->outputs.count, picked);
    for (uint32_t i = 0; i < view->column_count; i++) sql_put_number(sql, i == 0 ? "SELECT c" : ", c", picked[i] + 1);
    sql_put(sql, " FROM (");
    sql_put(sql, text);
    for (uint32_t i = 0; i < query->outputs.count; i++) sql_put_number(sql, i == 0 ? ") q (c" : ", c", i + 1);
    sql_put(sql, ")");
    return STATUS_OK;
}

/* *is_forced says whether the view may be broken, and is also set if it turns out to be. */
static Status put_view(Sql *sql, Listing *listing, const Definition *definition, bool *is_forced) {
    Execution execution = {.host = listing->host, .worker = listing->worker, .catalog = listing->host->catalog};
    const View *view = &definition->view;
    const char *text;
    Query *query = NULL;
    TRY(qualify_view_text(listing->worker, sql->catalog, view, &text));
    if (!*is_forced) TRY(view_bind_text(&execution, text, &query));
    *is_forced = query == NULL || query->outputs.count < view->column_count;
    sql_put_creation(sql, *is_forced ? "FORCE VIEW " : "VIEW ", definition);
    for (uint32_t i = 0; i < view->column_count; i++) sql_put_name(sql, i == 0 ? " (" : ", ", view->column_names[i]);
    sql_put(sql, ") AS ");
    if (!*is_forced && query->outputs.count > view->column_count) return put_narrowed_query(sql, view, text, query);
    sql_put(sql, text);
    return STATUS_OK;
}

/* The order of the statements. */

static Status list_statement(Listing *listing, const Definition *definition, Sql *sql) {
    return sql_list(listing, definition, sql, definition->kind == DEFINITION_TABLE ? BEFORE_ROWS : AFTER_ROWS);
}

/* For anything but a view. */
static Status list_definition(Listing *listing, const Definition *definition) {
    Sql sql = sql_start(listing);
    if (definition->kind == DEFINITION_TABLE)
        put_table(&sql, definition);
    else if (definition->kind == DEFINITION_CHECK)
        put_late_check(&sql, definition);
    else if (definition_is_join(definition))
        put_join(&sql, definition);
    else
        put_index(&sql, definition);
    return list_statement(listing, definition, &sql);
}

static Status list_table(Listing *listing, const Definition *relation) {
    return relation->kind == DEFINITION_TABLE ? list_definition(listing, relation) : STATUS_OK;
}

static Status list_unique_indices_and_checks(Listing *listing, const Definition *relation) {
    for (const Definition *part = relation->parts; part != NULL; part = part->next_part)
        if (part->kind == DEFINITION_UNIQUE_INDEX || (part->kind == DEFINITION_CHECK && part->may_be_violated))
            TRY(list_definition(listing, part));
    return STATUS_OK;
}

static uint64_t first_join_serial(const Definition *relation, const Link *link) {
    for (const Definition *part = relation->parts; part != NULL; part = part->next_part)
        if (definition_is_join(part) && part->link == link) return part->serial;
    return 0;
}

/* A RID index can be older than its join: it stays when one of a foreign key and a predefined join replaces the other.
 * It is then due right after that join. */
static uint64_t due_serial(const Definition *relation, const Definition *part) {
    if (part->kind != DEFINITION_RID_INDEX) return part->serial;
    uint64_t own_serial = first_join_serial(relation, part->link), to_serial = first_join_serial(relation, part->to);
    return MAX(part->serial, MAX(own_serial, to_serial));
}

static Status list_joins_and_indices(Listing *listing, const Definition *relation) {
    LIST(const Definition *) waiting = {0};
    for (const Definition *part = relation->parts; part != NULL; part = part->next_part) {
        if (due_serial(relation, part) > part->serial)
            TRY(LIST_APPEND(listing->worker->arena, waiting, part));
        else if (definition_is_join(part) || (definition_is_index(part) && part->kind != DEFINITION_UNIQUE_INDEX))
            TRY(list_definition(listing, part));
        for (uint32_t i = 0; i < waiting.count; i++)
            if (due_serial(relation, waiting.items[i]) == part->serial) TRY(list_definition(listing, waiting.items[i]));
    }
    return STATUS_OK;
}

static Status list_graph(Listing *listing, const Definition *relation) {
    if (relation->kind != DEFINITION_GRAPH) return STATUS_OK;
    Sql sql = sql_start(listing);
    sql_put_creation(&sql, "PROPERTY GRAPH ", relation);
    TRY(graph_append_definition(sql.arena, &sql.text, sql.catalog, relation->graph));
    return list_statement(listing, relation, &sql);
}

typedef struct {
    const Definition *view;
    bool is_forced;
} ListedView;
typedef LIST(ListedView) ListedViews;

/* A view that was replaced is younger than the views that read it, so the order of creation does not do. If this one is
 * made with FORCE, then so must its reader be, and *forces_reader is set. */
static Status list_view(Listing *listing, const Definition *relation, ListedViews *listed, bool *forces_reader) {
    if (relation->kind != DEFINITION_VIEW) return STATUS_OK;
    for (uint32_t i = 0; i < listed->count; i++) {
        if (listed->items[i].view != relation) continue;
        *forces_reader |= listed->items[i].is_forced;
        return STATUS_OK;
    }
    TRY(worker_check_stack(listing->worker));
    bool is_forced = relation->view.may_be_broken;
    for (uint32_t i = 0; i < relation->view.dependency_count; i++)
        TRY(list_view(listing, relation->view.dependencies[i], listed, &is_forced));
    Sql sql = sql_start(listing);
    TRY(put_view(&sql, listing, relation, &is_forced));
    *forces_reader |= is_forced;
    TRY(LIST_APPEND(sql.arena, *listed, ((ListedView){relation, is_forced})));
    return list_statement(listing, relation, &sql);
}

static Status list_schema(Listing *listing) {
    /* A join may reference a unique index, so those come before it. */
    static Status (*const steps[])(Listing *, const Definition *) = {list_table, list_unique_indices_and_checks,
                                                                     list_joins_and_indices, list_graph};
    const Catalog *catalog = listing->host->catalog;
    TRY(schema_list_objects(listing));
    for (size_t step = 0; step < COUNT_OF(steps); step++)
        for (uint32_t i = 0; i < catalog_relation_count(catalog); i++)
            TRY(steps[step](listing, catalog_relation(catalog, i)));
    ListedViews listed = {0};
    for (uint32_t i = 0; i < catalog_relation_count(catalog); i++)
        TRY(list_view(listing, catalog_relation(catalog, i), &listed, &(bool){false}));
    return schema_list_states(listing);
}

static const ListingColumn schema_columns[] = {{"kind", TYPE_VARCHAR},
                                               {"name", TYPE_VARCHAR},
                                               {"table_name", TYPE_VARCHAR},
                                               {"sql", TYPE_VARCHAR},
                                               {"phase", TYPE_INTEGER}};
const SystemTable schema_table = SYSTEM_TABLE("graindb_schema", schema_columns, list_schema);
