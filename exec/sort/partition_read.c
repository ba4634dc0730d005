/* exec/sort/partition_read.c: cuts a finished partitioner's buckets into partitions, and reads their rows back. */
#include "exec/sort/pieces.h"

enum {
    PARTITION_ROWS = 8 << 10,    /* neighbouring buckets are joined up to this size */
    MIN_SHARED_ROWS = 256 << 10, /* a smaller partition is never worth all threads */
    LOAD_TASK_ROWS = 64 << 10,
    PREFETCHED_BYTES = 512, /* of a fragment; past that, the processor has noticed */
};

/* Running partitions */

typedef struct {
    LIST(Partition) partitions;
    PartitionTask task;
    void *argument;
} Schedule;

static Status run_partition(const Schedule *schedule, Worker *worker, const Partition *partition) {
    ArenaMark mark = arena_mark(worker->scratch);
    Status status = schedule->task(schedule->argument, worker, partition);
    arena_rewind(worker->scratch, mark);
    return status;
}

static Status run_listed_partition(void *argument, Worker *worker, size_t index) {
    const Schedule *schedule = argument;
    return run_partition(schedule, worker, &schedule->partitions.items[index]);
}

static Partition next_partition(const Partitioner *partitioner, Partition previous) {
    Partition next = {previous.end_bucket, previous.end_bucket, previous.first_row + previous.row_count, 0};
    for (; next.end_bucket < partitioner->bucket_count; next.end_bucket++) {
        size_t size = partitioner->bucket_sizes[next.end_bucket];
        if (next.row_count > 0 && size > 0 && next.row_count + size > PARTITION_ROWS) break;
        next.row_count += size;
    }
    return next;
}

/* The largest go first, so that no thread is left alone with one at the end. */
static Status schedule_partition(Arena *arena, Schedule *schedule, Partition partition) {
    TRY(LIST_APPEND(arena, schedule->partitions, partition));
    Partition *place = &schedule->partitions.items[schedule->partitions.count - 1];
    for (; place > schedule->partitions.items && 2 * place[-1].row_count < partition.row_count; place--)
        place[0] = place[-1];
    *place = partition;
    return STATUS_OK;
}

Status partitioner_run(const Partitioner *partitioner, Worker *worker, PartitionTask task, void *argument,
                       bool is_parallel) {
    Schedule schedule = {.task = task, .argument = argument};
    size_t fair_share = MAX(partitioner->row_count / worker_count(worker), (size_t)MIN_SHARED_ROWS);
    for (Partition partition = {0}; partition.end_bucket < partitioner->bucket_count;) {
        partition = next_partition(partitioner, partition);
        if (is_parallel && partition.row_count > fair_share)
            TRY(run_partition(&schedule, worker, &partition));
        else
            TRY(schedule_partition(worker->arena, &schedule, partition));
    }
    return worker_run_tasks(worker, schedule.partitions.count, run_listed_partition, &schedule);
}

/* Reading */

/* Rows of one piece. */
typedef struct {
    const Piece *piece;
    size_t start, count;
} Fragment;

static Fragment fragment_of(const Partitioner *partitioner, const Partition *partition, size_t piece_index) {
    const Piece *piece = &partitioner->pieces.items[piece_index];
    size_t start = piece->starts[partition->first_bucket];
    return (Fragment){piece, start, piece->starts[partition->end_bucket] - start};
}

static ALWAYS_INLINE void prefetch_fragment(const Partitioner *partitioner, const Partition *partition,
                                            size_t piece_index) {
    if (piece_index >= partitioner->pieces.count) return;
    Fragment fragment = fragment_of(partitioner, partition, piece_index);
    for (const StoredLane *lane = fragment.piece->lanes; lane < fragment.piece->lanes + partitioner->lanes.count;
         lane++) {
        if (lane->width_bytes == 0) continue;
        const char *cells = lane->cells + fragment.start * lane->width_bytes;
        size_t size_bytes = MIN(fragment.count * lane->width_bytes, (size_t)PREFETCHED_BYTES);
        for (size_t at = 0; at < size_bytes; at += CACHE_LINE_BYTES) __builtin_prefetch(cells + at);
        __builtin_prefetch(cells + size_bytes);
    }
}

static ALWAYS_INLINE void widen(StoredLane lane, size_t width_bytes, Fragment fragment, char *restrict target,
                                size_t target_bytes, size_t step_bytes) {
    const char *cells = lane.cells + fragment.start * width_bytes;
    for (size_t i = 0; i < fragment.count; i++)
        store_cell(target, i, target_bytes, step_bytes, lane.base | load_cell(cells, i, width_bytes, width_bytes));
}

static ALWAYS_INLINE void read_lane(StoredLane lane, Fragment fragment, char *cells, size_t first_row,
                                    size_t target_bytes, size_t step_bytes) {
    char *target = cells + first_row * step_bytes;
    switch (lane.width_bytes) {
    case 0: widen(lane, 0, fragment, target, target_bytes, step_bytes); break;
    case 1: widen(lane, 1, fragment, target, target_bytes, step_bytes); break;
    case 2: widen(lane, 2, fragment, target, target_bytes, step_bytes); break;
    case 4: widen(lane, 4, fragment, target, target_bytes, step_bytes); break;
    default: widen(lane, 8, fragment, target, target_bytes, step_bytes);
    }
}

static void read_fragment(const Partitioner *partitioner, Fragment fragment, const Vector *columns, int64_t *weights,
                          size_t first_row) {
    for (uint32_t i = 0; i < partitioner->lanes.count && fragment.count > 0; i++) {
        char *cells = lane_cells(partitioner->lanes.items[i], columns, weights);
        if (cells == NULL) continue;
        switch (partitioner->lanes.items[i].kind) {
        case LANE_NULLS: read_lane(fragment.piece->lanes[i], fragment, cells, first_row, 1, 1); break;
        case LANE_FIRST_WORD:
        case LANE_SECOND_WORD: read_lane(fragment.piece->lanes[i], fragment, cells, first_row, 8, 16); break;
        default: read_lane(fragment.piece->lanes[i], fragment, cells, first_row, 8, 8);
        }
    }
}

Status partitioner_allocate_vector(const Partitioner *partitioner, Arena *arena, uint32_t column, size_t row_count,
                                   Vector *out) {
    TRY(vector_allocate(arena, partitioner->forms[column], row_count, partitioner->has_nulls[column], out));
    out->is_constant = !partitioner->varies[column];
    return STATUS_OK;
}

typedef struct {
    size_t first_piece, first_row;
} LoadStart;

typedef struct {
    const Partitioner *partitioner;
    const Partition *partition;
    const Vector *columns;
    int64_t *weights;
    LIST(LoadStart) starts; /* for each task, and one more */
} Load;

static Status load_pieces(void *argument, Worker *worker, size_t task) {
    const Load *load = argument;
    const LoadStart *start = &load->starts.items[task];
    for (size_t piece = start->first_piece, row = start->first_row; piece < start[1].first_piece; piece++) {
        Fragment fragment = fragment_of(load->partitioner, load->partition, piece);
        prefetch_fragment(load->partitioner, load->partition, piece + 2);
        read_fragment(load->partitioner, fragment, load->columns, load->weights, row);
        row += fragment.count;
    }
    return STATUS_OK;
}

Status partitioner_load(const Partitioner *partitioner, Worker *worker, const Partition *partition,
                        const Vector *columns, int64_t **weights) {
    Load load = {partitioner, partition, columns, .weights = NULL};
    if (weights != NULL && partitioner->has_weights)
        TRY(ARENA_BUFFER(worker->scratch, load.weights, partition->row_count));
    if (weights != NULL) *weights = load.weights;
    for (size_t piece = 0, row = 0, next_task_row = 0; piece <= partitioner->pieces.count; piece++) {
        if (row >= next_task_row || piece == partitioner->pieces.count) {
            TRY(LIST_APPEND(worker->scratch, load.starts, ((LoadStart){piece, row})));
            next_task_row = row + LOAD_TASK_ROWS;
        }
        if (piece < partitioner->pieces.count) row += fragment_of(partitioner, partition, piece).count;
    }
    return worker_run_tasks(worker, load.starts.count - 1, load_pieces, &load);
}

typedef struct {
    Worker *worker;
    ChunkConsumer consume;
    void *argument;
    Chunk chunk;
} Replay;

static Status pass_chunk_on(Replay *replay) {
    if (replay->chunk.row_count == 0) return STATUS_OK;
    TRY(worker_check_interrupt(replay->worker));
    TRY(replay->consume(replay->argument, replay->worker, &replay->chunk));
    replay->chunk.row_count = 0;
    return STATUS_OK;
}

Status partitioner_replay(const Partitioner *partitioner, Worker *worker, const Partition *partition,
                          ChunkConsumer consume, void *argument) {
    Vector *columns;
    int64_t *weights = NULL;
    TRY(ARENA_BUFFER(worker->scratch, columns, partitioner->column_count));
    for (uint32_t i = 0; i < partitioner->column_count; i++)
        TRY(partitioner_allocate_vector(partitioner, worker->scratch, i, BATCH_ROWS, &columns[i]));
    if (partitioner->has_weights) TRY(ARENA_BUFFER(worker->scratch, weights, BATCH_ROWS));
    Replay replay = {worker, consume, argument, {.columns = columns, .weights = weights}};
    Chunk *chunk = &replay.chunk;
    for (size_t piece = 0; piece < partitioner->pieces.count; piece++) {
        prefetch_fragment(partitioner, partition, piece + 2);
        for (Fragment rest = fragment_of(partitioner, partition, piece), part = rest; rest.count > 0;
             part.start += part.count) {
            if (chunk->sequence != rest.piece->sequence || chunk->row_count == BATCH_ROWS) TRY(pass_chunk_on(&replay));
            part.count = MIN(rest.count, (size_t)BATCH_ROWS - chunk->row_count);
            read_fragment(partitioner, part, columns, weights, chunk->row_count);
            chunk->sequence = rest.piece->sequence;
            chunk->row_count += (uint32_t)part.count;
            rest.count -= part.count;
        }
    }
    return pass_chunk_on(&replay);
}
