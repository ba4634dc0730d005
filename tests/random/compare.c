/* tests/random/compare.c: runs random queries on SQLite, and on graindb under every setting that must not change an
 * answer.
 *
 *   random_queries SEED COUNT [--list]
 *
 * Every QUERIES_PER_DATABASE queries the seed goes up by one and a new database is made. For each difference it prints
 * a script for the shell. A query that is too much work for SQLite is skipped, and one that takes graindb a second is
 * named and not waited for.
 *
 * With --list it prints, for other tests to run, one database's script and then COUNT queries. Each ends in a zero
 * byte, and a query starts with a comment if its rows are ordered. */
#include <inttypes.h>
#include <sqlite3.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "api/graindb.h"
#include "generator.h"

enum {
    QUERIES_PER_DATABASE = 25,
    MAX_VARIANTS = 96,
    MAX_DIFFERENCES = 20,
    SQLITE_STEP_LIMIT = 1000000,
    MAX_ROWS = 5000,
    MAX_SLOW_PERCENT = 5, /* SQLite stops an EXISTS or LIMIT at once where graindb may compute all of it */
};

#define SEED_MULTIPLIER UINT64_C(0xD6E8FEB86659FD93)

/* Settings that differ from the default, as SQL. */
typedef struct {
    char settings[MAX_VARIANTS][128];
    int count;
} Variants;

typedef struct {
    bool is_ordered;
    size_t row_count;
    uint64_t digest, row_digest;
    char start[400]; /* of the rows as text, or else the error */
    bool has_failed, has_timed_out;
} Answer;

typedef struct {
    uint64_t seed;
    const char *script;
    sqlite3 *oracle;
    graindb_database *database;
    graindb_connection *connections[MAX_VARIANTS];
} Round;

typedef struct {
    long compared, empty, skipped, slow, different;
} Totals;

static void note_text(Answer *answer, const char *bytes, size_t length) {
    size_t used = strlen(answer->start);
    snprintf(answer->start + used, sizeof answer->start - used, "%.*s", (int)length, bytes);
}

static void add_value(Answer *answer, const char *bytes, size_t length) {
    if (bytes == NULL) length = strlen(bytes = "NULL");
    for (size_t i = 0; i <= length; i++)
        answer->row_digest = (answer->row_digest + (i < length ? (uint8_t)bytes[i] : 256U)) * 0x9E3779B97F4A7C15;
    if (answer->row_count >= 30) return;
    note_text(answer, bytes, length);
    note_text(answer, " ", 1);
}

static void end_row(Answer *answer) {
    uint64_t row = (answer->row_digest ^ answer->row_digest >> 29) * 0xBF58476D1CE4E5B9;
    answer->digest = answer->digest * (answer->is_ordered ? 0x100000001B3 : 1) + (row ^ row >> 32);
    answer->row_digest = 0;
    if (answer->row_count++ < 30) note_text(answer, "| ", 2);
}

static void fail_answer(Answer *answer, const char *message) {
    answer->has_failed = true;
    snprintf(answer->start, sizeof answer->start, "error: %s", message);
}

static int give_up(void *argument) { return 1; }

static void ask_sqlite(sqlite3 *oracle, const char *sql, Answer *answer) {
    sqlite3_stmt *statement;
    int status = sqlite3_prepare_v2(oracle, sql, -1, &statement, NULL);
    while (statement != NULL && answer->row_count < MAX_ROWS && (status = sqlite3_step(statement)) == SQLITE_ROW) {
        for (int i = 0; i < sqlite3_column_count(statement); i++) {
            const char *text = (const char *)sqlite3_column_text(statement, i);
            add_value(answer, text, (size_t)sqlite3_column_bytes(statement, i));
        }
        end_row(answer);
    }
    if (status != SQLITE_DONE) fail_answer(answer, sqlite3_errmsg(oracle));
    sqlite3_finalize(statement);
}

static void ask_graindb(graindb_connection *connection, const char *sql, Answer *answer) {
    graindb_statement *statement = NULL;
    graindb_result *result = NULL;
    graindb_status status = graindb_prepare(connection, sql, strlen(sql), &statement);
    if (status == GRAINDB_OK) status = graindb_execute(statement, &result);
    size_t row_count;
    while (status == GRAINDB_OK && (status = graindb_fetch(result, &row_count)) == GRAINDB_OK && row_count > 0) {
        for (size_t row = 0; row < row_count; row++) {
            for (size_t column = 0; column < graindb_column_count(result); column++) {
                graindb_text text = graindb_value_text(result, column, row);
                add_value(answer, text.bytes, text.length);
            }
            end_row(answer);
        }
    }
    if (status != GRAINDB_OK) fail_answer(answer, graindb_error_message(connection));
    answer->has_timed_out = status != GRAINDB_OK && strcmp(graindb_error_sqlstate(connection), "57014") == 0;
    graindb_close_result(result);
    graindb_close_statement(statement);
}

static void require(bool condition, const char *what, const char *cause) {
    if (condition) return;
    printf("%s\n-- failed: %s\n", what, cause);
    exit(EXIT_FAILURE);
}

static void run(graindb_connection *connection, const char *sql) {
    graindb_status status = graindb_run(connection, sql);
    require(status == GRAINDB_OK, sql, graindb_error_message(connection));
}

static graindb_connection *open_connection(graindb_database **database) {
    graindb_connection *connection;
    require((*database != NULL || graindb_open(database) == GRAINDB_OK) &&
                graindb_connect(*database, &connection) == GRAINDB_OK,
            "-- connecting", "out of memory");
    return connection;
}

static void add_variant(Variants *variants, const char *before, graindb_text name, const char *after) {
    require(variants->count < MAX_VARIANTS, "-- listing settings", "too many");
    snprintf(variants->settings[variants->count++], sizeof variants->settings[0], "%s%.*s%s", before, (int)name.length,
             name.bytes, after);
}

static void list_variants(Variants *variants) {
    static const char *const fixed[] = {
        "SET join_mode = 'hash';",    "SET join_mode = 'rid';",  "SET join_mode = 'reverse';",
        "SET join_mode = 'merged';",  "SET join_mode = 'auto';", "SET join_method = 'hash';",
        "SET join_method = 'index';", "SET threads = 4;",        "SET simd = 'portable';",
        "SET true_counts = on;",      "SET profiling = on;",
    };
    for (int i = 0; i < COUNT_OF(fixed); i++) add_variant(variants, fixed[i], (graindb_text){"", 0}, "");
    static const char sql[] = "SELECT name FROM graindb_passes()";
    graindb_database *database = NULL;
    graindb_connection *connection = open_connection(&database);
    graindb_statement *statement;
    graindb_result *result = NULL;
    size_t row_count = 0;
    bool is_listed = graindb_prepare(connection, sql, strlen(sql), &statement) == GRAINDB_OK &&
                     graindb_execute(statement, &result) == GRAINDB_OK &&
                     graindb_fetch(result, &row_count) == GRAINDB_OK;
    require(is_listed && row_count > 0, sql, graindb_error_message(connection));
    for (size_t row = 0; row < row_count; row++)
        add_variant(variants, "SET disabled_passes = '", graindb_value_text(result, 0, row), "';");
    graindb_close_result(result);
    graindb_close_statement(statement);
    graindb_disconnect(connection);
    graindb_close(database);
}

static void open_round(Round *round, Generator *generator, const Variants *variants) {
    const char *script = generate_database(generator);
    round->script = render_sql(generator, script, DIALECT_GRAINDB);
    bool is_loaded =
        sqlite3_open(":memory:", &round->oracle) == SQLITE_OK &&
        sqlite3_exec(round->oracle, render_sql(generator, script, DIALECT_SQLITE), NULL, NULL, NULL) == SQLITE_OK;
    require(is_loaded, round->script, sqlite3_errmsg(round->oracle));
    sqlite3_progress_handler(round->oracle, SQLITE_STEP_LIMIT, give_up, NULL);
    for (int i = 0; i < variants->count; i++) {
        round->connections[i] = open_connection(&round->database);
        run(round->connections[i], "SET threads = 1;");
        run(round->connections[i], variants->settings[i]);
    }
    run(round->connections[random_below(generator, variants->count)], round->script);
    for (int i = 0; i < variants->count; i++) run(round->connections[i], "SET statement_timeout = 1000;");
}

static void close_round(Round *round, const Variants *variants) {
    for (int i = 0; i < variants->count; i++) graindb_disconnect(round->connections[i]);
    graindb_close(round->database);
    sqlite3_close(round->oracle);
}

static void print_answer(const char *engine, const Answer *answer) {
    printf("-- %s, %zu rows: %s\n", engine, answer->row_count, answer->start);
}

/* Draws until SQLite has an answer. Most empty answers are passed over too, since they show little. */
static const char *draw_query(const Round *round, Generator *generator, Answer *expected, Totals *totals) {
    for (;;) {
        *expected = (Answer){0};
        const char *sql = generate_statement(generator, &expected->is_ordered);
        ask_sqlite(round->oracle, render_sql(generator, sql, DIALECT_SQLITE), expected);
        totals->skipped += expected->has_failed;
        if (!expected->has_failed && (expected->row_count > 0 || chance(generator, 25)))
            return render_sql(generator, sql, DIALECT_GRAINDB);
    }
}

static void compare_query(const Round *round, Generator *generator, const Variants *variants, Totals *totals) {
    Answer expected, wrong = {0};
    const char *ours = draw_query(round, generator, &expected, totals);
    totals->compared++;
    totals->empty += expected.row_count == 0;
    int wrong_count = 0, first_wrong = 0;
    for (int i = 0; i < variants->count; i++) {
        Answer answer = {.is_ordered = expected.is_ordered};
        ask_graindb(round->connections[i], ours, &answer);
        if (answer.has_timed_out) {
            totals->slow++;
            printf("-- too slow, with seed %" PRIu64 ": %s %s;\n", round->seed, variants->settings[i], ours);
            break;
        }
        if (!answer.has_failed && answer.row_count == expected.row_count && answer.digest == expected.digest) continue;
        if (wrong_count++ > 0) continue;
        wrong = answer;
        first_wrong = i;
    }
    if (wrong_count == 0) return;
    totals->different++;
    printf("-- seed %" PRIu64 ": %d of %d settings differ from SQLite\n%s", round->seed, wrong_count, variants->count,
           round->script);
    printf("SET threads = 1; %s\n%s;\n", variants->settings[first_wrong], ours);
    print_answer("SQLite", &expected);
    print_answer("graindb", &wrong);
}

static void list_queries(uint64_t seed, long count) {
    Generator generator = {.random_state = seed * SEED_MULTIPLIER};
    Round round = {.seed = seed};
    Variants only_default = {.count = 1};
    open_round(&round, &generator, &only_default);
    printf("%s%c", round.script, '\0');
    for (long i = 0; i < count; i++) {
        Answer answer;
        const char *sql = draw_query(&round, &generator, &answer, &(Totals){0});
        printf("%s%s%c", answer.is_ordered ? "/* ordered */ " : "", sql, '\0');
    }
    close_round(&round, &only_default);
    generator_free_text(&generator);
}

int main(int argument_count, char **arguments) {
    bool only_lists = argument_count == 4 && strcmp(arguments[3], "--list") == 0;
    long count = argument_count == 3 || only_lists ? strtol(arguments[2], NULL, 10) : 0;
    if (count <= 0) {
        fputs("usage: random_queries SEED COUNT [--list]\n", stderr);
        return EXIT_FAILURE;
    }
    uint64_t seed = strtoull(arguments[1], NULL, 10);
    if (only_lists) {
        list_queries(seed, count);
        return EXIT_SUCCESS;
    }
    setvbuf(stdout, NULL, _IOLBF, 0);
    Variants variants = {0};
    Totals totals = {0};
    list_variants(&variants);
    for (long done = 0; done < count && totals.different < MAX_DIFFERENCES; seed++) {
        Generator generator = {.random_state = seed * SEED_MULTIPLIER};
        Round round = {.seed = seed};
        open_round(&round, &generator, &variants);
        for (int i = 0; i < QUERIES_PER_DATABASE && done < count; i++, done++)
            compare_query(&round, &generator, &variants, &totals);
        close_round(&round, &variants);
        generator_free_text(&generator);
    }
    printf("-- %ld queries under %d settings: %ld different, %ld too slow, %ld empty; %ld more too hard for SQLite\n",
           totals.compared, variants.count, totals.different, totals.slow, totals.empty, totals.skipped);
    return totals.different == 0 && totals.slow * 100 <= totals.compared * MAX_SLOW_PERCENT ? EXIT_SUCCESS
                                                                                            : EXIT_FAILURE;
}
