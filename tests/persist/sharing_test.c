/* tests/persist/sharing_test.c: threads that share a database file. It runs under ThreadSanitizer too. */
#include "tests/persist/history.h"

#include <stdio.h>
#include <stdlib.h>

enum { THREAD_COUNT = 3, STEP_COUNT = 60, DRAW_COUNT = 50 };

typedef struct {
    Connection *connection;
    void *shared;
    pthread_t thread;
} Job;

static void start_jobs(Job *jobs, Connection *first, void *(*work)(void *), void *shared) {
    for (int i = 0; i < THREAD_COUNT; i++) {
        jobs[i] = (Job){.connection = connect_again(first), .shared = shared};
        run(jobs[i].connection, "SET threads = 2; SET busy_timeout = '10min'");
        CHECK(pthread_create(&jobs[i].thread, NULL, work, &jobs[i]) == 0, "cannot start a thread");
    }
}

static void finish_jobs(Job *jobs) {
    for (int i = 0; i < THREAD_COUNT; i++) {
        pthread_join(jobs[i].thread, NULL);
        graindb_disconnect(jobs[i].connection);
    }
}

static const char first_queries[] =
    "SELECT * FROM post WHERE id = 7000021; SELECT * FROM knows LIMIT 3; SELECT count(*) FROM friends;"
    "SELECT city, max(body) FROM person JOIN post ON author = person.id GROUP BY 1";

static void *ask_first_queries(void *argument) {
    Job *job = argument;
    CHECK(digest(job->connection, first_queries) == *(uint64_t *)job->shared, "the answers differ");
    return NULL;
}

static void test_threads_admit_the_same_arrays(void) {
    Job jobs[THREAD_COUNT];
    Connection *connection = open_database();
    load_schema(connection, 200000);
    uint64_t expected = digest(connection, first_queries);
    run(connection, "VACUUM INTO 'saved.graindb'");
    close_database(connection);
    connection = open_on_disk(quick_disk(), "saved.graindb", true);
    start_jobs(jobs, connection, ask_first_queries, &expected);
    finish_jobs(jobs);
    close_file(connection);
}

static void *follow_writer(void *argument) {
    Job *job = argument;
    History history = history_start(0);
    for (uint32_t last = 0; last < STEP_COUNT;) {
        uint32_t found = history_locate(&history, job->connection);
        CHECK(found >= last, "a reader went back from transaction %u to %u", last, found);
        last = found;
    }
    history_free(&history);
    return NULL;
}

static void test_threads_of_a_reader_follow_the_writer(void) {
    Job jobs[THREAD_COUNT];
    Connection *writer = open_on_disk(quick_disk(), "followed.graindb", false);
    Connection *reader = open_on_disk(quick_disk(), "followed.graindb", true);
    start_jobs(jobs, reader, follow_writer, NULL);
    for (uint32_t number = 1; number <= STEP_COUNT; number++) {
        Step step = history_step(0, number);
        CHECK(step_commit(writer, &step), "%s", graindb_error_message(writer));
        run(writer, "%s", step_sequel_sql(&step));
        free(step.sql);
    }
    finish_jobs(jobs);
    close_file(reader);
    close_file(writer);
}

static void *draw_and_insert(void *argument) {
    Job *job = argument;
    for (int i = 0; i < DRAW_COUNT; i++) run(job->connection, "SELECT nextval('s'); INSERT INTO t VALUES (%d)", i);
    run(job->connection, "VACUUM INTO 'backup-%p.graindb'", argument);
    return NULL;
}

static void test_queries_of_several_threads_log_their_draws(void) {
    Job jobs[THREAD_COUNT];
    Connection *connection = open_on_disk(quick_disk(), "drawn.graindb", false);
    run(connection, "CREATE SEQUENCE s; CREATE TABLE t (a INTEGER)");
    start_jobs(jobs, connection, draw_and_insert, NULL);
    finish_jobs(jobs);
    connection = reopen(connection, true);
    expect_value(connection, "SELECT nextval('s') || ' ' || (SELECT count(*) FROM t)", "151 150");
    close_file(connection);
}

int main(void) {
    enter_scratch_folder();
    test_threads_admit_the_same_arrays();
    test_threads_of_a_reader_follow_the_writer();
    test_queries_of_several_threads_log_their_draws();
    return EXIT_SUCCESS;
}
