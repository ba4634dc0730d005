/* bench/driver/options.h: the command line. */
#pragma once

#include "bench/driver/support/support.h"

typedef enum { COMMAND_RUN, COMMAND_ABLATION, COMMAND_SELECTIVITY, COMMAND_SPECTRUM, COMMAND_COUNT } Command;

enum { JOIN_MODE_COUNT = 5 };
/* A ladder: each mode adds to the one before. */
extern const char *const join_modes[JOIN_MODE_COUNT];

/* Paths are absolute, since the driver works inside the data folder. What was not given is NULL. */
typedef struct {
    Command command;
    const char *command_name;
    const char *workload;
    const char *data_folder;
    const char *queries_folder;
    const char *json_path;
    const char *database_path;
    const char *duckdb_program;
    const char *mode;      /* the join_mode under test */
    const char *only;      /* a glob over query names */
    uint32_t thread_count; /* 0 for the engine's default */
    uint32_t run_count;
    uint32_t plan_limit;
    uint32_t seed;
    double timeout_milliseconds;
    bool is_grouped;
} Options;

/* Exits after --help, --version or a mistake. */
Options options_parse(int count, char **arguments);
/* The mode's place on the ladder, or JOIN_MODE_COUNT. */
size_t join_mode_rank(const char *mode);
