#include "database/runners.h"

#include "commands/changes/runners.h"
#include "commands/changes/with.h"
#include "commands/definitions/runners.h"
#include "commands/files/runners.h"
#include "commands/keys/tables.h"
#include "commands/query.h"
#include "commands/system/describe.h"
#include "commands/system/profile.h"
#include "commands/system/system.h"
#include "database/explain.h"
#include "database/file.h"
#include "database/savepoint.h"
#include "database/settings.h"
#include "database/transaction.h"
#include "graph/algorithms.h"

static Status run_nothing(Execution *execution, const void *plan) { return STATUS_OK; }

/* Statistics follow changes by themselves, so ANALYZE only checks its names. */
static Status run_analyze(Execution *execution, const void *plan) {
    const AstQualifiedNameList *names = &execution->syntax->drop.names;
    Definition *table;
    for (uint32_t i = 0; i < names->count; i++)
        TRY(execution_find_table_definition(execution, names->items[i], &table));
    return STATUS_OK;
}

static Status run_describe_statement(Execution *execution, const void *unused) {
    Execution described = *execution;
    described.syntax = execution->syntax->describe.statement;
    described.columns = (ResultColumns){0};
    described.is_described = true;
    const Runner *runner;
    void *plan;
    TRY(runner_choose(described.syntax, &runner, execution->worker->error));
    if (runner->prepare != NULL) TRY(runner->prepare(&described, &plan));
    return describe_return_columns(execution, described.columns);
}

static const Runner describe_statement_runner = {.prepare = describe_prepare, .run = run_describe_statement};
static const Runner empty_runner = {.run = run_nothing, .ignores_tables = true};
static const Runner analyze_runner = {.run = run_analyze};

static const Runner *const runners[] = {
    [AST_EMPTY] = &empty_runner,
    [AST_QUERY] = &query_runner,
    [AST_CREATE_TABLE] = &create_table_runner,
    [AST_CREATE_VIEW] = &create_view_runner,
    [AST_CREATE_INDEX] = &create_index_runner,
    [AST_CREATE_RID_INDEX] = &create_rid_index_runner,
    [AST_CREATE_RAI] = &create_rai_runner,
    [AST_CREATE_GRAPH] = &create_graph_runner,
    [AST_DROP_GRAPH] = &drop_relations_runner,
    [AST_PREDEFINE_JOIN] = &predefine_join_runner,
    [AST_DROP_PREDEFINED_JOIN] = &drop_predefined_join_runner,
    [AST_DROP_TABLE] = &drop_relations_runner,
    [AST_DROP_VIEW] = &drop_relations_runner,
    [AST_DROP_INDEX] = &drop_indices_runner,
    [AST_ALTER_TABLE] = &alter_table_runner,
    [AST_CREATE_SCHEMA] = &create_schema_runner,
    [AST_CREATE_SEQUENCE] = &create_sequence_runner,
    [AST_CREATE_TYPE] = &create_type_runner,
    [AST_CREATE_DOMAIN] = &create_domain_runner,
    [AST_ALTER_OBJECT] = &alter_object_runner,
    [AST_DROP_OBJECTS] = &drop_objects_runner,
    [AST_COMMENT] = &comment_runner,
    [AST_INSERT] = &insert_runner,
    [AST_UPDATE] = &update_runner,
    [AST_DELETE] = &delete_runner,
    [AST_TRUNCATE] = &truncate_runner,
    [AST_COPY] = &copy_to_runner,
    [AST_BEGIN] = &begin_runner,
    [AST_COMMIT] = &commit_runner,
    [AST_ROLLBACK] = &rollback_runner,
    [AST_SAVEPOINT] = &savepoint_runner,
    [AST_RELEASE] = &release_runner,
    [AST_ROLLBACK_TO] = &rollback_to_runner,
    [AST_SET_TRANSACTION] = &set_transaction_runner,
    [AST_SET_CONSTRAINTS] = &set_constraints_runner,
    [AST_SET] = &set_runner,
    [AST_RESET] = &reset_runner,
    [AST_SHOW] = &show_runner,
    [AST_SHOW_TABLES] = &show_tables_runner,
    [AST_DESCRIBE] = &describe_table_runner,
    [AST_PRAGMA] = &integrity_check_runner,
    [AST_EXPLAIN] = &explain_runner,
    [AST_ANALYZE] = &analyze_runner,
    [AST_VACUUM] = &shrinking_vacuum_runner,
    [AST_VACUUM_INTO] = &vacuum_into_runner,
    [AST_CHECKPOINT] = &checkpoint_runner,
};

static Status prepare_with_changes(Execution *execution, void **plan) {
    return with_prepare(execution, runners[execution->syntax->kind], plan);
}

static const Runner with_changes_runner = {.prepare = prepare_with_changes, .run = with_run, .writes = true};

static bool is_plain_query(const AstStatement *syntax) {
    return syntax->kind == AST_QUERY && with_find_changing(syntax) == NULL;
}

Status runner_choose(const AstStatement *syntax, const Runner **out, Error *error) {
    *out = runners[syntax->kind];
    if (syntax->kind == AST_QUERY && syntax->locks_rows) *out = &locking_query_runner;
    if (with_find_changing(syntax) != NULL) *out = &with_changes_runner;
    if (syntax->kind == AST_COPY && syntax->copy.is_from) *out = &copy_from_runner;
    if (syntax->kind == AST_DESCRIBE && syntax->describe.statement != NULL) *out = &describe_statement_runner;
    if (syntax->kind == AST_EXPLAIN && syntax->explain.is_analyze && !is_plain_query(syntax->explain.statement))
        *out = &explain_change_runner;
    if (syntax->kind == AST_PRAGMA && strcmp(syntax->setting.name.text, "integrity_check") != 0) {
        error_set(error, SQLSTATE_UNSUPPORTED, syntax->setting.name.position_bytes, "PRAGMA %s is not supported",
                  syntax->setting.name.text);
        return HINT(error, "The only pragma is integrity_check. Settings are changed with SET.");
    }
    return STATUS_OK;
}

const TableFunction *const all_table_functions[] = {
    &generate_series_function,
    &range_function,
    &read_file_function,
    &read_csv_function,
    &read_csv_auto_function,
    &read_json_function,
    &read_json_auto_function,
    &read_ndjson_function,
    &read_parquet_function,
    &parquet_scan_function,
    &pagerank_function,
    &weak_components_function,
    &strong_components_function,
    &triangle_counts_function,
    &clustering_coefficients_function,
    &core_numbers_function,
    &label_propagation_function,
    &louvain_function,
    &betweenness_function,
    &rejects_table.function,
    &suggestions_table.function,
    &table_suggestions_table.function,
    &diagram_table.function,
    &graph_suggestion_table.function,
    &functions_table.function,
    &joins_table.function,
    &keywords_table.function,
    &passes_table.function,
    &profile_table.function,
    &schema_table.function,
    &settings_table.function,
    &storage_table.function,
    &columns_table.function,
    &key_column_usage_table.function,
    &table_constraints_table.function,
    &tables_table.function,
    &views_table.function,
    NULL,
};
