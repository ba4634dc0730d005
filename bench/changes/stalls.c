/* bench/changes/stalls.c: the single changes that could take far longer than others: the first one after the indices
 * were built, and one under a hub. */
#include "bench/changes/graph.h"

#include <inttypes.h>

enum { HUB_INSERTS = 50000 };

static double time_milliseconds(Session session, const char *sql) {
    double start = now_seconds();
    session_run(session, "%s", sql);
    return (now_seconds() - start) * 1e3;
}

/* Edges that are stored in the order of an index need no array of children there, until this write. */
static void measure_first_write(int64_t edge_count, bool is_ordered) {
    double writes[TRIAL_COUNT], builds[TRIAL_COUNT];
    for (int trial = 0; trial < TRIAL_COUNT; trial++) {
        Session session = session_open();
        session_run(session, "%s", plain_schema);
        fill_graph(session, edge_count);
        if (is_ordered) session_run(session, "CREATE OR REPLACE TABLE edge AS SELECT * FROM edge ORDER BY src, dst");
        builds[trial] = time_milliseconds(session, predefinitions);
        writes[trial] = time_milliseconds(session, "INSERT INTO edge VALUES (1, 2)");
        session_close(session);
    }
    report(is_ordered ? "first insert, edges in order / building the indices" : "first insert / building the indices",
           median(writes, TRIAL_COUNT), median(builds, TRIAL_COUNT), "ms", 0.05);
}

static double time_hub_inserts(int64_t node_count, int64_t degree) {
    Session session = session_open();
    session_run(session,
                "%s; INSERT INTO node SELECT i, 'node' FROM generate_series(0, %" PRId64 ") s (i);"
                "INSERT INTO edge SELECT 0, id FROM node WHERE id %% %" PRId64 " = 0",
                keyed_schema, node_count - 1, node_count / degree);
    graindb_statement *insert = session_prepare(session, "INSERT INTO edge VALUES (0, $1)");
    uint64_t state = 1;
    double start = now_seconds();
    for (int i = 0; i < HUB_INSERTS; i++) session_execute(session, insert, draw_below(&state, node_count), 0);
    session_run(session, "SELECT count(*) FROM edge WHERE src = 0 AND dst = 0"); /* which pays for what was put off */
    double microseconds = (now_seconds() - start) * 1e6 / HUB_INSERTS;
    graindb_close_statement(insert);
    session_close(session);
    return microseconds;
}

void measure_stalls(int64_t edge_count) {
    measure_first_write(edge_count * 10, false);
    measure_first_write(edge_count * 10, true);
    report("insert under a hub: 100x degree / 1x", time_hub_inserts(edge_count, edge_count),
           time_hub_inserts(edge_count, edge_count / 100), "us", 2);
}
