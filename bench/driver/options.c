#include "bench/driver/options.h"

#include "api/graindb.h"

#include <errno.h>
#include <getopt.h>
#include <inttypes.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

const char *const join_modes[JOIN_MODE_COUNT] = {"hash", "rid", "reverse", "merged", "auto"};

/* The more bad plans a command tries on purpose, the sooner it gives up on one. */
static const struct {
    const char *name;
    double timeout_seconds;
} commands[COMMAND_COUNT] = {[COMMAND_RUN] = {"run", 600},
                             [COMMAND_ABLATION] = {"ablation", 30},
                             [COMMAND_SELECTIVITY] = {"selectivity", 30},
                             [COMMAND_SPECTRUM] = {"spectrum", 5}};

static const char usage[] =
    "Usage: graindb-bench COMMAND WORKLOAD DATA_DIR [OPTION]...\n"
    "\n"
    "Commands:\n"
    "  run          each query's time and rows scanned, against join_mode 'hash'\n"
    "  ablation     every join_mode, each pass turned off, and join orders from true counts\n"
    "  selectivity  MICRO-P and MICRO-K from 0.01% to 100%, on snb-m\n"
    "  spectrum     every join order of each query, and where the optimizer's choice falls\n"
    "\n"
    "WORKLOAD is job, snb-m, ldbc-interactive, lsqb, tpch, tpcds, paths, analytics, or a folder with\n"
    "schema.sql and load.sql.\n"
    "\n"
    "Options:\n"
    "  --queries DIR          the folder of queries; needed for all of the above but snb-m\n"
    "  --only GLOB            only the queries whose names match\n"
    "  --grouped              GROUP BY and count(*) in place of each MIN, so that the joins must run\n"
    "  --mode MODE            the join_mode under test: hash, rid, reverse, merged or auto (default)\n"
    "  --threads N            threads for each query (default: all)\n"
    "  --runs N               timed runs after the one that checks the answer (default 3)\n"
    "  --timeout SECONDS      for one run (default: run 600, spectrum 5, otherwise 30)\n"
    "  --plans N              spectrum: sample this many join orders if there are more (default 200)\n"
    "  --seed N               spectrum: the seed of that sample (default 1)\n"
    "  --compare-duckdb PATH  also run the queries in this DuckDB shell\n"
    "  --db FILE              keep the loaded data in this database file, or take it from there\n"
    "  --json FILE            also write all figures to FILE\n"
    "  --help, --version\n";

static const struct option known_options[] = {
    {"queries", required_argument, NULL, 'q'},
    {"only", required_argument, NULL, 'o'},
    {"grouped", no_argument, NULL, 'g'},
    {"mode", required_argument, NULL, 'm'},
    {"threads", required_argument, NULL, 't'},
    {"runs", required_argument, NULL, 'r'},
    {"timeout", required_argument, NULL, 'T'},
    {"plans", required_argument, NULL, 'p'},
    {"seed", required_argument, NULL, 's'},
    {"compare-duckdb", required_argument, NULL, 'd'},
    {"json", required_argument, NULL, 'j'},
    {"help", no_argument, NULL, 'h'},
    {"version", no_argument, NULL, 'v'},
    {"db", required_argument, NULL, 'b'},
    {0},
};

size_t join_mode_rank(const char *mode) {
    size_t rank = 0;
    while (rank < JOIN_MODE_COUNT && strcmp(join_modes[rank], mode) != 0) rank++;
    return rank;
}

static uint32_t parse_count(const char *option, const char *text, uint32_t least, uint32_t most) {
    char *end;
    long long count = strtoll(text, &end, 10);
    if (end == text || *end != '\0' || count < least || count > most)
        fail("%s takes a whole number from %" PRIu32 " to %" PRIu32 ", not \"%s\"", option, least, most, text);
    return (uint32_t)count;
}

static double parse_timeout(const char *text) {
    char *end;
    double seconds = strtod(text, &end);
    if (*end != '\0' || !(seconds >= 0.001 && seconds <= 1e6))
        fail("--timeout takes seconds from 0.001 to 1000000, not \"%s\"", text);
    return seconds * 1e3;
}

static const char *parse_mode(const char *text) {
    if (join_mode_rank(text) == JOIN_MODE_COUNT)
        fail("--mode takes hash, rid, reverse, merged or auto, not \"%s\"", text);
    return text;
}

/* A shell leaves the `~` of --json=~/report.json alone. */
static const char *expand_home(const char *path) {
    const char *home = getenv("HOME");
    bool names_home = home != NULL && path[0] == '~' && (path[1] == '/' || path[1] == '\0') && access(path, F_OK) != 0;
    return names_home ? format("%s%s", home, path + 1) : path;
}

static const char *parse_folder(const char *path) {
    path = expand_home(path);
    if (!is_folder(path)) fail("there is no folder %s", path);
    return absolute_path(path);
}

/* Refused now rather than after an hour of measuring. */
static const char *parse_output(const char *path) {
    path = expand_home(path);
    if (is_folder(path)) fail("cannot write %s: it is a folder", path);
    if (access(is_file(path) ? path : dirname(format("%s", path)), W_OK) != 0)
        fail("cannot write %s: %s", path, strerror(errno));
    return absolute_path(path);
}

static Command parse_command(const char *name) {
    for (Command command = 0; command < COMMAND_COUNT; command++)
        if (strcmp(commands[command].name, name) == 0) return command;
    fail("there is no command \"%s\"; there are run, ablation, selectivity and spectrum", name);
}

static void apply_option(Options *options, int letter, const char *value) {
    switch (letter) {
    case 'q': options->queries_folder = parse_folder(value); break;
    case 'o': options->only = value; break;
    case 'g': options->is_grouped = true; break;
    case 'm': options->mode = parse_mode(value); break;
    case 't': options->thread_count = parse_count("--threads", value, 1, 1024); break;
    case 'r': options->run_count = parse_count("--runs", value, 1, 1000000); break;
    case 'T': options->timeout_milliseconds = parse_timeout(value); break;
    case 'p': options->plan_limit = parse_count("--plans", value, 1, 100000); break;
    case 's': options->seed = parse_count("--seed", value, 0, UINT32_MAX); break;
    case 'd': options->duckdb_program = strchr(value, '/') != NULL ? absolute_path(expand_home(value)) : value; break;
    case 'j': options->json_path = parse_output(value); break;
    case 'b':
        options->database_path = is_file(expand_home(value)) ? absolute_path(expand_home(value)) : parse_output(value);
        break;
    case 'h': print("%s", usage); exit(EXIT_SUCCESS);
    case 'v': print("graindb-bench %s\n", graindb_version()); exit(EXIT_SUCCESS);
    default: fail("--help lists the options"); /* getopt_long has said what is wrong */
    }
}

Options options_parse(int count, char **arguments) {
    Options options = {.mode = "auto", .run_count = 3, .plan_limit = 200, .seed = 1};
    for (int letter; (letter = getopt_long(count, arguments, "h", known_options, NULL)) != -1;)
        apply_option(&options, letter, optarg);
    if (count - optind != 3) fail("expected COMMAND WORKLOAD DATA_DIR; --help says more");
    options.command_name = arguments[optind];
    options.command = parse_command(options.command_name);
    options.workload = expand_home(arguments[optind + 1]);
    options.data_folder = parse_folder(arguments[optind + 2]);
    if (options.timeout_milliseconds == 0)
        options.timeout_milliseconds = commands[options.command].timeout_seconds * 1e3;
    return options;
}
