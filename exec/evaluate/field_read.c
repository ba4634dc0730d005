/* exec/evaluate/field_read.c: fetches a field's values for some rows of a batch. */
#include "exec/evaluate/evaluator.h"

#include "persist/admit.h"

/* The end of each run costs a mispredicted branch, so shorter ones are cheaper to read row by row. */
enum { SHORTEST_RUN_ROWS = 8, FEWEST_ROWS_WITH_RUNS = 64 };

static Status read_rids(const Field *field, Worker *worker, Subset rows, Vector *out) {
    const Rid *rids;
    TRY(subset_rids(worker, rows, field->slot, &rids));
    if (field->map != NULL) {
        Rid *mapped;
        TRY(ARENA_BUFFER(worker->scratch, mapped, rows.count));
        (field->is_padded ? gather_padded_rids : gather_far_rids)(field->map, rids, rows.count, mapped);
        rids = mapped;
    }
    int64_t *restrict integers = out->integers;
    uint32_t any_none = 0;
    for (size_t i = 0; i < rows.count; i++) {
        integers[i] = rids[i];
        any_none |= rids[i] == RID_NONE;
    }
    if (!any_none) out->nulls = NULL;
    for (size_t i = 0; any_none && i < rows.count; i++) out->nulls[i] = rids[i] == RID_NONE;
    return STATUS_OK;
}

/* Padding reads row 0 in its place, and is then marked NULL. */
static Status read_padded(const Field *field, Worker *worker, Subset rows, Vector *out) {
    const Rid *rids;
    Rid *safe_rids;
    uint8_t *padding;
    TRY(subset_rids(worker, rows, field->slot, &rids));
    TRY(ARENA_BUFFER(worker->scratch, safe_rids, rows.count));
    TRY(ARENA_BUFFER(worker->scratch, padding, rows.count));
    for (size_t i = 0; i < rows.count; i++) {
        padding[i] = rids[i] == RID_NONE;
        safe_rids[i] = padding[i] ? 0 : rids[i];
    }
    if (field->column->row_count == 0)
        for (size_t i = 0; i < rows.count; i++) vector_set(out, i, &(Value){.is_null = true});
    else
        column_read(worker, field->column, (RidSpan){.rids = safe_rids, .count = rows.count}, out);
    return unite_nulls(worker, out->nulls, padding, rows.count, &out->nulls);
}

/* Lists where each run of equal RIDs starts, and then their end. Returns 0 if the runs are short. */
static uint32_t find_runs(const Worker *worker, const Rid *rids, uint32_t count, uint32_t *starts) {
    uint8_t flags[BATCH_ROWS];
    uint32_t middle = count / 2;
    if (count < FEWEST_ROWS_WITH_RUNS || (rids[0] != rids[1] && rids[middle] != rids[middle + 1])) return 0;
    flags[0] = 1;
    for (size_t i = 1; i < count; i++) flags[i] = rids[i] != rids[i - 1];
    uint32_t run_count = select_flagged(worker, flags, NULL, count, starts);
    starts[run_count] = count;
    return run_count * SHORTEST_RUN_ROWS <= count ? run_count : 0;
}

static void fill_texts(Text text, uint32_t count, Text *restrict out) {
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i++) memcpy(&out[i], &text, sizeof text);
}

/* A join repeats each row of its left side, and a text takes up to three loads, so each run's is read once. */
static void read_texts(const Worker *worker, const Column *column, RidSpan rows, Vector *out) {
    enum { MOST_RUNS = BATCH_ROWS / SHORTEST_RUN_ROWS };
    uint32_t starts[BATCH_ROOM], run_count = find_runs(worker, rows.rids, rows.count, starts);
    if (run_count == 0) {
        column_read(worker, column, rows, out);
        return;
    }
    Rid heads[MOST_RUNS];
    Text texts[MOST_RUNS];
    Vector values = {.texts = texts, .nulls = (uint8_t[MOST_RUNS]){0}};
    gather_rids(rows.rids, starts, run_count, heads);
    column_read(worker, column, (RidSpan){.rids = heads, .count = run_count}, &values);
    if (values.nulls == NULL) out->nulls = NULL;
    for (uint32_t run = 0; run < run_count; run++) {
        uint32_t count = starts[run + 1] - starts[run];
        fill_texts(texts[run], count, out->texts + starts[run]);
        if (values.nulls != NULL) memset(out->nulls + starts[run], values.nulls[run], count);
    }
}

/* Of a column that the query only shows: see resolve_shown_expression. Padding reads row 0. */
static Status admit_read_rows(const Field *field, Worker *worker, Subset rows) {
    const Rid *rids;
    Rid read[BATCH_ROWS];
    TRY(subset_rids(worker, rows, field->slot, &rids));
    for (uint32_t i = 0; i < rows.count; i++) read[i] = rids[i] == RID_NONE ? 0 : rids[i];
    return admit_rows(worker, field->column, (RidSpan){.rids = read, .count = rows.count});
}

Status field_read(const Field *field, Worker *worker, Subset rows, Vector *out) {
    if (field->column == NULL) return read_rids(field, worker, rows, out);
    if (!origin_is_admitted(&field->column->origin)) TRY(admit_read_rows(field, worker, rows));
    if (field->is_padded) return read_padded(field, worker, rows, out);
    RidSpan span;
    TRY(subset_span(worker, rows, field->slot, &span));
    if (out->form == FORM_TEXT && span.rids != NULL)
        read_texts(worker, field->column, span, out);
    else
        column_read(worker, field->column, span, out);
    return STATUS_OK;
}
