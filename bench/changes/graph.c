/* bench/changes/graph.c: measurements on a generated graph with ten edges a node, in no useful order. */
#include "bench/changes/graph.h"

#include <inttypes.h>
#include <sqlite3.h>
#include <stdio.h>

enum { CHURN_ROUNDS = 100 };

const char keyed_schema[] = "CREATE TABLE node (id INTEGER PRIMARY KEY, name VARCHAR);"
                            "CREATE TABLE edge (src INTEGER REFERENCES node (id) ON DELETE CASCADE,"
                            "                   dst INTEGER REFERENCES node (id) ON DELETE CASCADE)";
const char plain_schema[] = "CREATE TABLE node (id INTEGER PRIMARY KEY, name VARCHAR);"
                            "CREATE TABLE edge (src INTEGER, dst INTEGER)";
const char predefinitions[] = "PREDEFINE JOIN edge (src) REFERENCES node (id);"
                              "PREDEFINE JOIN edge (dst) REFERENCES node (id);"
                              "CREATE RID INDEX ON edge (src) TO (dst);"
                              "CREATE RID INDEX ON edge (dst) TO (src)";

/* The ends of edge i, given the number of nodes twice. */
#define EDGE_ENDS "i * 2654435761 %% 4294967291 %% %" PRId64 ", i * 2246822519 %% 4294967279 %% %" PRId64

void fill_graph(Session session, int64_t edge_count) {
    int64_t node_count = edge_count / EDGES_PER_NODE;
    session_run(session, "INSERT INTO node SELECT i, 'node ' || i FROM generate_series(0, %" PRId64 ") s (i)",
                node_count - 1);
    session_run(session, "INSERT INTO edge SELECT " EDGE_ENDS " FROM generate_series(1, %" PRId64 ") s (i)", node_count,
                node_count, edge_count);
}

static Session open_graph(int64_t edge_count) {
    Session session = session_open();
    session_run(session, "%s", keyed_schema);
    fill_graph(session, edge_count);
    return session;
}

static const struct {
    const char *work, *sql;
    bool makes_node;
} small_changes[] = {
    {"insert an edge", "INSERT INTO edge VALUES ($1, $2)", false},
    {"delete an edge", "DELETE FROM edge WHERE src = $1 AND dst = $2", false},
    {"insert a node", "INSERT INTO node VALUES ($1, 'new')", true},
    {"delete a node and its edges", "DELETE FROM node WHERE id = $1", false},
};
enum { SMALL_CHANGE_COUNT = sizeof small_changes / sizeof small_changes[0] };

/* Every kind of change draws the same pairs, so the edges that are deleted are those that were inserted. */
static void time_small_changes(int64_t edge_count, int64_t change_count,
                               double microseconds[static SMALL_CHANGE_COUNT]) {
    Session session = open_graph(edge_count);
    int64_t node_count = edge_count / EDGES_PER_NODE, next_node = node_count;
    graindb_statement *read = session_prepare(session, "SELECT count(*), max(n.name) FROM edge a, edge b, node n "
                                                       "WHERE a.src = $1 AND b.src = a.dst AND n.id = b.dst");
    for (size_t kind = 0; kind < SMALL_CHANGE_COUNT; kind++) {
        graindb_statement *change = session_prepare(session, small_changes[kind].sql);
        double trials[TRIAL_COUNT];
        uint64_t state = 1;
        for (int trial = 0; trial < TRIAL_COUNT; trial++) {
            double start = now_seconds();
            for (int64_t i = 0; i < change_count; i++) {
                int64_t source = draw_below(&state, node_count), target = draw_below(&state, node_count);
                session_execute(session, change, small_changes[kind].makes_node ? next_node++ : source, target);
                session_execute(session, read, target, 0);
            }
            trials[trial] = (now_seconds() - start) * 1e6 / (double)change_count;
        }
        microseconds[kind] = median(trials, TRIAL_COUNT);
        graindb_close_statement(change);
    }
    graindb_close_statement(read);
    session_close(session);
}

void measure_scaling(int64_t edge_count) {
    double small[SMALL_CHANGE_COUNT], large[SMALL_CHANGE_COUNT];
    int64_t change_count = edge_count / 1000; /* in a trial: few enough to leave the graph much as it was */
    time_small_changes(edge_count, change_count, small);
    time_small_changes(edge_count * 10, change_count, large);
    for (size_t kind = 0; kind < SMALL_CHANGE_COUNT; kind++) {
        char work[128];
        snprintf(work, sizeof work, "%s, read two hops: 10x data / 1x", small_changes[kind].work);
        report(work, large[kind], small[kind], "us", 2);
    }
}

static double time_graindb_inserts(int64_t node_count, int64_t insert_count, bool in_transaction) {
    Session session = session_open();
    session_run(session, "%s; INSERT INTO node SELECT i, 'node' FROM generate_series(0, %" PRId64 ") s (i)",
                keyed_schema, node_count - 1);
    graindb_statement *insert = session_prepare(session, "INSERT INTO edge VALUES ($1, $2)");
    uint64_t state = 1;
    double start = now_seconds();
    if (in_transaction) session_run(session, "BEGIN");
    for (int64_t i = 0; i < insert_count; i++) {
        int64_t source = draw_below(&state, node_count);
        session_execute(session, insert, source, draw_below(&state, node_count));
    }
    if (in_transaction) session_run(session, "COMMIT");
    double seconds = now_seconds() - start;
    graindb_close_statement(insert);
    session_close(session);
    return seconds;
}

static void run_sqlite(sqlite3 *sqlite, const char *sql) {
    if (sqlite3_exec(sqlite, sql, NULL, NULL, NULL) != SQLITE_OK) die("SQLite: %s", sqlite3_errmsg(sqlite));
}

static double time_sqlite_inserts(int64_t node_count, int64_t insert_count, bool in_transaction) {
    sqlite3 *sqlite;
    sqlite3_stmt *insert;
    char sql[512];
    if (sqlite3_open(":memory:", &sqlite) != SQLITE_OK) die("SQLite cannot open a database");
    run_sqlite(sqlite, keyed_schema);
    snprintf(sql, sizeof sql,
             "PRAGMA foreign_keys = ON; CREATE INDEX by_src ON edge (src); CREATE INDEX by_dst ON edge (dst);"
             "WITH RECURSIVE s (i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM s WHERE i < %" PRId64 ") "
             "INSERT INTO node SELECT i, 'node' FROM s",
             node_count - 1);
    run_sqlite(sqlite, sql);
    if (sqlite3_prepare_v2(sqlite, "INSERT INTO edge VALUES (?, ?)", -1, &insert, NULL) != SQLITE_OK)
        die("SQLite: %s", sqlite3_errmsg(sqlite));
    uint64_t state = 1;
    double start = now_seconds();
    if (in_transaction) run_sqlite(sqlite, "BEGIN");
    for (int64_t i = 0; i < insert_count; i++) {
        sqlite3_bind_int64(insert, 1, draw_below(&state, node_count));
        sqlite3_bind_int64(insert, 2, draw_below(&state, node_count));
        if (sqlite3_step(insert) != SQLITE_DONE) die("SQLite: %s", sqlite3_errmsg(sqlite));
        sqlite3_reset(insert);
    }
    if (in_transaction) run_sqlite(sqlite, "COMMIT");
    double seconds = now_seconds() - start;
    sqlite3_finalize(insert);
    sqlite3_close(sqlite);
    return seconds;
}

void measure_insert_rate(int64_t edge_count) {
    int64_t node_count = edge_count / EDGES_PER_NODE;
    double scale = 1e6 / (double)edge_count;
    for (int in_transaction = 0; in_transaction <= 1; in_transaction++)
        report(in_transaction ? "prepared insert, all in one transaction: graindb / SQLite"
                              : "prepared insert, each committed: graindb / SQLite",
               time_graindb_inserts(node_count, edge_count, in_transaction) * scale,
               time_sqlite_inserts(node_count, edge_count, in_transaction) * scale, "us", 1);
}

static double time_load(int64_t edge_count, bool declares_keys) {
    Session session = session_open();
    double start = now_seconds();
    session_run(session, "%s", declares_keys ? keyed_schema : plain_schema);
    fill_graph(session, edge_count);
    if (!declares_keys) session_run(session, "%s", predefinitions);
    double seconds = now_seconds() - start;
    session_close(session);
    return seconds;
}

void measure_loading(int64_t edge_count) {
    double declared[TRIAL_COUNT], predefined[TRIAL_COUNT];
    for (int trial = 0; trial < TRIAL_COUNT; trial++) {
        declared[trial] = time_load(edge_count * 10, true);
        predefined[trial] = time_load(edge_count * 10, false);
    }
    report("load: foreign keys first / predefined afterwards", median(declared, TRIAL_COUNT),
           median(predefined, TRIAL_COUNT), "s", 1.3);
}

static double stored_megabytes(Session session) {
    const char *sql = "SELECT sum(column_bytes + key_index_bytes + rid_column_bytes + rid_index_bytes) "
                      "FROM graindb_storage()";
    return (double)session_fetch_integer(session, sql) / 1e6;
}

/* Each round replaces the oldest tenth of the nodes, and their edges, by as many with keys and names never seen. */
void measure_memory(int64_t edge_count) {
    Session session = open_graph(edge_count);
    int64_t node_count = edge_count / EDGES_PER_NODE, replaced_count = node_count / 10;
    double peaks[2] = {0}; /* of the first and the second half of the rounds */
    for (int64_t round = 0, oldest = replaced_count; round < CHURN_ROUNDS; round++, oldest += replaced_count) {
        session_run(session,
                    "DELETE FROM node WHERE id < %" PRId64 ";"
                    "INSERT INTO node SELECT i, 'node ' || i FROM generate_series(%" PRId64 ", %" PRId64 ") s (i)",
                    oldest, oldest + node_count - replaced_count, oldest + node_count - 1);
        int64_t missing_count = edge_count - session_fetch_integer(session, "SELECT count(*) FROM edge");
        session_run(session,
                    "INSERT INTO edge SELECT %" PRId64 " + src, %" PRId64 " + dst "
                    "FROM (SELECT " EDGE_ENDS " FROM generate_series(1, %" PRId64 ") s (i)) e (src, dst)",
                    oldest, oldest, node_count, node_count, missing_count);
        double megabytes = stored_megabytes(session), *peak = &peaks[round >= CHURN_ROUNDS / 2];
        if (megabytes > *peak) *peak = megabytes;
    }
    report("peak memory, replacing rows: rounds 51-100 / rounds 1-50", peaks[1], peaks[0], "MB", 1.1);
    session_close(session);
}
