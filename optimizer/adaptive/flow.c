#include "optimizer/adaptive/flow.h"

#include "optimizer/adaptive/full_join.h"
#include "optimizer/adaptive/step.h"

Status flow_prepare(Run *run, const Plan *plan, const Demand *demand, bool opens_root, Flow *out) {
    if (plan_projects_full_join(plan)) return full_join_prepare(run, plan, demand, out);
    bool is_reused = false;
    if (run->recursion != NULL)
        TRY(step_reuse_flow(recursion_step(run->recursion), plan, demand, opens_root, out, &is_reused));
    return is_reused ? STATUS_OK : region_prepare(run, plan, demand, opens_root, out);
}

Status flow_copy(Run *run, const Flow *flow, Flow *out) {
    *out = *flow;
    out->branches.capacity = flow->branches.count;
    return ALLOCATED(out->branches.items =
                         arena_copy(run->arena, flow->branches.items, flow->branches.count * sizeof(Branch)));
}

static Status open_branch(Run *run, const Flow *flow, uint32_t index, Waves *waves, Projection *projection) {
    const Branch *branch = &flow->branches.items[index];
    *waves = (Waves){.pipeline = branch->pipeline, .driver = branch->driver};
    TRY(projection_compile(run->worker, branch->outputs, flow->output_count, run_uses(run, PASS_DICTIONARY_FILTER),
                           projection));
    projection->has_transient_texts = driver_has_transient_texts(branch->driver);
    return STATUS_OK;
}

static Status feed_waves(Run *run, Waves *waves, const Projection *projection, uint32_t *ordinal, Sink *sink) {
    for (;;) {
        bool has_wave;
        TRY(waves_next(run, waves, &has_wave));
        if (!has_wave) return STATUS_OK;
        TRY(pipeline_feed_sink(run->worker, &waves->pipeline, projection, (*ordinal)++, sink));
    }
}

Status flow_feed(Run *run, const Flow *flow, Sink *sink, ProfileNode *profile, Rows *out) {
    for (uint32_t i = 0, ordinal = 0; i < flow->branches.count && run->mode != RUN_DRY; i++) {
        Waves waves;
        Projection projection;
        TRY(open_branch(run, flow, i, &waves, &projection));
        projection.profile = profile;
        TRY(feed_waves(run, &waves, &projection, &ordinal, sink));
    }
    uint64_t start = profile_start(profile);
    TRY(sink->finish(sink, run->worker, out));
    if (run->mode == RUN_DRY) out->row_count = 0;
    profile_stop(profile, start, out->row_count);
    return STATUS_OK;
}

/* Leaves no stream after a branch's last wave. */
static Status stream_next_wave(Run *run, FlowReader *reader) {
    bool has_wave;
    TRY(waves_next(run, &reader->waves, &has_wave));
    if (!has_wave) reader->stream = NULL;
    return has_wave ? stream_open(run->worker, &reader->waves.pipeline, &reader->projection, &reader->stream)
                    : STATUS_OK;
}

Status flow_read(Run *run, FlowReader *reader, Rows *out) {
    const Flow *flow = reader->flow;
    *out = (Rows){.column_count = flow->output_count};
    for (;;) {
        if (reader->stream != NULL) {
            TRY(stream_next(reader->stream, run->worker, out));
            if (out->row_count > 0) return STATUS_OK;
        } else {
            if (reader->next_branch == flow->branches.count || run->mode == RUN_DRY) return STATUS_OK;
            TRY(open_branch(run, flow, reader->next_branch++, &reader->waves, &reader->projection));
        }
        TRY(stream_next_wave(run, reader));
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
    waves_close(&reader.waves);
    return sink->finish(sink, run->worker, out);
}

Status flow_gather(Run *run, const Flow *flow, const Demand *demand, Materialized *out) {
    Type *types;
    Sink *sink;
    TRY(types_of(run, demand->outputs, &types));
    TRY(collector_create(run->worker, types, demand->outputs.count, demand->row_limit, &sink));
    *out = (Materialized){.estimated_rows = MIN(flow->estimated_rows, (double)demand->row_limit),
                          .profile = flow->profile};
    if (demand->row_limit != NO_LIMIT) return read_until_full(run, flow, sink, &out->rows);
    return flow_feed(run, flow, sink, NULL, &out->rows);
}

Status flow_collect(Run *run, const Plan *plan, const Demand *demand, bool opens_root, Materialized *out) {
    Flow flow;
    TRY(flow_prepare(run, plan, demand, opens_root, &flow));
    return flow_gather(run, &flow, demand, out);
}

Status branch_collect(Run *run, Branch branch, uint32_t output_count, Rows *out) {
    Flow flow = {.branches = {&branch, 1, 1}, .output_count = output_count};
    Type *types;
    Sink *sink;
    TRY(types_of(run, (ExpressionList){branch.outputs, output_count, output_count}, &types));
    TRY(collector_create(run->worker, types, output_count, NO_LIMIT, &sink));
    return flow_feed(run, &flow, sink, NULL, out);
}
