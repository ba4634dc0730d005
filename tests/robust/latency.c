/* latency [ROWS]: measures how long a cancelled statement can go on: the longest stretch between two checks for an
 * interrupt, and the time to return from the last check. It counts processor time on one thread. */
#include "tests/robust/checkpoints.h"

#include <stdio.h>
#include <stdlib.h>

enum { ALLOWED_MILLISECONDS = 100 };

extern const char __executable_start[]; /* NOLINT(bugprone-reserved-identifier): the linker defines it */

typedef struct {
    double previous_milliseconds, longest_milliseconds;
    const char *previous_caller, *longest_start, *longest_end;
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

void checkpoint_reached(Worker *worker, const void *caller) {
    if (stretches.interrupting_check == 0) end_stretch(caller);
    if (++stretches.check_count != stretches.interrupting_check) return;
    stretches.previous_milliseconds = processor_milliseconds();
    worker->context->is_interrupted = true;
}

static Stretches observe(graindb_connection *connection, const char *sql, size_t interrupting_check) {
    run(connection, "BEGIN");
    stretches = (Stretches){.previous_milliseconds = processor_milliseconds(),
                            .previous_caller = __executable_start,
                            .interrupting_check = interrupting_check};
    CHECK(graindb_run(connection, sql) == GRAINDB_OK || failed_with(connection, SQLSTATE_CANCELLED), "%s: %s", sql,
          graindb_error_message(connection));
    end_stretch(__executable_start);
    Stretches seen = stretches;
    run(connection, "ROLLBACK");
    return seen;
}

static bool is_prompt(graindb_connection *connection, const char *sql) {
    Stretches whole = observe(connection, sql, 0);
    double return_milliseconds = observe(connection, sql, MAX(whole.check_count, 1U)).longest_milliseconds;
    bool is_within = MAX(whole.longest_milliseconds, return_milliseconds) <= ALLOWED_MILLISECONDS;
    if (strncmp(sql, "--", 2) == 0) sql = strchr(sql, '\n') + 1;
    printf("%8.1f %8.1f  %.*s\n", whole.longest_milliseconds, return_milliseconds, (int)MIN(strcspn(sql, "\n"), 90U),
           sql);
    if (!is_within)
        printf("    too slow; give addr2line 0x%tx 0x%tx for the stretch's ends\n",
               whole.longest_start - __executable_start, whole.longest_end - __executable_start);
    return is_within;
}

int main(int argument_count, char **arguments) {
    setvbuf(stdout, NULL, _IOLBF, 0);
    enter_scratch_folder();
    graindb_connection *connection = open_database();
    run(connection, "SET threads = 1");
    load_schema(connection, argument_count > 1 ? strtoul(arguments[1], NULL, 10) : 4000000);
    printf("%8s %8s  (milliseconds)\n", "stretch", "return");
    const char *const names[] = {"queries.sql", "changes.sql", "files.sql"};
    bool are_prompt = true;
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        Workload workload = workload_read(names[i]);
        for (size_t item = 0; item < workload.count; item++) are_prompt &= is_prompt(connection, workload.items[item]);
        free(workload.text);
    }
    close_database(connection);
    return are_prompt ? EXIT_SUCCESS : EXIT_FAILURE;
}
