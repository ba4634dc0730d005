/* tests/api/threads_test.c: several connections on several threads. A plain program, so that it can run under
 * ThreadSanitizer. */
#include "api/graindb.h"

#include <dirent.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { ACCOUNT_COUNT = 20000, ROUND_COUNT = 60, WRITER_COUNT = 3, READER_COUNT = 3 };

static graindb_database *database;
static pthread_barrier_t barrier;

static void require(bool holds, const char *what, const char *detail) {
    if (holds) return;
    fprintf(stderr, "failed: %s: %s\n", what, detail);
    abort();
}

static void start_thread(pthread_t *thread, void *(*work)(void *), void *argument) {
    int code = pthread_create(thread, NULL, work, argument);
    require(code == 0, "starting a thread", strerror(code));
}

static void run(graindb_connection *connection, const char *sql) {
    graindb_status status = graindb_run(connection, sql);
    require(status == GRAINDB_OK, sql, graindb_error_message(connection));
}

static graindb_connection *open_connection(void) {
    graindb_connection *connection;
    require(graindb_connect(database, &connection) == GRAINDB_OK, "connecting", "out of memory");
    run(connection, "SET threads = 3; SET busy_timeout = '2min'");
    return connection;
}

/* Sums the first column. `meanwhile` is run while the result is open, unless it is NULL. */
static int64_t sum_rows(graindb_connection *connection, const char *sql, const char *meanwhile) {
    graindb_statement *statement;
    graindb_result *result = NULL;
    bool has_started = graindb_prepare(connection, sql, strlen(sql), &statement) == GRAINDB_OK &&
                       graindb_execute(statement, &result) == GRAINDB_OK;
    require(has_started, sql, graindb_error_message(connection));
    int64_t sum = 0;
    for (size_t row_count = 1; row_count > 0; meanwhile = NULL) {
        require(graindb_fetch(result, &row_count) == GRAINDB_OK, sql, graindb_error_message(connection));
        if (meanwhile != NULL) run(connection, meanwhile);
        for (size_t row = 0; row < row_count; row++) sum += graindb_column_int64s(result, 0)[row];
    }
    graindb_close_result(result);
    graindb_close_statement(statement);
    return sum;
}

static void *move_money(void *unused) {
    graindb_connection *connection = open_connection();
    for (int round = 0; round < ROUND_COUNT; round++) {
        char sql[512];
        snprintf(
            sql, sizeof sql,
            "BEGIN; UPDATE account SET balance = balance - 1 WHERE id = %d; CREATE INDEX passing ON transfer (target);"
            "INSERT INTO transfer VALUES (%d, %d); DROP INDEX passing; UPDATE account SET balance = balance + 1 WHERE "
            "id = %d; %s",
            round, round, round * 7, round * 7, round % 3 == 0 ? "ROLLBACK" : "COMMIT");
        run(connection, sql);
    }
    graindb_disconnect(connection);
    return NULL;
}

static void *audit(void *unused) {
    graindb_connection *connection = open_connection();
    for (int round = 0; round < ROUND_COUNT; round++) {
        const char *write = round % 4 == 0 ? "UPDATE account SET balance = balance WHERE id = 1" : NULL;
        require(sum_rows(connection, "SELECT balance FROM account", write) == 0, "reading", "saw half of a transfer");
        int64_t difference = sum_rows(connection,
                                      "SELECT count(*) - (SELECT count(*) FROM transfer) FROM transfer t "
                                      "JOIN account a ON a.id = t.source JOIN account b ON b.id = t.target",
                                      NULL);
        require(difference == 0, "joining", "lost a transfer");
    }
    graindb_disconnect(connection);
    return NULL;
}

static void readers_see_whole_transactions(graindb_connection *connection) {
    pthread_t threads[WRITER_COUNT + READER_COUNT];
    for (int i = 0; i < WRITER_COUNT + READER_COUNT; i++)
        start_thread(&threads[i], i < WRITER_COUNT ? move_money : audit, NULL);
    for (int i = 0; i < WRITER_COUNT + READER_COUNT; i++) pthread_join(threads[i], NULL);
    require(sum_rows(connection, "SELECT count(*) FROM transfer", NULL) == WRITER_COUNT * ROUND_COUNT * 2 / 3,
            "writing", "lost a commit");
}

static void *read_then_write(void *has_written) {
    graindb_connection *connection = open_connection();
    run(connection, "BEGIN; SELECT count(*) FROM account");
    pthread_barrier_wait(&barrier);
    *(bool *)has_written = graindb_run(connection, "INSERT INTO transfer VALUES (1, 1)") == GRAINDB_OK;
    require(*(bool *)has_written || strstr(graindb_error_hint(connection), "Roll back") != NULL, "upgrading",
            graindb_error_message(connection));
    graindb_disconnect(connection);
    return NULL;
}

static void one_of_two_readers_gets_to_write(void) {
    pthread_t threads[2];
    bool has_written[2];
    pthread_barrier_init(&barrier, NULL, 2);
    for (int i = 0; i < 2; i++) start_thread(&threads[i], read_then_write, &has_written[i]);
    for (int i = 0; i < 2; i++) pthread_join(threads[i], NULL);
    pthread_barrier_destroy(&barrier);
    require(has_written[0] != has_written[1], "upgrading", "not exactly one transaction wrote");
}

static void sleep_milliseconds(long count) { nanosleep(&(struct timespec){.tv_nsec = count * 1000 * 1000}, NULL); }

static void *write_once(void *has_written) {
    graindb_connection *connection = open_connection();
    run(connection, "INSERT INTO transfer VALUES (2, 2)");
    *(atomic_bool *)has_written = true;
    graindb_disconnect(connection);
    return NULL;
}

/* If the writer held readers back for as long as it waits, they would fail at their timeout. */
static void readers_overtake_a_writer_that_waits_for_a_slow_one(graindb_connection *connection) {
    static const char count[] = "SELECT count(*) FROM transfer";
    graindb_connection *slow = open_connection();
    run(slow, "BEGIN");
    int64_t transfer_count = sum_rows(slow, count, NULL);
    atomic_bool has_written = false;
    pthread_t writer;
    start_thread(&writer, write_once, &has_written);
    for (int i = 0; i < 20; i++) {
        sleep_milliseconds(10);
        require(sum_rows(connection, count, NULL) == transfer_count, "overtaking", "the writer did not wait");
    }
    graindb_disconnect(slow);
    pthread_join(writer, NULL);
    require(sum_rows(connection, count, NULL) == transfer_count + 1, "overtaking", "the write is lost");
}

static void *read_slowly_until(void *has_written) {
    graindb_connection *connection = open_connection();
    while (!*(atomic_bool *)has_written) {
        run(connection, "BEGIN; SELECT count(*) FROM transfer");
        sleep_milliseconds(300);
        run(connection, "COMMIT");
    }
    graindb_disconnect(connection);
    return NULL;
}

/* Each reader stays longer than the writer's first pause, and one of them is always there. A writer that starved would
 * fail at its timeout. */
static void overlapping_readers_do_not_starve_a_writer(void) {
    atomic_bool has_written = false;
    pthread_t readers[READER_COUNT];
    for (int i = 0; i < READER_COUNT; i++) {
        start_thread(&readers[i], read_slowly_until, &has_written);
        sleep_milliseconds(100);
    }
    write_once(&has_written);
    for (int i = 0; i < READER_COUNT; i++) pthread_join(readers[i], NULL);
}

typedef struct {
    graindb_connection *connection;
    const char *sql;
    atomic_bool has_ended;
} Victim;

static void *run_victim(void *argument) {
    Victim *victim = argument;
    graindb_status status = graindb_run(victim->connection, victim->sql);
    require(status == GRAINDB_ERROR && strcmp(graindb_error_sqlstate(victim->connection), "57014") == 0, victim->sql,
            "was not cancelled");
    victim->has_ended = true;
    return NULL;
}

static void an_interrupt_ends(const char *sql) {
    Victim victim = {.connection = open_connection(), .sql = sql};
    pthread_t thread;
    start_thread(&thread, run_victim, &victim);
    while (!victim.has_ended) {
        sleep_milliseconds(20);
        require(graindb_progress(victim.connection) <= 1, "progress", "is past the end");
        graindb_interrupt(victim.connection);
    }
    pthread_join(thread, NULL);
    graindb_disconnect(victim.connection);
}

static int count_threads(void) {
    DIR *tasks = opendir("/proc/self/task");
    require(tasks != NULL, "counting threads", "there is no /proc");
    int count = 0;
    for (const struct dirent *task; (task = readdir(tasks)) != NULL;) count += task->d_name[0] != '.';
    closedir(tasks);
    return count;
}

static const char parallel_sum[] = "SELECT sum(i % 10)::BIGINT FROM range(1000000) r(i)";

static void connections_share_their_threads(graindb_connection *first) {
    graindb_connection *others[8];
    require(sum_rows(first, parallel_sum, NULL) == 4500000, parallel_sum, "is wrong");
    int thread_count = count_threads();
    require(thread_count >= 3, "sharing", "no helper has started");
    for (int i = 0; i < 8; i++) {
        others[i] = open_connection();
        require(sum_rows(others[i], parallel_sum, NULL) == 4500000, parallel_sum, "is wrong");
    }
    require(count_threads() == thread_count, "sharing", "a connection started threads of its own");
    for (int i = 0; i < 8; i++) graindb_disconnect(others[i]);
}

static void a_statement_does_not_wait_for_one_that_holds_the_helpers(graindb_connection *connection) {
    Victim hog = {.connection = open_connection(),
                  .sql = "SELECT count(*) FROM range(4000000000) r(i) WHERE md5(i::text) = ''"};
    pthread_t thread;
    start_thread(&thread, run_victim, &hog);
    sleep_milliseconds(50);
    for (int i = 0; i < 5; i++) require(sum_rows(connection, parallel_sum, NULL) == 4500000, parallel_sum, "is wrong");
    require(!hog.has_ended, "sharing", "a statement waited for another");
    while (!hog.has_ended) graindb_interrupt(hog.connection);
    pthread_join(thread, NULL);
    graindb_disconnect(hog.connection);
}

int main(void) {
    require(graindb_open(&database) == GRAINDB_OK, "opening", "out of memory");
    graindb_connection *connection = open_connection();
    char sql[512];
    snprintf(sql, sizeof sql,
             "CREATE TABLE account (id INTEGER PRIMARY KEY, balance INTEGER); INSERT INTO account SELECT i, 0 FROM "
             "range(%d) r(i);"
             "CREATE TABLE transfer (source INTEGER REFERENCES account, target INTEGER REFERENCES account)",
             ACCOUNT_COUNT);
    run(connection, sql);
    connections_share_their_threads(connection);
    a_statement_does_not_wait_for_one_that_holds_the_helpers(connection);
    readers_see_whole_transactions(connection);
    one_of_two_readers_gets_to_write();
    readers_overtake_a_writer_that_waits_for_a_slow_one(connection);
    overlapping_readers_do_not_starve_a_writer();
    an_interrupt_ends("SELECT sum(sqrt(i)) FROM range(4000000000) r(i)");
    run(connection, "BEGIN; DELETE FROM transfer");
    an_interrupt_ends("SELECT count(*) FROM account"); /* which waits for the lock */
    graindb_disconnect(connection);
    graindb_close(database);
    return EXIT_SUCCESS;
}
