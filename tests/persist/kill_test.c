/* tests/persist/kill_test.c: kills a writing process at random moments, some while it recovers from the last time.
 * Meanwhile this process reads the file, and must always find a whole commit, no older than the last acknowledged.
 *
 *   kill_test [ROUND_COUNT [SEED]] */
#include "tests/persist/history.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

enum { ROUNDS_PER_FILE = 20, LONGEST_RECOVERY_MICROSECONDS = 6000, LONGEST_RUN_MICROSECONDS = 30000 };

static const char path[] = "killed.graindb";

/* In memory that both processes share. */
typedef struct {
    _Atomic uint32_t acknowledged_step, begun_step;
    atomic_bool has_opened;
} Progress;

static _Noreturn void write_for_ever(uint64_t seed, uint32_t last_step, Progress *progress) {
    Connection *connection = open_on_disk(&system_disk, path, false);
    progress->has_opened = true;
    for (uint32_t number = last_step + 1;; number++) {
        Step step = history_step(seed, number);
        progress->begun_step = number;
        CHECK(step_commit(connection, &step), "%s", graindb_error_message(connection));
        progress->acknowledged_step = number;
        run(connection, "%s", step_sequel_sql(&step));
        if (step.sequel == THEN_REOPEN) {
            close_file(connection);
            connection = open_on_disk(&system_disk, path, false);
        }
        free(step.sql);
    }
}

static uint32_t check_reader(History *history, Connection *reader, const Progress *progress) {
    uint32_t acknowledged = progress->acknowledged_step, found = history_locate(history, reader);
    CHECK(found >= acknowledged && found <= progress->begun_step, "found transaction %u after %u was acknowledged",
          found, acknowledged);
    return found;
}

/* Returns whether the writer was still opening the file. */
static bool run_round(History *history, Connection *follower, Progress *progress, uint64_t *dice) {
    pid_t writer = fork();
    CHECK(writer >= 0, "cannot fork");
    if (writer == 0) write_for_ever(history->seed, progress->acknowledged_step, progress);
    bool is_early = draw_below(dice, 3) == 0;
    usleep(draw_below(dice, is_early ? LONGEST_RECOVERY_MICROSECONDS : LONGEST_RUN_MICROSECONDS));
    if (!is_early && draw_below(dice, 4) == 0) check_reader(history, follower, progress);
    int status;
    kill(writer, SIGKILL);
    CHECK(waitpid(writer, &status, 0) == writer && WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL,
          "the writer failed");
    Connection *reader = open_on_disk(&system_disk, path, true);
    progress->acknowledged_step = check_reader(history, reader, progress);
    close_file(reader);
    return !atomic_exchange(&progress->has_opened, false);
}

int main(int argument_count, char **arguments) {
    unsigned long round_count = number_argument(argument_count, arguments, 1, 40);
    uint64_t seed = number_argument(argument_count, arguments, 2, 0), dice = seed << 32;
    size_t recovery_count = 0, step_count = 0;
    Progress *progress = mmap(NULL, sizeof *progress, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    CHECK(progress != MAP_FAILED, "cannot share memory");
    enter_scratch_folder();
    for (unsigned long round = 0; round < round_count; seed++) {
        History history = history_start(seed);
        *progress = (Progress){0};
        write_file(path, "", 0);
        Connection *follower = open_on_disk(&system_disk, path, true);
        for (unsigned long end = MIN(round + ROUNDS_PER_FILE, round_count); round < end; round++)
            recovery_count += run_round(&history, follower, progress, &dice);
        step_count += check_reader(&history, follower, progress);
        close_file(follower);
        remove_database(path);
        history_free(&history);
    }
    printf("%lu kills, %zu of them during recovery, in %zu transactions: no commit was lost\n", round_count,
           recovery_count, step_count);
    return EXIT_SUCCESS;
}
