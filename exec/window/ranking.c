/* exec/window/ranking.c: the functions that depend only on a row's place in its partition. */
#include "exec/window/run.h"

/* The first row_count % bucket_count buckets have one row more than the others. */
static int64_t find_bucket(int64_t index, int64_t row_count, int64_t bucket_count) {
    int64_t size = row_count / bucket_count, large_count = row_count % bucket_count,
            large_rows = large_count * (size + 1);
    return 1 + (index < large_rows ? index / (size + 1) : large_count + (index - large_rows) / size);
}

/* As in PostgreSQL, the partition's first row says how many buckets there are. */
static Status write_bucket(Worker *worker, const WindowRun *run, Stretch partition, uint32_t position) {
    uint32_t row = run->layout->rows[position], first_row = run->layout->rows[partition.start];
    int64_t bucket_count = run->arguments[0].integers[first_row];
    bool is_null = vector_is_null(&run->arguments[0], first_row);
    run->result.nulls[row] = is_null;
    if (!is_null && bucket_count <= 0)
        return FAIL(worker->error, SQLSTATE_INVALID_PARAMETER, "the argument of ntile must be greater than zero");
    run->result.integers[row] =
        is_null ? 0 : find_bucket(position - partition.start, partition.end - partition.start, bucket_count);
    return STATUS_OK;
}

Status window_rank(Worker *worker, const WindowRun *run, Stretch positions) {
    const WindowLayout layout = *run->layout;
    const WindowKind kind = run->call->function->kind;
    const Vector result = run->result;
    for (uint32_t position = positions.start; position < positions.end; position++) {
        if (position % BATCH_ROWS == 0) TRY(worker_check_interrupt(worker));
        Surroundings around = window_surroundings(&layout, position);
        uint32_t row = layout.rows[position], first = around.partition.start, size = around.partition.end - first;
        switch (kind) {
        case WINDOW_ROW_NUMBER: result.integers[row] = position - first + 1; break;
        case WINDOW_RANK: result.integers[row] = around.peers.start - first + 1; break;
        case WINDOW_DENSE_RANK: result.integers[row] = around.group - around.groups.start + 1; break;
        case WINDOW_PERCENT_RANK: result.reals[row] = (double)(around.peers.start - first) / MAX(size - 1, 1U); break;
        case WINDOW_CUME_DIST: result.reals[row] = (double)(around.peers.end - first) / size; break;
        default: TRY(write_bucket(worker, run, around.partition, position));
        }
    }
    return STATUS_OK;
}
