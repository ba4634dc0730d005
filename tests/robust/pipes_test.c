/* A pipe whose other end is absent, stalls or closes gives an error, and leaves the program's signals as they were. */
#include "tests/robust/harness.h"

#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

enum { TEST_SECONDS = 300, ROW_COUNT = 200000, ROW_BYTES = sizeof "1000000\n" - 1 };

static graindb_connection *connection;
static atomic_bool has_ended;

/* More than a pipe holds. The caller frees it. */
static char *copy_to(const char *path) {
    return format_text("COPY (SELECT i + 1000000 FROM range(%d) r(i)) TO '%s'", ROW_COUNT, path);
}

static char *copy_to_descriptor(int descriptor) {
    char *path = format_text("/dev/fd/%d", descriptor), *sql = copy_to(path);
    free(path);
    return sql;
}

static void *keep_interrupting(void *unused) {
    while (!has_ended) {
        usleep(50 * 1000);
        graindb_interrupt(connection);
    }
    return NULL;
}

/* Frees `sql`. */
static void expect_to_be_stopped(char *sql) {
    run(connection, "SET statement_timeout = 200");
    expect_error(connection, sql, "statement_timeout");
    run(connection, "RESET statement_timeout");
    pthread_t thread;
    has_ended = false;
    CHECK(pthread_create(&thread, NULL, keep_interrupting, NULL) == 0, "cannot start a thread");
    expect_error(connection, sql, "interrupted");
    has_ended = true;
    pthread_join(thread, NULL);
    free(sql);
}

static void a_silent_fifo_obeys_timeouts_and_interrupts(void) {
    expect_to_be_stopped(copy_to("fifo"));
    expect_to_be_stopped(format_text("COPY t FROM 'fifo'"));
    expect_to_be_stopped(format_text("FROM 'fifo'"));
    int idle = open("fifo", O_RDWR); /* a reader that reads nothing, and a writer that writes nothing */
    CHECK(idle >= 0, "cannot open the FIFO");
    expect_to_be_stopped(format_text("COPY t FROM 'fifo'"));
    expect_to_be_stopped(copy_to("fifo"));
    close(idle);
}

/* Reads until `*limit` bytes have come or the FIFO ends, and leaves there how many came. */
static void *read_late(void *limit) {
    char bytes[4096];
    usleep(100 * 1000);
    int descriptor = open("fifo", O_RDONLY);
    size_t total_bytes = 0;
    for (ssize_t length; total_bytes < *(size_t *)limit && (length = read(descriptor, bytes, sizeof bytes)) > 0;)
        total_bytes += (size_t)length;
    close(descriptor);
    *(size_t *)limit = total_bytes;
    return NULL;
}

static void a_late_reader_gets_all_and_one_that_leaves_is_an_error(void) {
    pthread_t thread;
    char *sql = copy_to("fifo");
    size_t size_bytes = SIZE_MAX;
    CHECK(pthread_create(&thread, NULL, read_late, &size_bytes) == 0, "cannot start a thread");
    run(connection, "%s", sql);
    pthread_join(thread, NULL);
    CHECK(size_bytes == (size_t)ROW_COUNT * ROW_BYTES, "%zu bytes came", size_bytes);
    size_bytes = 1;
    CHECK(pthread_create(&thread, NULL, read_late, &size_bytes) == 0, "cannot start a thread");
    expect_error(connection, sql, "Broken pipe");
    pthread_join(thread, NULL);
    free(sql);
}

static void an_inherited_descriptor_may_stall_or_close(const int ends[2]) {
    expect_to_be_stopped(copy_to_descriptor(ends[1]));
    CHECK((fcntl(ends[1], F_GETFL) & O_NONBLOCK) == 0, "the program's descriptor was changed");
    close(ends[0]);
    char *sql = copy_to_descriptor(ends[1]);
    expect_error(connection, sql, "could not write");
    free(sql);
    close(ends[1]);
}

static void expect_sigpipe(bool is_blocked, bool is_pending) {
    sigset_t blocked, pending;
    struct sigaction action;
    pthread_sigmask(SIG_BLOCK, NULL, &blocked);
    sigpending(&pending);
    sigaction(SIGPIPE, NULL, &action);
    CHECK(action.sa_handler == SIG_DFL && sigismember(&blocked, SIGPIPE) == is_blocked &&
              sigismember(&pending, SIGPIPE) == is_pending,
          "the state of SIGPIPE was changed");
}

static void the_programs_own_sigpipe_is_left_alone(void) {
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, SIGPIPE);
    expect_sigpipe(false, false);
    pthread_sigmask(SIG_BLOCK, &signals, NULL);
    a_late_reader_gets_all_and_one_that_leaves_is_an_error();
    expect_sigpipe(true, false);
    raise(SIGPIPE);
    a_late_reader_gets_all_and_one_that_leaves_is_an_error();
    expect_sigpipe(true, true);
}

int main(void) {
    int pipe_ends[2], socket_ends[2];
    alarm(TEST_SECONDS);
    signal(SIGPIPE, SIG_DFL); /* which ends the program */
    enter_scratch_folder();
    CHECK(mkfifo("fifo", 0600) == 0 && pipe(pipe_ends) == 0 && socketpair(AF_UNIX, SOCK_STREAM, 0, socket_ends) == 0,
          "cannot make the pipes");
    connection = open_database();
    run(connection, "CREATE TABLE t (i INTEGER)");
    a_silent_fifo_obeys_timeouts_and_interrupts();
    a_late_reader_gets_all_and_one_that_leaves_is_an_error();
    an_inherited_descriptor_may_stall_or_close(pipe_ends);
    an_inherited_descriptor_may_stall_or_close(socket_ends);
    the_programs_own_sigpipe_is_left_alone();
    close_database(connection);
    return EXIT_SUCCESS;
}
