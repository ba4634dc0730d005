/* bench/driver/main.c: graindb-bench, which reruns the experiments of Jin and Salihoglu's "Making RDBMSs Efficient on
 * Graph Workloads Through Predefined Joins". */
#include "bench/driver/session.h"

#include <string.h>

static void (*const experiments[COMMAND_COUNT])(Session *) = {[COMMAND_RUN] = experiment_run,
                                                              [COMMAND_ABLATION] = experiment_ablation,
                                                              [COMMAND_SELECTIVITY] = experiment_selectivity,
                                                              [COMMAND_SPECTRUM] = experiment_spectrum};

/* Before loading, so that a mistake costs no wait. */
static Queries read_queries(const Workload *workload, const Options *options) {
    if (options->command == COMMAND_SELECTIVITY) {
        if (strstr(workload->schema, "person1_id") == NULL)
            fail("selectivity needs the person and knows tables of snb-m");
        return (Queries){0}; /* it writes its own */
    }
    bool is_papers_spectrum = options->command == COMMAND_SPECTRUM && strcmp(workload->name, "job") == 0;
    return workload_read_queries(workload, options,
                                 options->only == NULL && is_papers_spectrum ? "[1-6][ab]" : options->only);
}

int main(int count, char **arguments) {
    Options options = options_parse(count, arguments);
    Session session = {.options = &options, .workload = workload_open(options.workload)};
    session.queries = read_queries(&session.workload, &options);
    session_start(&session);
    experiments[options.command](&session);
    return session_finish(&session);
}
