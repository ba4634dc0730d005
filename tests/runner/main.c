/* tests/runner/main.c: gives each test file a process of its own, so that a crash or a hang fails only that file. */
#include "tests/runner/runner.h"

#include <getopt.h>
#include <libgen.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

enum { TIMEOUT_SECONDS = 300, EXIT_REPORTED = 3 };

/* The first has the engine's defaults. */
static const Configuration configurations[] = {
    {.name = "auto", .settings = "SET join_mode = 'auto'"},
    {.name = "hash", .settings = "SET join_mode = 'hash'"},
    {.name = "rid", .settings = "SET join_mode = 'rid'"},
    {.name = "reverse", .settings = "SET join_mode = 'reverse'"},
    {.name = "merged", .settings = "SET join_mode = 'merged'"},
    {.name = "no-passes", .settings = "SET join_mode = 'auto'", .disables_passes = true},
    {.name = "threads-1", .settings = "SET threads = 1"},
    {.name = "threads-4", .settings = "SET threads = 4"},
    {.name = "portable", .settings = "SET simd = 'portable'"},
    {.name = "file", .settings = "SET join_mode = 'auto'", .storage = IN_FILE},
    {.name = "log", .settings = "SET join_mode = 'auto'", .storage = IN_LOG},
};
enum { CONFIGURATION_COUNT = sizeof configurations / sizeof *configurations };

static const char usage[] =
    "usage: sqltest [-j PROCESSES] [-c CONFIGURATION]... FILE|FOLDER...\n"
    "configurations: auto hash rid reverse merged no-passes threads-1 threads-4 portable file log\n";

/* Lives in memory that parent and child share, so that the parent can say where a child died. */
typedef struct {
    pid_t process;
    volatile size_t line;
    const char *volatile configuration;
} Job;

typedef struct {
    unsigned chosen; /* a bit for each configuration */
    long process_count;
    Strings tests;
    Job *jobs; /* one for each test */
    char *scratch;
} Runner;

/* A file that looks at plans needs the default settings. */
static bool is_chosen(const Runner *runner, const TestFile *file, size_t configuration) {
    bool is_wanted = runner->chosen >> configuration & 1;
    if (configurations[configuration].storage != IN_MEMORY) return is_wanted;
    return file->runs_once ? configuration == 0 : is_wanted;
}

static bool run_test(const Runner *runner, size_t test) {
    Job *job = &runner->jobs[test];
    TestFile file;
    bool passed = test_file_read(runner->tests.items[test], &file);
    char *path = realpath(file.path, NULL);
    REQUIRE(path != NULL, file.path);
    const char *fixtures = dirname(path);
    for (size_t i = 0; passed && i < CONFIGURATION_COUNT; i++) {
        if (!is_chosen(runner, &file, i)) continue;
        job->configuration = configurations[i].name;
        char *folder = format_string("%s/%zu-%s", runner->scratch, test, job->configuration);
        folder_copy_fixtures(fixtures, folder);
        REQUIRE(chdir(folder) == 0, folder);
        alarm(TIMEOUT_SECONDS);
        char *database = format_string("%s.graindb", folder);
        passed = replay_file(&file, &configurations[i], database, &job->line);
        unlink(database);
        free(database);
        REQUIRE(chdir(runner->scratch) == 0, runner->scratch);
        folder_remove(folder);
        free(folder);
    }
    free(path);
    test_file_free(&file);
    return passed;
}

static void start_test(const Runner *runner, size_t test) {
    runner->jobs[test].configuration = "reading";
    fflush(stdout);
    pid_t process = fork();
    REQUIRE(process >= 0, "fork");
    if (process == 0) exit(run_test(runner, test) ? EXIT_SUCCESS : EXIT_REPORTED);
    runner->jobs[test].process = process;
}

/* Waits for any test to end, and returns whether it passed. */
static bool finish_test(const Runner *runner) {
    int status;
    pid_t process = wait(&status);
    REQUIRE(process > 0, "wait");
    size_t test = 0;
    while (runner->jobs[test].process != process) test++;
    Job *job = &runner->jobs[test];
    job->process = 0;
    if (status == 0) return true;
    if (WIFEXITED(status) && WEXITSTATUS(status) == EXIT_REPORTED) return false;
    printf("%s:%zu: [%s] ", runner->tests.items[test], job->line, job->configuration);
    if (WIFEXITED(status))
        printf("exited with status %d\n\n", WEXITSTATUS(status));
    else
        printf("%s\n\n", WTERMSIG(status) == SIGALRM ? "took too long" : strsignal(WTERMSIG(status)));
    return false;
}

static size_t run_tests(Runner *runner) {
    size_t test_count = runner->tests.count, started = 0, passed = 0;
    runner->jobs = mmap(NULL, test_count * sizeof(Job), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    REQUIRE(runner->jobs != MAP_FAILED, "mmap");
    const char *temporary = getenv("TMPDIR");
    runner->scratch = format_string("%s/sqltest-XXXXXX", temporary != NULL && temporary[0] == '/' ? temporary : "/tmp");
    REQUIRE(mkdtemp(runner->scratch) != NULL, runner->scratch);
    for (size_t finished = 0; finished < test_count; finished++) {
        while (started < test_count && started - finished < (size_t)runner->process_count)
            start_test(runner, started++);
        passed += finish_test(runner);
    }
    folder_remove(runner->scratch);
    free(runner->scratch);
    return passed;
}

static bool choose_configuration(Runner *runner, const char *name) {
    for (size_t i = 0; i < CONFIGURATION_COUNT; i++) {
        if (strcmp(configurations[i].name, name) != 0) continue;
        runner->chosen |= 1U << i;
        return true;
    }
    return false;
}

static bool parse_arguments(Runner *runner, int argument_count, char **arguments) {
    for (int option; (option = getopt(argument_count, arguments, "j:c:")) != -1;) {
        if (option == 'j')
            runner->process_count = strtol(optarg, NULL, 10);
        else if (option != 'c' || !choose_configuration(runner, optarg))
            return false;
    }
    if (runner->chosen == 0) runner->chosen = ~0U;
    for (int i = optind; i < argument_count; i++) folder_find_tests(arguments[i], &runner->tests);
    return runner->process_count > 0 && runner->tests.count > 0;
}

int main(int argument_count, char **arguments) {
    /* Static, so that the leak checker of an exiting child still reaches what it holds. */
    static Runner runner = {.process_count = 1};
    if (!parse_arguments(&runner, argument_count, arguments)) {
        fputs(usage, stderr);
        exit(2);
    }
    size_t passed = run_tests(&runner), failed = runner.tests.count - passed;
    printf("%zu passed, %zu failed\n", passed, failed);
    exit(failed == 0 ? EXIT_SUCCESS : EXIT_FAILURE);
}
