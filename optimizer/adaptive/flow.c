#include "optimizer/adaptive/flow.h"

static Status compile_outputs(Run *run, const Flow *flow, uint32_t branch, Projection *out) {
    return projection_compile(run->worker, flow->branches.items[branch].outputs, flow->output_count,
                              run_uses(run, PASS_DICTIONARY_FILTER), out);
}

Status flow_feed(Run *run, const Flow *flow, Sink *sink, ProfileNode *profile, Rows *out) {
    for (uint32_t i = 0; i < flow->branches.count && run->mode != RUN_DRY; i++) {
        Projection projection;
        TRY(compile_outputs(run, flow, i, &projection));
        projection.profile = profile;
        TRY(pipeline_feed_sink(run->worker, &flow->branches.items[i].pipeline, &projection, i, sink));
    }
    uint64_t start = profile_start(profile);
    TRY(sink->finish(sink, run->worker, out));
    if (run->mode == RUN_DRY) out->row_count = 0;
    profile_stop(profile, start, out->row_count);
    return STATUS_OK;
}

Status flow_read(Run *run, FlowReader *reader, Rows *out) {
    const Flow *flow = reader->flow;
    *out = (Rows){.column_count = flow->output_count};
    for (;;) {
        if (reader->stream != NULL) TRY(stream_next(reader->stream, run->worker, out));
        if (out->row_count > 0 || reader->next_branch == flow->branches.count || run->mode == RUN_DRY) return STATUS_OK;
        const Pipeline *pipeline = &flow->branches.items[reader->next_branch].pipeline;
        TRY(compile_outputs(run, flow, reader->next_branch++, &reader->projection));
        TRY(stream_open(run->worker, pipeline, &reader->projection, &reader->stream));
    }
}

/* A stream computes little more than is asked of it, which is what a limit needs. */
static Status read_until_full(Run *run, const Flow *flow, Sink *sink, Rows *out) {
    FlowReader reader = {.flow = flow};
    while (!sink->is_full) {
        Rows rows;
        TRY(flow_read(run, &reader, &rows));
        if (rows.row_count == 0) break;
        TRY(sink->push(sink, run->worker, &(Chunk){.columns = rows.columns, .row_count = (uint32_t)rows.row_count}));
    }
    return sink->finish(sink, run->worker, out);
}

Status flow_collect(Run *run, const Plan *plan, const Demand *demand, bool opens_root, Materialized *out) {
    Flow flow;
    Type *types;
    Sink *sink;
    TRY(flow_prepare(run, plan, demand, opens_root, &flow));
    TRY(types_of(run, demand->outputs, &types));
    TRY(collector_create(run->worker, types, demand->outputs.count, demand->row_limit, &sink));
    *out =
        (Materialized){.estimated_rows = MIN(flow.estimated_rows, (double)demand->row_limit), .profile = flow.profile};
    if (demand->row_limit != NO_LIMIT) return read_until_full(run, &flow, sink, &out->rows);
    return flow_feed(run, &flow, sink, NULL, &out->rows);
}
