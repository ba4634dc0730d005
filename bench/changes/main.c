/* bench/changes/main.c: measures what changing data costs. See docs/changes.md. */
#include "bench/changes/harness.h"

#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { FEWEST_EDGES = 1000, MOST_EDGES = 100000000 };

static const char usage[] = "usage: changes-bench [--edges N] [--only scaling|inserts|loading|memory|stalls|snb]\n"
                            "                     [SNB_WORKLOAD_FOLDER SNB_DATA_FOLDER]";

static const struct {
    const char *name;
    void (*measure)(int64_t edge_count);
} measurements[] = {
    {"scaling", measure_scaling}, {"inserts", measure_insert_rate}, {"loading", measure_loading},
    {"memory", measure_memory},   {"stalls", measure_stalls},
};
enum { MEASUREMENT_COUNT = sizeof measurements / sizeof measurements[0] };

static bool is_measurement(const char *name) {
    for (size_t i = 0; i < MEASUREMENT_COUNT; i++)
        if (strcmp(name, measurements[i].name) == 0) return true;
    return strcmp(name, "snb") == 0;
}

static int64_t parse_edge_count(const char *text) {
    char *end;
    int64_t count = strtoll(text, &end, 10);
    if (*end != '\0' || count < FEWEST_EDGES || count > MOST_EDGES)
        die("--edges takes a number from %d to %d", FEWEST_EDGES, MOST_EDGES);
    return count;
}

int main(int argument_count, char **arguments) {
    static const struct option options[] = {
        {"edges", required_argument, NULL, 'e'}, {"only", required_argument, NULL, 'o'}, {0}};
    int64_t edge_count = 1000000;
    const char *only = NULL;
    for (int option; (option = getopt_long(argument_count, arguments, "", options, NULL)) != -1;) {
        if (option == 'e')
            edge_count = parse_edge_count(optarg);
        else if (option == 'o' && is_measurement(optarg))
            only = optarg;
        else
            die("%s", usage);
    }
    int folder_count = argument_count - optind;
    bool is_only_snb = only != NULL && strcmp(only, "snb") == 0;
    if (folder_count != 2 && (folder_count != 0 || is_only_snb)) die("%s", usage);

    printf("%-62s %9s %9s %-3s %6s %5s\n", "work: first / second", "first", "second", "", "ratio", "limit");
    for (size_t i = 0; i < MEASUREMENT_COUNT; i++)
        if (only == NULL || strcmp(only, measurements[i].name) == 0) measurements[i].measure(edge_count);
    if (folder_count == 2 && (only == NULL || is_only_snb))
        measure_aged_queries(arguments[optind], arguments[optind + 1]);
    return EXIT_SUCCESS;
}
