/* parallel_test [ROWS]: the workloads give the same answers on many threads as on one, and on several connections at
 * once. scripts/sanitize-threads runs it under ThreadSanitizer. */
#include "tests/robust/harness.h"

#include <pthread.h>
#include <stdlib.h>

enum { THREAD_COUNT = 5, MANY_THREADS = 24, READER_COUNT = 3 };

static graindb_connection *owner;
static Workload queries;
static uint64_t answers[COUNT_OF(queries.items)];

static void check_query(graindb_connection *connection, size_t query) {
    CHECK(digest(connection, queries.items[query]) == answers[query], "%s\nhas another answer", queries.items[query]);
}

static void every_join_mode_runs_in_parallel(void) {
    for (size_t mode = 0; mode < COUNT_OF(join_modes); mode++) {
        run(owner, "SET threads = %d; SET join_mode = '%s'", THREAD_COUNT, join_modes[mode]);
        for (size_t i = 0; i < queries.count; i++)
            if (mode == 0 || strstr(queries.items[i], " JOIN ") != NULL) check_query(owner, i);
    }
    run(owner, "RESET join_mode");
}

static void *read_beside_others(void *unused) {
    graindb_connection *connection = connect_again(owner);
    run(connection, "SET threads = 2; SET profiling = on");
    for (size_t i = 0; i < queries.count; i++) check_query(connection, i);
    graindb_disconnect(connection);
    return NULL;
}

/* It runs first, so that the readers meet over whatever the first query computes for later ones. */
static void connections_share_tables(void) {
    pthread_t threads[READER_COUNT];
    for (int i = 0; i < READER_COUNT; i++)
        CHECK(pthread_create(&threads[i], NULL, read_beside_others, NULL) == 0, "cannot start a thread");
    for (int i = 0; i < READER_COUNT; i++) pthread_join(threads[i], NULL);
}

static void changes_run_in_parallel(graindb_connection *reference, const char *name) {
    Workload workload = workload_read(name);
    for (size_t i = 0; i < workload.count; i++)
        CHECK(digest(reference, workload.items[i]) == digest(owner, workload.items[i]), "%s\nhas another answer",
              workload.items[i]);
    CHECK(digest_database(reference) == digest_database(owner), "%s leaves other tables", name);
    free(workload.text);
}

static graindb_connection *open_loaded(int thread_count, size_t row_count) {
    graindb_connection *connection = open_database();
    run(connection, "SET threads = %d", thread_count);
    load_schema(connection, row_count);
    return connection;
}

int main(int argument_count, char **arguments) {
    size_t row_count = argument_count > 1 ? strtoul(arguments[1], NULL, 10) : 50000;
    enter_scratch_folder();
    graindb_connection *reference = open_loaded(1, row_count);
    owner = open_loaded(THREAD_COUNT, row_count);
    queries = workload_read("queries.sql");
    run(reference, "SET join_mode = 'hash'");
    for (size_t i = 0; i < queries.count; i++) answers[i] = digest(reference, queries.items[i]);
    connections_share_tables();
    every_join_mode_runs_in_parallel();
    run(owner, "SET threads = %d", MANY_THREADS);
    for (size_t i = 0; i < queries.count; i += 5) check_query(owner, i);
    run(owner, "SET threads = %d", THREAD_COUNT);
    changes_run_in_parallel(reference, "files.sql");
    changes_run_in_parallel(reference, "changes.sql");
    free(queries.text);
    close_database(owner);
    close_database(reference);
    return EXIT_SUCCESS;
}
