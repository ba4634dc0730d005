#include "bench/driver/engines/duckdb.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <math.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#define END_MARK "graindb-bench:done"
#define NULL_MARK "graindb-bench:null"

enum { START_TIMEOUT_MILLISECONDS = 30000, ROUND_TRIP_TRIALS = 50 };

/* The shell prints END_MARK after each request. Before it, on the same pipe, come only error messages and the answers
 * to the driver's own questions: a query's rows go to a file, or nowhere. */
struct DuckDb {
    const char *program, *version, *load_script;
    uint32_t thread_count;
    pid_t process; /* 0 while there is none */
    FILE *input;
    int output;
    Buffer reply;
    double round_trip_milliseconds; /* of an empty request, which graindb, being in this process, does not pay */
};

static void end_process(DuckDb *duckdb) {
    if (duckdb->process == 0) return;
    kill(duckdb->process, SIGKILL);
    waitpid(duckdb->process, NULL, 0);
    fclose(duckdb->input);
    close(duckdb->output);
    duckdb->process = 0;
}

static bool take_end_mark(Buffer *reply) {
    size_t length = strlen(END_MARK "\n");
    if (reply->length < length || strcmp(reply->bytes + reply->length - length, END_MARK "\n") != 0) return false;
    reply->length -= length;
    reply->bytes[reply->length] = '\0';
    return true;
}

/* Leaves what the shell printed in `reply`. Any outcome but OUTCOME_OK ends the process. */
static Outcome request(DuckDb *duckdb, const char *script, double timeout_milliseconds) {
    double deadline = clock_milliseconds() + timeout_milliseconds;
    duckdb->reply.length = 0;
    buffer_append_string(&duckdb->reply, "");
    /* If the shell is gone, reading finds that out, along with its last words. */
    fprintf(duckdb->input, "%s\n.print " END_MARK "\n", script);
    fflush(duckdb->input);
    while (!take_end_mark(&duckdb->reply)) {
        struct pollfd output = {.fd = duckdb->output, .events = POLLIN};
        double left = ceil(deadline - clock_milliseconds());
        int ready = left <= 0 ? 0 : poll(&output, 1, isinf(left) ? -1 : (int)left);
        if (ready < 0 && errno == EINTR) continue;
        char chunk[4096];
        ssize_t length = ready > 0 ? read(duckdb->output, chunk, sizeof chunk) : 0;
        if (length <= 0) {
            end_process(duckdb);
            return ready == 0 ? OUTCOME_TIMEOUT : OUTCOME_ERROR;
        }
        buffer_append(&duckdb->reply, chunk, (size_t)length);
    }
    return OUTCOME_OK;
}

static const char *first_line(const Buffer *reply) {
    return reply->length == 0 ? "the shell stopped answering"
                              : format("%.*s", (int)strcspn(reply->bytes, "\r\n"), reply->bytes);
}

static void run_silent_script(DuckDb *duckdb, const char *script, double timeout_milliseconds) {
    if (request(duckdb, script, timeout_milliseconds) != OUTCOME_OK || duckdb->reply.length > 0)
        fail("%s: %s", duckdb->program, first_line(&duckdb->reply));
}

static void start_process(DuckDb *duckdb) {
    int input[2], output[2];
    if (pipe2(input, O_CLOEXEC) != 0 || pipe2(output, O_CLOEXEC) != 0 || (duckdb->process = fork()) < 0)
        fail("cannot start %s: %s", duckdb->program, strerror(errno));
    if (duckdb->process == 0) {
        static const char complaint[] = "cannot run this program\n";
        prctl(PR_SET_PDEATHSIG, SIGKILL); /* or a long query would outlive an interrupted driver */
        dup2(input[0], STDIN_FILENO);
        dup2(output[1], STDOUT_FILENO);
        dup2(output[1], STDERR_FILENO);
        execlp(duckdb->program, duckdb->program, "-batch", "-init", "/dev/null", (char *)NULL);
        _exit(write(STDERR_FILENO, complaint, sizeof complaint - 1) < 0 ? 126 : 127);
    }
    close(input[0]);
    close(output[1]);
    duckdb->output = output[0];
    duckdb->input = fdopen(input[1], "w");
    if (duckdb->input == NULL) fail("out of memory");
    if (request(duckdb, "", START_TIMEOUT_MILLISECONDS) != OUTCOME_OK) /* this also takes any greeting */
        fail("%s: %s", duckdb->program, first_line(&duckdb->reply));
    /* With no temporary directory, DuckDB stays in memory as graindb does, and writes nothing among the data. */
    run_silent_script(duckdb,
                      format(".bail off\n.headers off\n.mode trash\n.nullvalue " NULL_MARK "\n"
                             "SET threads = %" PRIu32 "; SET integer_division = true; SET temp_directory = '';\n"
                             "SET autoinstall_known_extensions = false; SET enable_progress_bar = false;",
                             duckdb->thread_count),
                      START_TIMEOUT_MILLISECONDS);
}

DuckDb *duckdb_start(const char *program, uint32_t thread_count) {
    DuckDb *duckdb = allocate(1, sizeof *duckdb);
    *duckdb = (DuckDb){.program = program, .thread_count = thread_count, .round_trip_milliseconds = INFINITY};
    signal(SIGPIPE, SIG_IGN);
    start_process(duckdb);
    if (request(duckdb, ".mode csv\nSELECT version();\n.mode trash", START_TIMEOUT_MILLISECONDS) != OUTCOME_OK)
        fail("%s: %s", program, first_line(&duckdb->reply));
    duckdb->version = first_line(&duckdb->reply);
    for (int i = 0; i < ROUND_TRIP_TRIALS; i++) {
        double start = clock_milliseconds();
        run_silent_script(duckdb, "", START_TIMEOUT_MILLISECONDS);
        duckdb->round_trip_milliseconds = fmin(duckdb->round_trip_milliseconds, clock_milliseconds() - start);
    }
    return duckdb;
}

void duckdb_stop(DuckDb *duckdb) {
    if (duckdb != NULL) end_process(duckdb);
}

const char *duckdb_version(const DuckDb *duckdb) { return duckdb->version; }

double duckdb_load(DuckDb *duckdb, const char *script) {
    show_progress("loading DuckDB");
    duckdb->load_script = script;
    double start = clock_milliseconds();
    run_silent_script(duckdb, script, INFINITY);
    return (clock_milliseconds() - start) / 1e3;
}

static void add_field(Answer *answer, Buffer *field) {
    buffer_append_string(field, "");
    bool is_null = strcmp(field->bytes, NULL_MARK) == 0;
    answer_add_value(answer, (graindb_text){is_null ? NULL : field->bytes, field->length});
    field->length = 0;
}

static void add_csv_rows(Answer *answer, FILE *file) {
    Buffer field = {0};
    bool is_quoted = false;
    for (int byte, previous = 0; (byte = getc_unlocked(file)) != EOF; previous = byte) {
        if (byte == '"') {
            is_quoted = !is_quoted;
            if (is_quoted && previous == '"') buffer_append_string(&field, "\"");
        } else if (!is_quoted && (byte == ',' || byte == '\n')) {
            add_field(answer, &field);
            if (byte == '\n') answer_end_row(answer);
        } else if (is_quoted || byte != '\r') {
            buffer_append(&field, &(char){(char)byte}, 1);
        }
    }
}

static Execution execute_script(DuckDb *duckdb, const char *script, double timeout_milliseconds) {
    double start = clock_milliseconds();
    Outcome outcome = request(duckdb, script, timeout_milliseconds);
    double elapsed = clock_milliseconds() - start;
    if (outcome == OUTCOME_TIMEOUT) return (Execution){.outcome = outcome};
    if (strstr(duckdb->reply.bytes, "Out of Memory Error") != NULL)
        return (Execution){.outcome = OUTCOME_OUT_OF_MEMORY};
    if (outcome == OUTCOME_ERROR || duckdb->reply.length > 0)
        return (Execution){.outcome = OUTCOME_ERROR, .message = first_line(&duckdb->reply)};
    return (Execution){.milliseconds = elapsed - fmin(duckdb->round_trip_milliseconds, elapsed / 2)};
}

Execution duckdb_execute(DuckDb *duckdb, const char *sql, double timeout_milliseconds, Answer *answer) {
    if (duckdb->process == 0) {
        start_process(duckdb);
        duckdb_load(duckdb, duckdb->load_script);
    }
    if (answer == NULL) return execute_script(duckdb, format("%s;", sql), timeout_milliseconds);
    FILE *rows = tmpfile(); /* has no name, so nothing is left behind however the driver ends */
    if (rows == NULL) fail("cannot make a temporary file: %s", strerror(errno));
    const char *script =
        format(".mode csv\n.headers off\n.once /proc/%d/fd/%d\n%s;\n.mode trash", getpid(), fileno(rows), sql);
    Execution execution = execute_script(duckdb, script, timeout_milliseconds);
    if (execution.outcome == OUTCOME_OK) add_csv_rows(answer, rows);
    fclose(rows);
    return execution;
}
