/* tests/model/main.c: runs the same random changes on graindb and on SQLite, and compares outcomes, tables and joins.
 * Statements fail by themselves, are made to run out of memory, and are rolled back.
 *
 *   model [SEED_COUNT [STEP_COUNT [FIRST_SEED]]]
 *
 * With MODEL_TRACE set, it prints each statement. With MODEL_FILE, the database is that file. It is then opened again
 * between transactions, in order or as after a crash, while a second, read-only handle follows it. */
#include "api/graindb.h"
#include "base/values/hash.h"
#include "database/statement.h"
#include "tests/model/script.h"
#include "tests/persist/reopen.h"

#include <sqlite3.h>
#include <stdio.h>
#include <stdlib.h>

typedef struct {
    graindb_connection *connection;
    const char *path; /* or NULL */
    graindb_connection *follower;
    sqlite3 *sqlite;
    Dice dice;
    unsigned long seed, step;
    bool is_in_transaction, is_tracing;
    size_t change_count, refusal_count, injection_count;
} Model;

/* What a statement did. The digest of its rows does not depend on their order. */
typedef struct {
    bool is_ok;
    uint64_t row_count, digest;
} Outcome;

static _Noreturn void fail(const Model *model, const char *what, const char *sql) {
    fprintf(stderr, "seed %lu, step %lu: %s\n  %s\n  graindb: %s\n  sqlite: %s\n", model->seed, model->step, what, sql,
            graindb_error_message(model->connection), sqlite3_errmsg(model->sqlite));
    exit(EXIT_FAILURE);
}

static uint64_t digest_value(uint64_t row_digest, const char *bytes, size_t length) {
    return bytes == NULL ? hash_integer(0, row_digest)
                         : hash_text((Text){.bytes = bytes, .length = length}, row_digest);
}

static bool digest_result(graindb_result *result, Outcome *outcome) {
    for (size_t row_count = 1; row_count > 0; outcome->row_count += row_count) {
        if (graindb_fetch(result, &row_count) != GRAINDB_OK) return false;
        for (size_t row = 0; row < row_count; row++) {
            uint64_t digest = 1;
            for (size_t column = 0; column < graindb_column_count(result); column++) {
                graindb_text text = graindb_value_text(result, column, row);
                digest = digest_value(digest, text.bytes, text.length);
            }
            outcome->digest += digest;
        }
    }
    return true;
}

/* The nth allocation of the execution fails; none for 0. */
static Outcome run_graindb(Model *model, const char *sql, size_t failing_allocation) {
    graindb_statement *statement;
    graindb_result *result;
    Outcome outcome = {0};
    if (graindb_prepare(model->connection, sql, strlen(sql), &statement) != GRAINDB_OK) fail(model, "no parse", sql);
    model->connection->database->budget.failing_allocation = failing_allocation;
    graindb_status status = graindb_execute(statement, &result);
    model->connection->database->budget.failing_allocation = 0;
    if (status == GRAINDB_OK) outcome.is_ok = digest_result(result, &outcome);
    graindb_close_statement(statement);
    return outcome;
}

static bool digest_statement(sqlite3_stmt *statement, Outcome *outcome) {
    int code;
    for (; (code = sqlite3_step(statement)) == SQLITE_ROW; outcome->row_count++) {
        uint64_t digest = 1;
        for (int column = 0; column < sqlite3_column_count(statement); column++) {
            const char *bytes = (const char *)sqlite3_column_text(statement, column);
            digest = digest_value(digest, bytes, (size_t)sqlite3_column_bytes(statement, column));
        }
        outcome->digest += digest;
    }
    return code == SQLITE_DONE;
}

static Outcome run_sqlite(Model *model, const char *sql) {
    Outcome outcome = {.is_ok = true};
    for (const char *rest = sql; outcome.is_ok && *rest != '\0';) {
        sqlite3_stmt *statement;
        if (sqlite3_prepare_v2(model->sqlite, rest, -1, &statement, &rest) != SQLITE_OK) fail(model, "no parse", sql);
        outcome.is_ok = digest_statement(statement, &outcome);
        sqlite3_finalize(statement);
    }
    return outcome;
}

static void trace(const Model *model, const char *sql) {
    if (model->is_tracing) fprintf(stderr, "%s;\n", sql);
}

static bool failed_with(const Model *model, const char *sqlstate_prefix) {
    return strncmp(graindb_error_sqlstate(model->connection), sqlstate_prefix, strlen(sqlstate_prefix)) == 0;
}

static void expect_same(const Model *model, Outcome graindb, Outcome sqlite, const char *sql) {
    if (graindb.is_ok != sqlite.is_ok) fail(model, graindb.is_ok ? "only SQLite fails" : "only graindb fails", sql);
    if (graindb.is_ok && (graindb.row_count != sqlite.row_count || graindb.digest != sqlite.digest))
        fail(model, "the rows differ", sql);
}

static void require_graindb(Model *model, const char *sql) {
    if (!run_graindb(model, sql, 0).is_ok) fail(model, "graindb fails", sql);
}

static void require_both(Model *model, const char *sql) {
    trace(model, sql);
    require_graindb(model, sql);
    if (!run_sqlite(model, sql).is_ok) fail(model, "SQLite fails", sql);
}

static void compare_tables(Model *model) {
    const char *check = "PRAGMA integrity_check";
    expect_same(model, run_graindb(model, check, 0), run_sqlite(model, "SELECT 'ok'"), check);
    for (const char *const *dump = script_dumps; *dump != NULL; dump++)
        expect_same(model, run_graindb(model, *dump, 0), run_sqlite(model, *dump), *dump);
}

static void compare_follower(const Model *model) {
    Model reading = *model;
    reading.connection = model->follower;
    compare_tables(&reading);
}

/* Some seeds reopen after each transaction, and others let the log grow long. */
static void visit_file(Model *model) {
    static const uint32_t steps_per_opening[] = {1, 5, 60};
    if (dice_roll(&model->dice, 8) == 0) compare_follower(model);
    if (dice_roll(&model->dice, steps_per_opening[model->seed % COUNT_OF(steps_per_opening)]) == 0)
        model->connection = reopen(model->connection, dice_roll(&model->dice, 2) == 0);
}

/* Leaves one of the modes on, for the changes that follow. */
static void compare_query(Model *model) {
    static const char *const modes[] = {"hash", "rid", "reverse", "merged", "auto"};
    uint32_t query_count = 0, first_mode = dice_roll(&model->dice, COUNT_OF(modes));
    while (script_queries[query_count] != NULL) query_count++;
    char sql[STATEMENT_BYTES], setting[64];
    script_expand(&model->dice, script_queries[dice_roll(&model->dice, query_count)], sql);
    Outcome expected = run_sqlite(model, sql);
    if (!expected.is_ok) fail(model, "SQLite fails", sql);
    for (size_t i = 0; i < COUNT_OF(modes); i++) {
        snprintf(setting, sizeof setting, "SET join_mode = '%s'", modes[(first_mode + i) % COUNT_OF(modes)]);
        trace(model, setting);
        require_graindb(model, setting);
        expect_same(model, run_graindb(model, sql, 0), expected, sql);
    }
}

/* Now and then fails one allocation after another, until the statement gets through. */
static Outcome run_with_injections(Model *model, const char *sql) {
    trace(model, sql);
    if (dice_roll(&model->dice, 4) != 0) return run_graindb(model, sql, 0);
    for (size_t failing = 1;; failing += 1 + failing / 16) {
        Outcome outcome = run_graindb(model, sql, failing);
        if (outcome.is_ok || !failed_with(model, SQLSTATE_OUT_OF_MEMORY)) return outcome;
        model->injection_count++;
    }
}

static void make_change(Model *model) {
    Step step;
    script_draw_change(&model->dice, &step);
    Outcome outcome = run_with_injections(model, step.graindb);
    if (!outcome.is_ok && !failed_with(model, "23")) fail(model, "no constraint explains the failure", step.graindb);
    run_sqlite(model, "SAVEPOINT step");
    Outcome expected = run_sqlite(model, step.sqlite);
    expect_same(model, outcome, expected, step.graindb);
    run_sqlite(model, expected.is_ok ? "RELEASE step" : "ROLLBACK TO step; RELEASE step");
    model->change_count += outcome.is_ok;
    model->refusal_count += !outcome.is_ok;
}

static void change_tuning(Model *model) {
    const char *sql = script_draw_tuning(&model->dice);
    if (!run_with_injections(model, sql).is_ok && !failed_with(model, "42")) fail(model, "graindb fails", sql);
}

static void roll_back_without_memory(Model *model) {
    const char *sql = "ROLLBACK";
    size_t limit_bytes = model->connection->database->budget.limit_bytes;
    trace(model, sql);
    model->connection->database->budget.limit_bytes = 1;
    if (graindb_run(model->connection, sql) != GRAINDB_OK) fail(model, "graindb fails", sql);
    model->connection->database->budget.limit_bytes = limit_bytes;
    if (!run_sqlite(model, sql).is_ok) fail(model, "SQLite fails", sql);
}

static void toggle_transaction(Model *model) {
    if (!model->is_in_transaction)
        require_both(model, "BEGIN");
    else if (dice_roll(&model->dice, 2) == 0)
        require_both(model, "COMMIT");
    else
        roll_back_without_memory(model);
    model->is_in_transaction = !model->is_in_transaction;
}

static void take_step(Model *model) {
    if (model->path != NULL && !model->is_in_transaction) visit_file(model);
    uint32_t roll = dice_roll(&model->dice, 100);
    if (roll < 6)
        toggle_transaction(model);
    else if (roll < 10)
        change_tuning(model);
    else if (roll < 22)
        compare_query(model);
    else
        make_change(model);
    if (model->is_tracing || roll < 6 || model->step % 8 == 0) compare_tables(model);
}

static bool open_graindb(Model *model) {
    graindb_database *database;
    if (model->path == NULL)
        return graindb_open(&database) == GRAINDB_OK && graindb_connect(database, &model->connection) == GRAINDB_OK;
    remove_database(model->path);
    model->connection = open_on_disk(quick_disk(), model->path, false);
    model->follower = open_on_disk(quick_disk(), model->path, true);
    return true;
}

static void run_seed(Model *model, unsigned long step_count) {
    static const uint32_t key_counts[] = {12, 40, 150, 600};
    model->dice = (Dice){.state = (uint64_t)model->seed << 32, .key_count = key_counts[model->seed % 4]};
    model->step = 0;
    model->is_in_transaction = false;
    if (!open_graindb(model) || sqlite3_open(":memory:", &model->sqlite) != SQLITE_OK) {
        fputs("cannot open the databases\n", stderr);
        exit(EXIT_FAILURE);
    }
    run_sqlite(model, "PRAGMA foreign_keys = ON");
    for (const char *const *sql = script_schema; *sql != NULL; sql++) require_both(model, *sql);
    for (const char *const *sql = script_tuning; *sql != NULL; sql++) {
        trace(model, *sql);
        require_graindb(model, *sql);
    }
    while (++model->step <= step_count) take_step(model);
    compare_tables(model);
    sqlite3_close(model->sqlite);
    close_file(model->connection);
    if (model->path == NULL) return;
    close_file(model->follower);
    remove_database(model->path);
}

static unsigned long read_argument(int argument_count, char **arguments, int index, unsigned long fallback) {
    if (index >= argument_count) return fallback;
    char *end;
    unsigned long value = strtoul(arguments[index], &end, 10);
    if (end != arguments[index] && *end == '\0') return value;
    fputs("usage: model [SEED_COUNT [STEP_COUNT [FIRST_SEED]]]\n", stderr);
    exit(2);
}

int main(int argument_count, char **arguments) {
    unsigned long seed_count = read_argument(argument_count, arguments, 1, 8);
    unsigned long step_count = read_argument(argument_count, arguments, 2, 500);
    unsigned long first_seed = read_argument(argument_count, arguments, 3, 0);
    Model model = {.path = getenv("MODEL_FILE"), .is_tracing = getenv("MODEL_TRACE") != NULL};
    for (model.seed = first_seed; model.seed < first_seed + seed_count; model.seed++) run_seed(&model, step_count);
    printf("%zu changes made, %zu refused, %zu allocations failed: no difference\n", model.change_count,
           model.refusal_count, model.injection_count);
    return EXIT_SUCCESS;
}
