/* Each thread stages rows until it has a piece, sorts that by bucket within its cache, and writes it out in one go:
 *
 *     piece 0   | bucket 0 | bucket 1   | bucket 2 | ...
 *     piece 1   | bucket 0   | bucket 1 | bucket 2   | ...       a partition is one fragment of every piece
 *
 * A row is cut into 64-bit *lanes*: each column's one or two words and its NULL flag, and then the weight. A piece
 * stores only those low bytes of a lane that vary within it, since the time goes into moving memory. */
#include "exec/sort/partitioner.h"

enum {
    PIECE_ROWS = 32 << 10,
    PARTITION_ROWS = 8 << 10,    /* neighbouring buckets are joined up to this size */
    MIN_SHARED_ROWS = 256 << 10, /* a smaller partition is never worth all threads */
    LOAD_TASK_ROWS = 64 << 10,
    CACHE_LINE_BYTES = 64,
    PREFETCHED_BYTES = 512, /* of a fragment; past that, the processor has noticed */
};

typedef enum { LANE_ONLY_WORD, LANE_FIRST_WORD, LANE_SECOND_WORD, LANE_NULLS, LANE_WEIGHTS } LaneKind;

typedef struct {
    LaneKind kind;
    uint32_t column;
} LaneSource;

typedef struct {
    uint64_t first, varying_bits;
    uint64_t *words; /* not filled while no bit varies */
    uint32_t capacity;
} StagedLane;

typedef struct {
    uint64_t base; /* the bits that do not vary */
    const char *cells;
    uint32_t width_bytes;
} StoredLane;

typedef struct {
    uint64_t sequence;
    uint16_t *starts; /* for each bucket, and one more */
    StoredLane *lanes;
} Piece;
typedef LIST(Piece) PieceList;

/* What one worker has added. */
typedef struct {
    StagedLane *lanes;
    uint16_t *buckets, *order; /* for each staged row; only if the partitioner splits */
    uint32_t row_count;
    uint64_t sequence;
    PieceList pieces;
} Stage;

struct Partitioner {
    Form *forms;
    uint32_t column_count, bucket_count;
    LIST(LaneSource) lanes;
    Stage **stages; /* for each worker; made when first needed */

    /* Once it is finished */
    PieceList pieces; /* by sequence */
    size_t *bucket_sizes, row_count;
    bool *has_nulls, *varies; /* for each column */
    bool has_weights;
};

Status partitioner_create(Worker *worker, const Type *types, uint32_t column_count, bool splits, Partitioner **out) {
    Arena *arena = worker->arena;
    Partitioner *self;
    TRY(ARENA_NEW(arena, self));
    self->column_count = column_count;
    self->bucket_count = splits ? PARTITION_BUCKETS : 1;
    TRY(ARENA_BUFFER(arena, self->forms, column_count));
    TRY(ARENA_ARRAY(arena, self->has_nulls, column_count));
    TRY(ARENA_ARRAY(arena, self->varies, column_count));
    TRY(ARENA_ARRAY(arena, self->stages, worker_count(worker)));
    for (uint32_t i = 0; i < column_count; i++) {
        self->forms[i] = type_form(types[i]);
        bool has_two_words = form_bytes(self->forms[i]) > sizeof(uint64_t);
        TRY(LIST_APPEND(arena, self->lanes, ((LaneSource){has_two_words ? LANE_FIRST_WORD : LANE_ONLY_WORD, i})));
        if (has_two_words) TRY(LIST_APPEND(arena, self->lanes, ((LaneSource){LANE_SECOND_WORD, i})));
        TRY(LIST_APPEND(arena, self->lanes, ((LaneSource){LANE_NULLS, i})));
    }
    *out = self;
    return LIST_APPEND(arena, self->lanes, (LaneSource){.kind = LANE_WEIGHTS});
}

/* An array of unsigned cells that lie `step_bytes` apart. Constant sizes make the loops over it tight. */
static ALWAYS_INLINE uint64_t load_cell(const char *cells, size_t index, size_t width_bytes, size_t step_bytes) {
    uint8_t byte;
    uint16_t half;
    uint32_t single;
    uint64_t word;
    const char *cell = cells + index * step_bytes;
    switch (width_bytes) {
    case 0: return 0;
    case 1: memcpy(&byte, cell, sizeof byte); return byte;
    case 2: memcpy(&half, cell, sizeof half); return half;
    case 4: memcpy(&single, cell, sizeof single); return single;
    default: memcpy(&word, cell, sizeof word); return word;
    }
}

static ALWAYS_INLINE void store_cell(char *cells, size_t index, size_t width_bytes, size_t step_bytes, uint64_t word) {
    char *cell = cells + index * step_bytes;
    switch (width_bytes) {
    case 1: memcpy(cell, &(uint8_t){(uint8_t)word}, sizeof(uint8_t)); break;
    case 2: memcpy(cell, &(uint16_t){(uint16_t)word}, sizeof(uint16_t)); break;
    case 4: memcpy(cell, &(uint32_t){(uint32_t)word}, sizeof(uint32_t)); break;
    default: memcpy(cell, &word, sizeof word);
    }
}

/* Writing a piece */

static void order_by_bucket(const Stage *stage, uint16_t *starts) {
    const uint16_t *buckets = stage->buckets;
    uint16_t *restrict order = stage->order;
    uint32_t positions[PARTITION_BUCKETS] = {0}, row_count = stage->row_count, total = 0;
    for (size_t row = 0; row < row_count; row++) positions[buckets[row]]++;
    for (size_t bucket = 0; bucket < PARTITION_BUCKETS; bucket++) {
        starts[bucket] = (uint16_t)total;
        total += positions[bucket];
        positions[bucket] = starts[bucket];
    }
    for (size_t row = 0; row < row_count; row++) order[positions[buckets[row]]++] = (uint16_t)row;
}

static ALWAYS_INLINE void narrow(const uint64_t *words, const uint16_t *order, size_t count, char *restrict cells,
                                 size_t width_bytes) {
    if (order == NULL)
        for (size_t i = 0; i < count; i++) store_cell(cells, i, width_bytes, width_bytes, words[i]);
    else
        for (size_t i = 0; i < count; i++) store_cell(cells, i, width_bytes, width_bytes, words[order[i]]);
}

static Status store_lane(Arena *arena, const Stage *stage, const StagedLane *lane, StoredLane *out) {
    uint64_t varying = lane->varying_bits;
    *out = (StoredLane){.base = lane->first & ~varying, .cells = ""};
    if (varying == 0) return STATUS_OK;
    char *cells;
    out->width_bytes = varying <= UINT8_MAX ? 1 : varying <= UINT16_MAX ? 2 : varying <= UINT32_MAX ? 4 : 8;
    TRY(ARENA_BUFFER(arena, cells, (size_t)stage->row_count * out->width_bytes));
    out->cells = cells;
    switch (out->width_bytes) {
    case 1: narrow(lane->words, stage->order, stage->row_count, cells, 1); break;
    case 2: narrow(lane->words, stage->order, stage->row_count, cells, 2); break;
    case 4: narrow(lane->words, stage->order, stage->row_count, cells, 4); break;
    default: narrow(lane->words, stage->order, stage->row_count, cells, 8);
    }
    return STATUS_OK;
}

static Status write_piece(const Partitioner *self, Worker *worker, Stage *stage) {
    if (stage->row_count == 0) return STATUS_OK;
    Piece piece = {.sequence = stage->sequence};
    TRY(ARENA_BUFFER(worker->arena, piece.starts, self->bucket_count + 1));
    TRY(ARENA_BUFFER(worker->arena, piece.lanes, self->lanes.count));
    piece.starts[0] = 0;
    piece.starts[self->bucket_count] = (uint16_t)stage->row_count;
    if (stage->order != NULL) order_by_bucket(stage, piece.starts);
    for (uint32_t i = 0; i < self->lanes.count; i++)
        TRY(store_lane(worker->arena, stage, &stage->lanes[i], &piece.lanes[i]));
    stage->row_count = 0;
    return LIST_APPEND(worker->arena, stage->pieces, piece);
}

/* Staging rows */

static Status open_stage(Partitioner *self, Worker *worker, Stage **out) {
    if ((*out = self->stages[worker->index]) != NULL) return STATUS_OK;
    Stage *stage;
    TRY(ARENA_NEW(worker->arena, stage));
    TRY(ARENA_ARRAY(worker->arena, stage->lanes, self->lanes.count));
    if (self->bucket_count > 1) {
        TRY(ARENA_BUFFER(worker->arena, stage->buckets, PIECE_ROWS));
        TRY(ARENA_BUFFER(worker->arena, stage->order, PIECE_ROWS));
    }
    *out = self->stages[worker->index] = stage;
    return STATUS_OK;
}

/* Gives the lane room for more rows, with the staged ones filled in. A short input needs little. */
static Status prepare_lane(Arena *arena, StagedLane *lane, uint32_t staged_count, uint32_t added_count) {
    if (staged_count + added_count > lane->capacity) {
        const uint64_t *old_words = lane->words;
        lane->capacity = lane->capacity == 0 ? staged_count + added_count : PIECE_ROWS;
        TRY(ARENA_BUFFER(arena, lane->words, lane->capacity));
        if (lane->varying_bits != 0) memcpy(lane->words, old_words, staged_count * sizeof *old_words);
    }
    for (size_t row = 0; lane->varying_bits == 0 && row < staged_count; row++) lane->words[row] = lane->first;
    return STATUS_OK;
}

/* Each word is `base` plus a cell. */
static ALWAYS_INLINE Status stage_cells(Arena *arena, StagedLane *lane, uint32_t staged_count, const char *cells,
                                        uint32_t count, uint64_t base, size_t width_bytes, size_t step_bytes) {
    if (staged_count == 0) {
        lane->first = base + load_cell(cells, 0, width_bytes, step_bytes);
        lane->varying_bits = 0;
    }
    uint64_t first = lane->first, varying_bits = lane->varying_bits;
    for (size_t i = 0; i < count; i++) varying_bits |= first ^ (base + load_cell(cells, i, width_bytes, step_bytes));
    if (varying_bits == 0) return STATUS_OK;
    TRY(prepare_lane(arena, lane, staged_count, count));
    lane->varying_bits = varying_bits;
    uint64_t *restrict words = lane->words + staged_count;
    for (size_t i = 0; i < count; i++) words[i] = base + load_cell(cells, i, width_bytes, step_bytes);
    return STATUS_OK;
}

/* Where a lane's cells start in these rows; NULL if they have no NULL flags, or no weights. */
static char *lane_cells(LaneSource source, const Vector *columns, const int64_t *weights) {
    switch (source.kind) {
    case LANE_WEIGHTS: return (char *)weights;
    case LANE_NULLS: return (char *)columns[source.column].nulls;
    case LANE_SECOND_WORD: return (char *)columns[source.column].data + sizeof(uint64_t);
    default: return columns[source.column].data;
    }
}

static Status stage_lane(Arena *arena, LaneSource source, const Chunk *chunk, uint32_t staged_count, StagedLane *lane) {
    const char *cells = lane_cells(source, chunk->columns, chunk->weights);
    uint32_t count = chunk->row_count;
    if (cells == NULL) return stage_cells(arena, lane, staged_count, "", count, source.kind == LANE_WEIGHTS, 0, 0);
    switch (source.kind) {
    case LANE_NULLS: return stage_cells(arena, lane, staged_count, cells, count, 0, 1, 1);
    case LANE_FIRST_WORD:
    case LANE_SECOND_WORD: return stage_cells(arena, lane, staged_count, cells, count, 0, 8, 16);
    default: return stage_cells(arena, lane, staged_count, cells, count, 0, 8, 8);
    }
}

static Status stage_chunk(const Partitioner *self, Worker *worker, Stage *stage, Chunk chunk) {
    Vector *columns;
    TRY(ALLOCATED(columns = arena_copy(worker->scratch, chunk.columns, self->column_count * sizeof *columns)));
    chunk.columns = columns;
    for (Vector *column = columns; column < columns + self->column_count; column++) {
        if (column->form != FORM_TEXT || !column->is_transient) continue;
        TRY(ALLOCATED(column->texts = arena_copy(worker->scratch, column->texts, chunk.row_count * sizeof(Text))));
        TRY(vector_own_texts(worker->arena, column, chunk.row_count));
    }
    for (uint32_t i = 0; i < self->lanes.count; i++)
        TRY(stage_lane(worker->arena, self->lanes.items[i], &chunk, stage->row_count, &stage->lanes[i]));
    stage->row_count += chunk.row_count;
    return STATUS_OK;
}

Status partitioner_add(Partitioner *self, Worker *worker, const Chunk *chunk, const uint64_t *hashes) {
    Stage *stage;
    TRY(open_stage(self, worker, &stage));
    if (chunk->sequence != stage->sequence || stage->row_count + chunk->row_count > PIECE_ROWS)
        TRY(write_piece(self, worker, stage));
    stage->sequence = chunk->sequence;
    if (stage->buckets != NULL) {
        uint16_t *restrict buckets = stage->buckets + stage->row_count;
        for (size_t i = 0, count = chunk->row_count; i < count; i++) buckets[i] = hashes[i] % PARTITION_BUCKETS;
    }
    ArenaMark mark = arena_mark(worker->scratch);
    Status status = stage_chunk(self, worker, stage, *chunk);
    arena_rewind(worker->scratch, mark);
    return status;
}

/* Keys that were chosen to collide can only fill one bucket, which costs no more than not partitioning. */
Status partitioner_add_by_keys(Partitioner *self, Worker *worker, const Chunk *chunk, const Vector *keys,
                               uint32_t key_count) {
    if (self->bucket_count == 1) return partitioner_add(self, worker, chunk, NULL);
    uint64_t hashes[BATCH_ROWS];
    for (size_t i = 0; i < BATCH_ROWS; i++) hashes[i] = UINT64_C(0x2545F4914F6CDD1D);
    for (uint32_t i = 0; i < key_count; i++) vector_hash(&keys[i], chunk->row_count, hashes);
    return partitioner_add(self, worker, chunk, hashes);
}

/* Finishing */

static Status adopt_piece(Partitioner *self, Worker *worker, Piece piece) {
    for (size_t i = 0; i < self->bucket_count; i++) self->bucket_sizes[i] += piece.starts[i + 1] - piece.starts[i];
    self->row_count += piece.starts[self->bucket_count];
    for (uint32_t i = 0; i < self->lanes.count; i++) {
        LaneSource source = self->lanes.items[i];
        bool varies = piece.lanes[i].width_bytes > 0;
        if (source.kind == LANE_NULLS) self->has_nulls[source.column] |= varies || piece.lanes[i].base != 0;
        if (source.kind == LANE_WEIGHTS)
            self->has_weights |= varies || piece.lanes[i].base != 1;
        else
            self->varies[source.column] |=
                varies || (self->pieces.count > 0 && piece.lanes[i].base != self->pieces.items[0].lanes[i].base);
    }
    return LIST_APPEND(worker->arena, self->pieces, piece);
}

/* Each worker's pieces are in order already, since it takes morsels in order. NULL when none is left. */
static PieceList *find_earliest_pieces(const Partitioner *self, uint32_t stage_count) {
    PieceList *earliest = NULL;
    for (uint32_t i = 0; i < stage_count; i++) {
        PieceList *pieces = self->stages[i] != NULL ? &self->stages[i]->pieces : NULL;
        if (pieces == NULL || pieces->count == 0) continue;
        if (earliest == NULL || pieces->items[0].sequence < earliest->items[0].sequence) earliest = pieces;
    }
    return earliest;
}

Status partitioner_finish(Partitioner *self, Worker *worker) {
    TRY(ARENA_ARRAY(worker->arena, self->bucket_sizes, self->bucket_count));
    for (uint32_t i = 0; i < worker_count(worker); i++)
        if (self->stages[i] != NULL) TRY(write_piece(self, worker, self->stages[i]));
    for (PieceList *pieces; (pieces = find_earliest_pieces(self, worker_count(worker))) != NULL; pieces->count--) {
        if (self->pieces.count % BATCH_ROWS == BATCH_ROWS - 1) TRY(worker_check_interrupt(worker));
        TRY(adopt_piece(self, worker, *pieces->items++));
    }
    return STATUS_OK;
}

size_t partitioner_row_count(const Partitioner *self) { return self->row_count; }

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

static Partition next_partition(const Partitioner *self, Partition previous) {
    Partition next = {previous.end_bucket, previous.end_bucket, previous.first_row + previous.row_count, 0};
    for (; next.end_bucket < self->bucket_count; next.end_bucket++) {
        size_t size = self->bucket_sizes[next.end_bucket];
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

Status partitioner_run(const Partitioner *self, Worker *worker, PartitionTask task, void *argument, bool is_parallel) {
    Schedule schedule = {.task = task, .argument = argument};
    size_t fair_share = MAX(self->row_count / worker_count(worker), (size_t)MIN_SHARED_ROWS);
    for (Partition partition = {0}; partition.end_bucket < self->bucket_count;) {
        partition = next_partition(self, partition);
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

static Fragment fragment_of(const Partitioner *self, const Partition *partition, size_t piece_index) {
    const Piece *piece = &self->pieces.items[piece_index];
    size_t start = piece->starts[partition->first_bucket];
    return (Fragment){piece, start, piece->starts[partition->end_bucket] - start};
}

static ALWAYS_INLINE void prefetch_fragment(const Partitioner *self, const Partition *partition, size_t piece_index) {
    if (piece_index >= self->pieces.count) return;
    Fragment fragment = fragment_of(self, partition, piece_index);
    for (const StoredLane *lane = fragment.piece->lanes; lane < fragment.piece->lanes + self->lanes.count; lane++) {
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

static void read_fragment(const Partitioner *self, Fragment fragment, const Vector *columns, int64_t *weights,
                          size_t first_row) {
    for (uint32_t i = 0; i < self->lanes.count && fragment.count > 0; i++) {
        char *cells = lane_cells(self->lanes.items[i], columns, weights);
        if (cells == NULL) continue;
        switch (self->lanes.items[i].kind) {
        case LANE_NULLS: read_lane(fragment.piece->lanes[i], fragment, cells, first_row, 1, 1); break;
        case LANE_FIRST_WORD:
        case LANE_SECOND_WORD: read_lane(fragment.piece->lanes[i], fragment, cells, first_row, 8, 16); break;
        default: read_lane(fragment.piece->lanes[i], fragment, cells, first_row, 8, 8);
        }
    }
}

Status partitioner_allocate_vector(const Partitioner *self, Arena *arena, uint32_t column, size_t row_count,
                                   Vector *out) {
    TRY(vector_allocate(arena, self->forms[column], row_count, self->has_nulls[column], out));
    out->is_constant = !self->varies[column];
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

Status partitioner_load(const Partitioner *self, Worker *worker, const Partition *partition, const Vector *columns,
                        int64_t **weights) {
    Load load = {self, partition, columns, .weights = NULL};
    if (weights != NULL && self->has_weights) TRY(ARENA_BUFFER(worker->scratch, load.weights, partition->row_count));
    if (weights != NULL) *weights = load.weights;
    for (size_t piece = 0, row = 0, next_task_row = 0; piece <= self->pieces.count; piece++) {
        if (row >= next_task_row || piece == self->pieces.count) {
            TRY(LIST_APPEND(worker->scratch, load.starts, ((LoadStart){piece, row})));
            next_task_row = row + LOAD_TASK_ROWS;
        }
        if (piece < self->pieces.count) row += fragment_of(self, partition, piece).count;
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

Status partitioner_replay(const Partitioner *self, Worker *worker, const Partition *partition, ChunkConsumer consume,
                          void *argument) {
    Vector *columns;
    int64_t *weights = NULL;
    TRY(ARENA_BUFFER(worker->scratch, columns, self->column_count));
    for (uint32_t i = 0; i < self->column_count; i++)
        TRY(partitioner_allocate_vector(self, worker->scratch, i, BATCH_ROWS, &columns[i]));
    if (self->has_weights) TRY(ARENA_BUFFER(worker->scratch, weights, BATCH_ROWS));
    Replay replay = {worker, consume, argument, {.columns = columns, .weights = weights}};
    Chunk *chunk = &replay.chunk;
    for (size_t piece = 0; piece < self->pieces.count; piece++) {
        prefetch_fragment(self, partition, piece + 2);
        for (Fragment rest = fragment_of(self, partition, piece), part = rest; rest.count > 0;
             part.start += part.count) {
            if (chunk->sequence != rest.piece->sequence || chunk->row_count == BATCH_ROWS) TRY(pass_chunk_on(&replay));
            part.count = MIN(rest.count, (size_t)BATCH_ROWS - chunk->row_count);
            read_fragment(self, part, columns, weights, chunk->row_count);
            chunk->sequence = rest.piece->sequence;
            chunk->row_count += (uint32_t)part.count;
            rest.count -= part.count;
        }
    }
    return pass_chunk_on(&replay);
}
