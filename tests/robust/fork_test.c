/* The child of a fork can use and close what it inherits, although the threads stay with the parent. */
#include "tests/robust/harness.h"

#include <pthread.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

enum { CHILD_SECONDS = 120, ROUND_COUNT = 20 };

static graindb_connection *connection;

typedef struct {
    graindb_connection *connection;
    const char *sql;
    atomic_bool has_ended;
    pthread_t thread;
} Background;

static int count_threads(void) { return count_entries("/proc/self/task"); }

static void query_in_parallel(void) { expect_value(connection, "SELECT sum(i % 10) FROM t", "2250000"); }

static void in_child(void (*act)(void)) {
    pid_t child = fork();
    CHECK(child >= 0, "cannot fork");
    if (child == 0) {
        alarm(CHILD_SECONDS); /* turns a hang into a failure */
        act();
        _exit(EXIT_SUCCESS);
    }
    int status;
    CHECK(waitpid(child, &status, 0) == child && status == 0, "the child failed");
}

static void close_everything(void) { close_database(connection); }

static void go_on_with_new_threads(void) {
    query_in_parallel();
    query_in_parallel(); /* the first may start too soon after the fork to notice it */
    CHECK(count_threads() == 4, "the child has %d threads", count_threads());
    in_child(close_everything);
    run(connection, "DELETE FROM t");
    close_everything();
}

static void leave_a_busy_database(void) {
    graindb_database *database = connection->database;
    graindb_disconnect(connection);
    graindb_close(database);
}

static void *run_in_background(void *argument) {
    Background *background = argument;
    CHECK(graindb_run(background->connection, background->sql) == GRAINDB_ERROR, "%s ended", background->sql);
    background->has_ended = true;
    return NULL;
}

static void start(Background *background, const char *sql) {
    *background = (Background){.connection = connect_again(connection), .sql = sql};
    run(background->connection, "SET busy_timeout = '10min'");
    CHECK(pthread_create(&background->thread, NULL, run_in_background, background) == 0, "cannot start a thread");
    usleep(100 * 1000);
}

static void stop(Background *background) {
    while (!background->has_ended) graindb_interrupt(background->connection);
    pthread_join(background->thread, NULL);
    graindb_disconnect(background->connection);
}

static void fork_while_one_statement_runs_and_another_waits(void) {
    static const char endless[] =
        "DELETE FROM t WHERE i IN (SELECT n FROM range(4000000000) r(n) WHERE md5(n::text) = '')";
    Background running, waiting;
    start(&running, endless);
    start(&waiting, endless);
    in_child(leave_a_busy_database);
    stop(&waiting);
    stop(&running);
}

int main(void) {
    connection = open_database();
    run(connection, "SET threads = 4; CREATE TABLE t AS SELECT i FROM range(500000) r(i)");
    for (int round = 0; round < ROUND_COUNT; round++) {
        query_in_parallel();
        usleep((useconds_t)round * 50); /* to catch the helpers spinning, falling asleep and asleep */
        in_child(round % 2 == 0 ? close_everything : go_on_with_new_threads);
    }
    fork_while_one_statement_runs_and_another_waits();
    query_in_parallel();
    close_everything();
    return EXIT_SUCCESS;
}
