/* optimizer/adaptive/flow.h: the rows of a region of the plan, as pipelines that are ready to run.
 *
 * Two functions call each other down the plan. flow_prepare takes a region of scans, filters, projections and joins,
 * and returns pipelines. materialize takes any other node, such as an aggregate, and returns its rows, which the region
 * above reads as one more table. */
#pragma once

#include "exec/pipeline/output.h"
#include "optimizer/adaptive/waves.h"

typedef struct {
    Pipeline pipeline;
    Expression **outputs;         /* resolved */
    const Driver *driver;         /* if the pipeline runs once for each wave of its source; else NULL */
    const struct Join *last_join; /* the pipeline's last operator, if that is a join; else NULL */
} Branch;

/* The rows of a region: those of its branches, one after another. It has none if it is known to be empty. */
typedef struct {
    LIST(Branch) branches;
    uint32_t output_count;
    double estimated_rows;
    bool has_inequality; /* some of its relations are joined by one */
    double input_rows;   /* of all the relations that are joined, before their filters */
    ProfileNode *profile;
} Flow;

/* With `opens_root`, a root that is evaluated apart because it is volatile is entered. */
MUST_CHECK Status flow_prepare(Run *run, const Plan *plan, const Demand *demand, bool opens_root, Flow *out);
/* region.c: the same, but never with a plan that an earlier round of a recursion has left. */
MUST_CHECK Status region_prepare(Run *run, const Plan *plan, const Demand *demand, bool opens_root, Flow *out);

/* Gives the copy its own list of branches. */
MUST_CHECK Status flow_copy(Run *run, const Flow *flow, Flow *out);

MUST_CHECK Status flow_feed(Run *run, const Flow *flow, Sink *sink, ProfileNode *profile, Rows *out);
/* The rows of a flow that was prepared for this demand; and both steps at once. */
MUST_CHECK Status flow_gather(Run *run, const Flow *flow, const Demand *demand, Materialized *out);
MUST_CHECK Status flow_collect(Run *run, const Plan *plan, const Demand *demand, bool opens_root, Materialized *out);
/* All rows of one branch that has this many outputs. */
MUST_CHECK Status branch_collect(Run *run, Branch branch, uint32_t output_count, Rows *out);

typedef struct {
    const Flow *flow;
    uint32_t next_branch;
    Waves waves;
    Projection projection;
    Stream *stream; /* NULL between branches */
} FlowReader;
/* The next rows, at most BATCH_ROWS, valid until the next call; none at the end. */
MUST_CHECK Status flow_read(Run *run, FlowReader *reader, Rows *out);
