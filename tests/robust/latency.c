/* latency [ROWS [PART]]: measures how long a cancelled statement can go on: the longest stretch between two checks for
 * an interrupt, and the time to return from the last check. It counts processor time on one thread. With 0 rows it
 * takes only sizes.c, and with PART only what has this in its text, its name or the name of its file. */
#include "tests/robust/checkpoints.h"
#include "tests/robust/sizes.h"

#include <stdio.h>
#include <stdlib.h>

enum { ALLOWED_MILLISECONDS = 100 };

extern const char __executable_start[]; /* NOLINT(bugprone-reserved-identifier): the linker defines it */

typedef struct {
    double longest_milliseconds, return_milliseconds;
    const char *longest_start, *longest_end;
    double previous_milliseconds;
    const char *previous_caller;
    size_t check_count, interrupting_check;
} Stretches;

static Stretches stretches;

static void end_stretch(const char *caller) {
    double now = processor_milliseconds();
    if (now - stretches.previous_milliseconds > stretches.longest_milliseconds) {
        stretches.longest_milliseconds = now - stretches.previous_milliseconds;
        stretches.longest_start = stretches.previous_caller;
        stretches.longest_end = caller;
    }
    stretches.previous_milliseconds = now;
    stretches.previous_caller = caller;
}

static bool is_interrupted(void) {
    return stretches.interrupting_check != 0 && stretches.check_count >= stretches.interrupting_check;
}

void checkpoint_reached(Worker *worker, const void *caller) {
    if (is_interrupted()) return;
    end_stretch(caller);
    stretches.check_count++;
    if (is_interrupted()) worker->context->is_interrupted = true;
}

static Stretches observe(graindb_connection *connection, const char *sql, size_t interrupting_check) {
    stretches = (Stretches){.previous_milliseconds = processor_milliseconds(),
                            .previous_caller = __executable_start,
                            .interrupting_check = interrupting_check};
    CHECK(graindb_run(connection, sql) == GRAINDB_OK || failed_with(connection, SQLSTATE_CANCELLED), "%.500s: %s", sql,
          graindb_error_message(connection));
    if (is_interrupted())
        stretches.return_milliseconds = processor_milliseconds() - stretches.previous_milliseconds;
    else
        end_stretch(__executable_start);
    return stretches;
}

static Stretches observe_and_roll_back(graindb_connection *connection, const char *sql, size_t interrupting_check) {
    run(connection, "BEGIN");
    Stretches seen = observe(connection, sql, interrupting_check);
    run(connection, "ROLLBACK");
    return seen;
}

static graindb_connection *open_single_threaded(void) {
    graindb_connection *connection = open_database();
    run(connection, "SET threads = 1");
    return connection;
}

static Stretches observe_from_scratch(const char *sql, size_t interrupting_check) {
    graindb_connection *connection = open_single_threaded();
    Stretches seen = observe(connection, sql, interrupting_check);
    close_database(connection);
    return seen;
}

/* Returns whether both times are short enough. */
static bool report(const char *title, Stretches whole, Stretches cancelled) {
    if (strncmp(title, "--", 2) == 0) title = strchr(title, '\n') + 1;
    printf("%8.1f %8.1f  %.*s\n", whole.longest_milliseconds, cancelled.return_milliseconds,
           (int)MIN(strcspn(title, "\n"), 90U), title);
    if (whole.longest_milliseconds > ALLOWED_MILLISECONDS / 2.0)
        printf("    give addr2line 0x%tx 0x%tx for the stretch's ends\n", whole.longest_start - __executable_start,
               whole.longest_end - __executable_start);
    return MAX(whole.longest_milliseconds, cancelled.return_milliseconds) <= ALLOWED_MILLISECONDS;
}

/* A committed statement has nothing to undo, but it tidies up. */
static bool is_workload_prompt(graindb_connection *connection, const char *name, bool commits, const char *part) {
    printf("%8s %8s  milliseconds in %s%s\n", "stretch", "return", name, commits ? ", committed" : "");
    Workload workload = workload_read(name);
    bool is_prompt = true;
    for (size_t i = 0; i < workload.count; i++) {
        const char *sql = workload.items[i];
        if (strstr(name, part) == NULL && strstr(sql, part) == NULL) continue;
        Stretches whole = (commits ? observe : observe_and_roll_back)(connection, sql, 0), cancelled = {0};
        if (!commits) cancelled = observe_and_roll_back(connection, sql, MAX(whole.check_count, 1U));
        is_prompt &= report(sql, whole, cancelled);
    }
    free(workload.text);
    return is_prompt;
}

/* Each statement is the first on the file, so it also checks the arrays that it needs. */
static bool is_file_prompt(graindb_connection *source, const char *part) {
    static const char save[] = "VACUUM INTO 'saved.graindb'";
    static const char *const statements[] = {
        "SELECT count(*), max(body), max(since) FROM post, (SELECT max(since) AS since FROM knows) k",
        "SELECT count(*) FROM friends WHERE name < friend",
        "INSERT INTO knows VALUES (1, 2, NULL); CHECKPOINT",
        "UPDATE post SET price = price + 1",
        "PRAGMA integrity_check",
        "VACUUM",
    };
    if (strstr("a database file", part) == NULL) return true;
    printf("%8s %8s  milliseconds in a database file\n", "stretch", "return");
    bool is_prompt = report(save, observe(source, save, 0), (Stretches){0});
    for (size_t i = 0; i < COUNT_OF(statements); i++) {
        graindb_database *database;
        graindb_connection *connection;
        CHECK(graindb_open_file("saved.graindb", 0, &database, NULL) == GRAINDB_OK &&
                  graindb_connect(database, &connection) == GRAINDB_OK,
              "cannot open the file");
        run(connection, "SET threads = 1");
        is_prompt &= report(statements[i], observe(connection, statements[i], 0), (Stretches){0});
        graindb_disconnect(connection);
        graindb_close(database);
    }
    return is_prompt;
}

static bool are_workloads_prompt(size_t row_count, const char *part) {
    graindb_connection *connection = open_single_threaded();
    load_schema(connection, row_count);
    bool are_prompt = is_workload_prompt(connection, "queries.sql", false, part);
    are_prompt &= is_workload_prompt(connection, "files.sql", false, part);
    are_prompt &= is_file_prompt(connection, part);
    are_prompt &= is_workload_prompt(connection, "changes.sql", false, part);
    are_prompt &= is_workload_prompt(connection, "changes.sql", true, part);
    close_database(connection);
    return are_prompt;
}

static bool are_sizes_prompt(const char *part) {
    printf("%8s %8s  milliseconds in sizes.c\n", "stretch", "return");
    bool are_prompt = true;
    for (const Size *size = sizes; size < sizes + size_count; size++) {
        if (strstr(size->name, part) == NULL) continue;
        char *sql = expand_pattern(size->sql, size->count);
        Stretches whole = observe_from_scratch(sql, 0);
        are_prompt &= report(size->name, whole, observe_from_scratch(sql, whole.check_count));
        free(sql);
    }
    return are_prompt;
}

int main(int argument_count, char **arguments) {
    size_t row_count = argument_count > 1 ? strtoul(arguments[1], NULL, 10) : 4000000;
    const char *part = argument_count > 2 ? arguments[2] : "";
    setvbuf(stdout, NULL, _IOLBF, 0);
    enter_scratch_folder();
    bool are_prompt = row_count == 0 || are_workloads_prompt(row_count, part);
    return are_sizes_prompt(part) && are_prompt ? EXIT_SUCCESS : EXIT_FAILURE;
}
