#include "bench/driver/session.h"

#include "bench/driver/ldbc.h"
#include "bench/driver/support/sql_text.h"
#include "posix/target.h"

#include <errno.h>
#include <glob.h>
#include <inttypes.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

/* The machine. */

/* The value of a line `key : value` in a file of /proc. */
static const char *read_property(const char *path, const char *key) {
    const char *line = is_file(path) ? strstr(read_file(path), format("\n%s", key)) : NULL;
    if (line == NULL || (line = strchr(line, ':')) == NULL) return "unknown";
    line += strspn(line, ": \t");
    return format("%.*s", (int)strcspn(line, "\n"), line);
}

static uint32_t set_threads(Session *session) {
    if (session->options->thread_count > 0)
        engine_run(&session->engine, format("SET threads = %" PRIu32, session->options->thread_count));
    Table threads = engine_select(&session->engine, "SHOW threads", "SHOW threads");
    return (uint32_t)strtoul(table_cell(&threads, 0, 0), NULL, 10);
}

static void report_setup(Session *session, uint32_t thread_count) {
    const Options *options = session->options;
    const char *cpu = read_property("/proc/cpuinfo", "model name");
    char date[32];
    strftime(date, sizeof date, "%FT%TZ", gmtime(&(time_t){time(NULL)}));
    cJSON *report = session->report;
    cJSON_AddStringToObject(report, "experiment", options->command_name);
    cJSON_AddStringToObject(report, "workload", session->workload.name);
    cJSON_AddStringToObject(report, "version", graindb_version());
    cJSON_AddStringToObject(report, "date", date);
    cJSON_AddStringToObject(report, "cpu", cpu);
    cJSON_AddNumberToObject(report, "threads", thread_count);
    cJSON_AddStringToObject(report, "mode", options->mode);
    cJSON_AddBoolToObject(report, "grouped", options->is_grouped);
    cJSON_AddNumberToObject(report, "runs", options->run_count);
    cJSON_AddNumberToObject(report, "timeout_ms", options->timeout_milliseconds);
    print("graindb %s, %s, %" PRIu32 " thread%s, best of %" PRIu32 "\n", graindb_version(), cpu, thread_count,
          thread_count == 1 ? "" : "s", options->run_count);
}

/* Loading. */

static void report_storage(Session *session, cJSON *data) {
    Table storage = engine_select(&session->engine, "graindb_storage()",
                                  "SELECT table_name, row_count, column_bytes, key_index_bytes, rid_column_bytes, "
                                  "rid_index_bytes FROM graindb_storage() ORDER BY table_name");
    enum { ROWS = 1, COLUMNS, KEY_INDICES, RID_COLUMNS, RID_INDICES, FIELD_COUNT };
    double totals[FIELD_COUNT] = {0};
    cJSON *tables = cJSON_AddObjectToObject(data, "tables");
    for (size_t row = 0; row < storage.row_count; row++) {
        cJSON *table = cJSON_AddObjectToObject(tables, table_cell(&storage, row, 0));
        for (size_t field = ROWS; field < FIELD_COUNT; field++) {
            double value = strtod(table_cell(&storage, row, field), NULL);
            cJSON_AddNumberToObject(table, storage.names[field], value);
            totals[field] += value;
        }
    }
    for (size_t field = ROWS; field < FIELD_COUNT; field++)
        cJSON_AddNumberToObject(data, storage.names[field], totals[field]);
    print("%.0f rows in %zu tables; MB of columns %.1f, key indices %.1f, RID columns %.1f, RID indices %.1f\n",
          totals[ROWS], storage.row_count, totals[COLUMNS] / 1e6, totals[KEY_INDICES] / 1e6, totals[RID_COLUMNS] / 1e6,
          totals[RID_INDICES] / 1e6);
}

static double run_workload_script(Session *session, const char *name, const char *script) {
    if (script == NULL) return 0;
    return engine_run_script(&session->engine, format("%s/%s.sql", session->workload.folder, name), script);
}

static void report_data(Session *session, cJSON *data, const char *how) {
    bool is_synthetic = is_file("SYNTHETIC"); /* left by the generators */
    cJSON_AddStringToObject(data, "folder", session->options->data_folder);
    if (is_synthetic) cJSON_AddStringToObject(data, "synthetic", replace_all(read_file("SYNTHETIC"), "\n", ""));
    print("%s%s: %s\n", session->options->data_folder, is_synthetic ? " (synthetic)" : "", how);
    report_storage(session, data);
}

/* A file of --db has a view that says what it was made from, so that it is not taken for other data. */
static const char *describe_source(Session *session) {
    const Workload *workload = &session->workload;
    const char *source = format("%s\n%s\n%s\n%s", session->options->data_folder, workload->schema, workload->load,
                                workload->predefine != NULL ? workload->predefine : "");
    Table digest = engine_select(&session->engine, "md5", format("SELECT md5(%s)", sql_quote_string(source)));
    return format("loaded_from_%s", table_cell(&digest, 0, 0));
}

static void save_loaded_data(Session *session, const char *path) {
    engine_run(&session->engine,
               format("CREATE VIEW %s AS SELECT 1; VACUUM INTO %s", describe_source(session), sql_quote_string(path)));
}

static void reuse_loaded_data(Session *session, const char *path) {
    const char *query =
        format("SELECT 1 FROM information_schema.views WHERE table_name = '%s'", describe_source(session));
    if (engine_select(&session->engine, "information_schema.views", query).row_count == 0)
        fail("%s was not made from this workload and this folder; remove it, or name another file", path);
    cJSON *data = cJSON_AddObjectToObject(session->report, "data");
    cJSON_AddStringToObject(data, "database", path);
    report_data(session, data, format("taken from %s", path));
}

static void load_graindb(Session *session, bool has_epoch_dates) {
    const Workload *workload = &session->workload;
    const char *load = workload->load;
    if (has_epoch_dates)
        load = sql_replace_tokens(load, "HEADER", "HEADER, DATEFORMAT 'epoch_ms', TIMESTAMPFORMAT 'epoch_ms'");
    double load_seconds = run_workload_script(session, "schema", workload->schema);
    load_seconds += run_workload_script(session, "load", load);
    double predefine_seconds = run_workload_script(session, "predefine", workload->predefine);

    cJSON *data = cJSON_AddObjectToObject(session->report, "data");
    cJSON_AddNumberToObject(data, "load_seconds", load_seconds);
    cJSON_AddNumberToObject(data, "predefine_seconds", predefine_seconds);
    cJSON_AddNumberToObject(data, "peak_resident_bytes",
                            1024 * strtod(read_property("/proc/self/status", "VmHWM"), NULL));
    report_data(session, data, format("loaded in %.2f s, joins predefined in %.2f s", load_seconds, predefine_seconds));
    if (session->options->database_path != NULL) save_loaded_data(session, session->options->database_path);
}

/* DuckDB's COPY reads no epoch dates, so it loads them as integers and converts the columns afterwards. */
static const char *load_dates_as_integers(Session *session, const char *script) {
    Table columns =
        engine_select(&session->engine, "information_schema.columns",
                      "SELECT table_name, column_name, CASE WHEN lower(data_type) = 'date' THEN 'DATE' ELSE "
                      "'TIMESTAMP' END FROM information_schema.columns "
                      "WHERE lower(data_type) = 'date' OR lower(data_type) LIKE 'timestamp%'");
    Buffer out = {0};
    buffer_append_string(&out, sql_replace_tokens(script, "DATE TIMESTAMP", "BIGINT"));
    for (size_t i = 0; i < columns.row_count; i++)
        buffer_append_string(&out, format("\nALTER TABLE %s ALTER %s TYPE %s USING epoch_ms(%s);",
                                          table_cell(&columns, i, 0), table_cell(&columns, i, 1),
                                          table_cell(&columns, i, 2), table_cell(&columns, i, 1)));
    return out.bytes;
}

static void load_duckdb(Session *session, bool has_epoch_dates) {
    const char *script = format("%s\n;\n%s\n;", session->workload.schema, session->workload.load);
    script = replace_all(script, ", TRAILING_DELIMITER", ""); /* DuckDB allows one unasked */
    if (has_epoch_dates) script = load_dates_as_integers(session, script);
    double seconds = duckdb_load(session->duckdb, script);
    cJSON *duckdb = cJSON_AddObjectToObject(session->report, "duckdb");
    cJSON_AddStringToObject(duckdb, "version", duckdb_version(session->duckdb));
    cJSON_AddNumberToObject(duckdb, "load_seconds", seconds);
    print("DuckDB %s: loaded in %.2f s\n", duckdb_version(session->duckdb), seconds);
}

static void bind_queries(Session *session) {
    Table rows = workload_bind_queries(&session->workload, &session->engine, &session->queries);
    if (rows.column_count == 0) return;
    cJSON *bindings = cJSON_AddArrayToObject(session->report, "parameters");
    for (size_t row = 0; row < rows.row_count; row++) {
        cJSON *binding = json_append_object(bindings);
        for (size_t i = 0; i < rows.column_count; i++) {
            const char *value = table_cell(&rows, row, i);
            cJSON_AddItemToObject(binding, rows.names[i],
                                  value == NULL ? cJSON_CreateNull() : cJSON_CreateString(value));
        }
    }
}

static void *allocate_json(size_t bytes) { return allocate(bytes, 1); }
static void keep_json(void *memory) {}

static bool matches_a_file(const char *pattern) {
    glob_t matches;
    if (glob(pattern, 0, NULL, &matches) != 0) return false;
    globfree(&matches);
    return true;
}

/* Adds .gz to each quoted path of the script that is there only so. */
static char *prefer_present_files(const char *script) {
    char *done = "";
    for (const char *start, *end; (start = strchr(script, '\'')) != NULL && (end = strpbrk(start + 1, "'\n")) != NULL;
         script = end + 1) {
        const char *path = format("%.*s", (int)(end - start - 1), start + 1);
        bool is_compressed =
            strchr(path, '.') != NULL && !matches_a_file(path) && matches_a_file(format("%s.gz", path));
        done = format("%s%.*s%s%c", done, (int)(end - script), script, is_compressed ? ".gz" : "", *end);
    }
    return format("%s%s", done, script);
}

void session_start(Session *session) {
    const Options *options = session->options;
    if (chdir(options->data_folder) != 0) fail("cannot enter %s: %s", options->data_folder, strerror(errno));
    /* Told by what the script reads, so that an edited copy of an LDBC workload gets the same care. */
    bool is_ldbc = strstr(session->workload.load, "'dynamic/person_[0-9]*.csv'") != NULL;
    bool has_epoch_dates = is_ldbc && ldbc_check_layout(options->data_folder) == LDBC_DATES_EPOCH_MILLISECONDS;
    session->workload.load = prefer_present_files(session->workload.load);

    cJSON_InitHooks(&(cJSON_Hooks){allocate_json, keep_json}); /* so that no cJSON call can fail */
    session->report = cJSON_CreateObject();
    bool is_loaded = options->database_path != NULL && is_file(options->database_path);
    session->engine = engine_open(is_loaded ? options->database_path : NULL);
    uint32_t thread_count = set_threads(session);
    if (options->duckdb_program != NULL) session->duckdb = duckdb_start(options->duckdb_program, thread_count);
    report_setup(session, thread_count);
    if (is_loaded)
        reuse_loaded_data(session, options->database_path);
    else
        load_graindb(session, has_epoch_dates);
    bind_queries(session);
    if (session->duckdb != NULL) load_duckdb(session, has_epoch_dates);
    print("\n");
}

/* Finishing. */

static void write_report(const Session *session, const char *path) {
    Target file;
    signal(SIGXFSZ, SIG_IGN);
    bool is_written = target_open(&file, path, false) &&
                      dprintf(file.descriptor, "%s\n", cJSON_Print(session->report)) >= 0 && target_commit(&file);
    target_close(&file);
    if (!is_written) fail("cannot write %s: %s", path, strerror(errno));
}

int session_finish(Session *session) {
    cJSON *answers = cJSON_AddObjectToObject(session->report, "answers");
    cJSON_AddNumberToObject(answers, "agreed", (double)session->compared_count);
    cJSON_AddNumberToObject(answers, "unchecked", (double)session->unchecked_count);
    cJSON_AddNumberToObject(answers, "faults", (double)session->fault_count);
    if (session->options->json_path != NULL) write_report(session, session->options->json_path);
    print("\nAnswers: %zu comparisons agreed, %zu wrong or failed", session->compared_count, session->fault_count);
    if (session->unchecked_count > 0) print(", %zu had nothing to be compared with", session->unchecked_count);
    print("\n");
    duckdb_stop(session->duckdb);
    engine_close(&session->engine);
    return session->fault_count > 0 ? EXIT_FAULTY_QUERY : EXIT_SUCCESS;
}
