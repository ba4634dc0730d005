/* Stops each statement of the workloads at its first, second, ... nth allocation, and likewise at each check for an
 * interrupt. It must report that cause and change nothing, or else give the right answer; and nothing may leak. */
#include "tests/robust/checkpoints.h"

#include <stdio.h>
#include <stdlib.h>

enum { SMALL_ROWS = 80, PARALLEL_ROWS = 40000 };

typedef struct {
    const char *sqlstate;
    /* Counts down to the fault, and stays above 0 if the statement ends first. */
    _Atomic size_t *(*countdown)(graindb_connection *connection);
} Fault;

typedef struct {
    graindb_connection *owner;
    const Fault *fault;
    const char *join_mode;
    uint32_t thread_count;
    /* The first this many places are each tried, then every second for as many again, and so on. */
    size_t density;
    uint64_t loaded_digest;
} Trial;

static _Atomic size_t checkpoints_left;

void checkpoint_reached(Worker *worker, const void *caller) {
    size_t left = checkpoints_left;
    while (left > 0 && !atomic_compare_exchange_weak(&checkpoints_left, &left, left - 1)) continue;
    if (left == 1) worker->context->is_interrupted = true;
}

static _Atomic size_t *checkpoint_countdown(graindb_connection *connection) { return &checkpoints_left; }
static _Atomic size_t *allocation_countdown(graindb_connection *connection) {
    return &connection->database->budget.failing_allocation;
}

static const Fault interrupt = {SQLSTATE_CANCELLED, checkpoint_countdown};
static const Fault failed_allocation = {SQLSTATE_OUT_OF_MEMORY, allocation_countdown};

/* A new connection has no spare blocks, so more of a statement's allocations can fail. */
static graindb_connection *begin(const Trial *trial) {
    graindb_connection *connection = connect_again(trial->owner);
    run(connection, "SET join_mode = '%s'; SET threads = %u; BEGIN", trial->join_mode, trial->thread_count);
    return connection;
}

static uint64_t add_changes(graindb_connection *connection, uint64_t answer) {
    return connection->hold.mode == LOCK_WRITE ? answer + digest_database(connection) : answer;
}

/* Returns whether the statement got as far as the fault. */
static bool stop_at(const Trial *trial, const char *sql, size_t place, uint64_t expected) {
    graindb_connection *connection = begin(trial);
    _Atomic size_t *countdown = trial->fault->countdown(connection);
    uint64_t answer;
    *countdown = place;
    bool has_succeeded = try_digest(connection, sql, &answer);
    size_t left = atomic_exchange(countdown, 0);
    if (has_succeeded) {
        CHECK(add_changes(connection, answer) == expected, "%s\nwent wrong after a fault at %zu", sql, place);
    } else {
        CHECK(failed_with(connection, trial->fault->sqlstate), "%s\nreported a fault at %zu as: %s", sql, place,
              graindb_error_message(connection));
        CHECK(connection->hold.mode != LOCK_WRITE || digest_database(connection) == trial->loaded_digest,
              "%s\nleft a change after a fault at %zu", sql, place);
    }
    graindb_disconnect(connection);
    return left == 0 || left > place; /* threads may race past 0 */
}

static void stop_everywhere(const Trial *trial, const char *sql) {
    graindb_connection *connection = begin(trial);
    uint64_t expected = add_changes(connection, digest(connection, sql));
    connection->database->budget.failing_allocation = 1; /* a rollback needs no memory */
    graindb_disconnect(connection);
    trial->owner->database->budget.failing_allocation = 0;
    for (size_t place = 1; stop_at(trial, sql, place, expected);) place += 1 + place / trial->density;
}

static void run_workload(Trial trial, const char *name, size_t row_count) {
    printf("%s, %zu rows, %s, %s\n", name, row_count, trial.join_mode, trial.fault->sqlstate);
    trial.owner = open_database();
    load_schema(trial.owner, row_count);
    trial.loaded_digest = digest_database(trial.owner);
    Workload workload = workload_read(name);
    for (size_t i = 0; i < workload.count; i++)
        if (strcmp(trial.join_mode, "auto") == 0 || strstr(workload.items[i], " JOIN ") != NULL)
            stop_everywhere(&trial, workload.items[i]);
    CHECK(digest_database(trial.owner) == trial.loaded_digest, "a rollback left a change");
    free(workload.text);
    close_database(trial.owner);
}

/* A commit cannot be rolled back for the next attempt, so each starts from a new database. */
static void a_commit_is_whole_or_absent(size_t density) {
    const char *sql = "UPDATE post SET body = body || body; DELETE FROM person WHERE id > 2; DELETE FROM knows";
    for (size_t place = 1, left = 0; left == 0; place += 1 + place / density) {
        graindb_connection *connection = open_database();
        load_schema(connection, SMALL_ROWS);
        run(connection, "BEGIN; %s", sql);
        uint64_t expected = digest_database(connection);
        *allocation_countdown(connection) = place;
        bool has_committed = graindb_run(connection, "COMMIT") == GRAINDB_OK;
        left = atomic_exchange(allocation_countdown(connection), 0);
        if (!has_committed) run(connection, "COMMIT");
        CHECK(digest_database(connection) == expected, "a commit lost a change after a fault at %zu", place);
        close_database(connection);
    }
}

static void everything_works_after(const char *setting, const char *sqlstate, const char *const *statements) {
    graindb_connection *connection = open_database();
    load_schema(connection, SMALL_ROWS);
    uint64_t loaded_digest = digest_database(connection);
    for (; *statements != NULL; statements++) {
        run(connection, "SET %s", setting);
        CHECK(graindb_run(connection, *statements) == GRAINDB_ERROR && failed_with(connection, sqlstate),
              "%s\nwas not stopped by %s: %s", *statements, setting, graindb_error_message(connection));
        run(connection, "RESET statement_timeout");
        CHECK(digest_database(connection) == loaded_digest, "%s\nleft a change", *statements);
    }
    run(connection, "INSERT INTO knows VALUES (1, 2, NULL)");
    close_database(connection);
}

static const char *const huge_statements[] = {
    "INSERT INTO knows SELECT i % 30, i % 1000000, NULL FROM range(4000000000) r(i)",
    "CREATE TABLE big AS SELECT md5(i || '') FROM range(4000000000) r(i)",
    "UPDATE post SET body = (SELECT string_agg(i || '') FROM range(4000000000) r(i))",
    "SELECT i FROM range(4000000000) r(i) ORDER BY hash(i)",
    "SELECT count(DISTINCT hash(i)) FROM range(4000000000) r(i)",
    "SELECT median(i) FROM range(4000000000) r(i)",
    "SELECT rank() OVER (ORDER BY -i) FROM range(4000000000) r(i)",
    "SELECT count(*) FROM range(4000000000) a(i) JOIN range(4000000000) b(j) ON hash(i) = hash(j)",
    "WITH RECURSIVE r (i) AS (SELECT 1::BIGINT UNION SELECT i * 2 + j FROM r, range(2) s(j)) SELECT count(*) FROM r",
    NULL,
};

static const char *const endless_statements[] = {
    "WITH RECURSIVE r (i) AS (SELECT 1 UNION ALL SELECT i FROM r) SELECT count(*) FROM r",
    "SELECT length(rtrim(repeat('é', 1000000), repeat('ü', 1000000) || 'é'))",
    "SELECT length(translate(repeat('é', 1000000), repeat('ü', 1000000) || 'é', ''))",
    "SELECT count(*) FROM knows a, knows b, knows c, knows d, knows e, knows f WHERE a.a + b.a + c.a < d.a + e.a + f.a",
    NULL,
};

int main(int argument_count, char **arguments) {
    /* Under AddressSanitizer every object in an arena is an allocation, and there are thousands to a statement. */
    size_t density = argument_count > 1 ? strtoul(arguments[1], NULL, 10) : 8;
    CHECK(density > 0, "usage: %s [DENSITY]", arguments[0]);
    setvbuf(stdout, NULL, _IONBF, 0);
    enter_scratch_folder();
    const Fault *faults[] = {&failed_allocation, &interrupt};
    for (size_t i = 0; i < COUNT_OF(faults); i++) {
        Trial trial = {.fault = faults[i], .join_mode = "auto", .thread_count = 1, .density = density};
        run_workload(trial, "changes.sql", SMALL_ROWS);
        run_workload(trial, "files.sql", SMALL_ROWS);
        for (size_t mode = 0; mode < COUNT_OF(join_modes); mode++) {
            trial.join_mode = join_modes[mode];
            run_workload(trial, "queries.sql", SMALL_ROWS);
        }
        trial = (Trial){.fault = faults[i], .join_mode = "auto", .thread_count = 3, .density = 1 + density / 32};
        run_workload(trial, "queries.sql", PARALLEL_ROWS);
    }
    a_commit_is_whole_or_absent(density);
    everything_works_after("memory_limit = '16MB'", SQLSTATE_OUT_OF_MEMORY, huge_statements);
    everything_works_after("statement_timeout = 5", SQLSTATE_CANCELLED, huge_statements);
    everything_works_after("statement_timeout = 5", SQLSTATE_CANCELLED, endless_statements);
    return EXIT_SUCCESS;
}
