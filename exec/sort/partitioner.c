/* exec/sort/partitioner.c: fills a partitioner. Each thread stages rows until it has a piece, sorts that by bucket
 * within its cache, and writes it out in one go. */
#include "exec/sort/pieces.h"

enum { PIECE_ROWS = 32 << 10 };

typedef struct {
    uint64_t first, varying_bits;
    uint64_t *words; /* not filled while no bit varies */
    uint32_t capacity;
} StagedLane;

/* What one worker has added. */
typedef struct Staging {
    StagedLane *lanes;
    uint16_t *buckets, *order; /* for each staged row; only if the partitioner splits */
    uint32_t row_count;
    uint64_t sequence;
    PieceList pieces;
} Staging;

Status partitioner_create(Worker *worker, const Type *types, uint32_t column_count, bool splits, Partitioner **out) {
    Arena *arena = worker->arena;
    Partitioner *partitioner;
    TRY(ARENA_NEW(arena, partitioner));
    partitioner->column_count = column_count;
    partitioner->bucket_count = splits ? PARTITION_BUCKETS : 1;
    TRY(ARENA_BUFFER(arena, partitioner->forms, column_count));
    TRY(ARENA_ARRAY(arena, partitioner->has_nulls, column_count));
    TRY(ARENA_ARRAY(arena, partitioner->varies, column_count));
    TRY(ARENA_ARRAY(arena, partitioner->stages, worker_count(worker)));
    for (uint32_t i = 0; i < column_count; i++) {
        partitioner->forms[i] = type_form(types[i]);
        bool has_two_words = form_bytes(partitioner->forms[i]) > sizeof(uint64_t);
        TRY(LIST_APPEND(arena, partitioner->lanes,
                        ((LaneSource){has_two_words ? LANE_FIRST_WORD : LANE_ONLY_WORD, i})));
        if (has_two_words) TRY(LIST_APPEND(arena, partitioner->lanes, ((LaneSource){LANE_SECOND_WORD, i})));
        TRY(LIST_APPEND(arena, partitioner->lanes, ((LaneSource){LANE_NULLS, i})));
    }
    *out = partitioner;
    return LIST_APPEND(arena, partitioner->lanes, (LaneSource){.kind = LANE_WEIGHTS});
}

/* Writing a piece */

static void order_by_bucket(const Staging *stage, uint16_t *starts) {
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

static Status store_lane(Arena *arena, const Staging *stage, const StagedLane *lane, StoredLane *out) {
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

static Status write_piece(const Partitioner *partitioner, Worker *worker, Staging *stage) {
    if (stage->row_count == 0) return STATUS_OK;
    Piece piece = {.sequence = stage->sequence};
    TRY(ARENA_BUFFER(worker->arena, piece.starts, partitioner->bucket_count + 1));
    TRY(ARENA_BUFFER(worker->arena, piece.lanes, partitioner->lanes.count));
    piece.starts[0] = 0;
    piece.starts[partitioner->bucket_count] = (uint16_t)stage->row_count;
    if (stage->order != NULL) order_by_bucket(stage, piece.starts);
    for (uint32_t i = 0; i < partitioner->lanes.count; i++)
        TRY(store_lane(worker->arena, stage, &stage->lanes[i], &piece.lanes[i]));
    stage->row_count = 0;
    return LIST_APPEND(worker->arena, stage->pieces, piece);
}

/* Staging rows */

static Status open_stage(Partitioner *partitioner, Worker *worker, Staging **out) {
    if ((*out = partitioner->stages[worker->index]) != NULL) return STATUS_OK;
    Staging *stage;
    TRY(ARENA_NEW(worker->arena, stage));
    TRY(ARENA_ARRAY(worker->arena, stage->lanes, partitioner->lanes.count));
    if (partitioner->bucket_count > 1) {
        TRY(ARENA_BUFFER(worker->arena, stage->buckets, PIECE_ROWS));
        TRY(ARENA_BUFFER(worker->arena, stage->order, PIECE_ROWS));
    }
    *out = partitioner->stages[worker->index] = stage;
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

static Status stage_chunk(const Partitioner *partitioner, Worker *worker, Staging *stage, Chunk chunk) {
    Vector *columns;
    TRY(ALLOCATED(columns = arena_copy(worker->scratch, chunk.columns, partitioner->column_count * sizeof *columns)));
    chunk.columns = columns;
    for (Vector *column = columns; column < columns + partitioner->column_count; column++) {
        if (column->form != FORM_TEXT || !column->is_transient) continue;
        TRY(ALLOCATED(column->texts = arena_copy(worker->scratch, column->texts, chunk.row_count * sizeof(Text))));
        TRY(vector_own_texts(worker->arena, column, chunk.row_count));
    }
    for (uint32_t i = 0; i < partitioner->lanes.count; i++)
        TRY(stage_lane(worker->arena, partitioner->lanes.items[i], &chunk, stage->row_count, &stage->lanes[i]));
    stage->row_count += chunk.row_count;
    return STATUS_OK;
}

Status partitioner_add(Partitioner *partitioner, Worker *worker, const Chunk *chunk, const uint64_t *hashes) {
    Staging *stage;
    TRY(open_stage(partitioner, worker, &stage));
    if (chunk->sequence != stage->sequence || stage->row_count + chunk->row_count > PIECE_ROWS)
        TRY(write_piece(partitioner, worker, stage));
    stage->sequence = chunk->sequence;
    if (stage->buckets != NULL) {
        assert(hashes != NULL);
        uint16_t *restrict buckets = stage->buckets + stage->row_count;
        for (size_t i = 0, count = chunk->row_count; i < count; i++) buckets[i] = hashes[i] % PARTITION_BUCKETS;
    }
    ArenaMark mark = arena_mark(worker->scratch);
    Status status = stage_chunk(partitioner, worker, stage, *chunk);
    arena_rewind(worker->scratch, mark);
    return status;
}

/* Keys that were chosen to collide can only fill one bucket, which costs no more than not partitioning. */
Status partitioner_add_by_keys(Partitioner *partitioner, Worker *worker, const Chunk *chunk, const Vector *keys,
                               uint32_t key_count) {
    if (partitioner->bucket_count == 1) return partitioner_add(partitioner, worker, chunk, NULL);
    uint64_t hashes[BATCH_ROWS];
    for (size_t i = 0; i < BATCH_ROWS; i++) hashes[i] = UINT64_C(0x2545F4914F6CDD1D);
    for (uint32_t i = 0; i < key_count; i++) vector_hash(&keys[i], chunk->row_count, hashes);
    return partitioner_add(partitioner, worker, chunk, hashes);
}

/* Finishing */

static Status adopt_piece(Partitioner *partitioner, Worker *worker, Piece piece) {
    for (size_t i = 0; i < partitioner->bucket_count; i++)
        partitioner->bucket_sizes[i] += piece.starts[i + 1] - piece.starts[i];
    partitioner->row_count += piece.starts[partitioner->bucket_count];
    for (uint32_t i = 0; i < partitioner->lanes.count; i++) {
        LaneSource source = partitioner->lanes.items[i];
        bool varies = piece.lanes[i].width_bytes > 0;
        if (source.kind == LANE_NULLS) partitioner->has_nulls[source.column] |= varies || piece.lanes[i].base != 0;
        if (source.kind == LANE_WEIGHTS)
            partitioner->has_weights |= varies || piece.lanes[i].base != 1;
        else
            partitioner->varies[source.column] |=
                varies ||
                (partitioner->pieces.count > 0 && piece.lanes[i].base != partitioner->pieces.items[0].lanes[i].base);
    }
    return LIST_APPEND(worker->arena, partitioner->pieces, piece);
}

/* Each worker's pieces are in order already, since it takes morsels in order. NULL when none is left. */
static PieceList *find_earliest_pieces(const Partitioner *partitioner, uint32_t stage_count) {
    PieceList *earliest = NULL;
    for (uint32_t i = 0; i < stage_count; i++) {
        PieceList *pieces = partitioner->stages[i] != NULL ? &partitioner->stages[i]->pieces : NULL;
        if (pieces == NULL || pieces->count == 0) continue;
        if (earliest == NULL || pieces->items[0].sequence < earliest->items[0].sequence) earliest = pieces;
    }
    return earliest;
}

Status partitioner_finish(Partitioner *partitioner, Worker *worker) {
    TRY(ARENA_ARRAY(worker->arena, partitioner->bucket_sizes, partitioner->bucket_count));
    for (uint32_t i = 0; i < worker_count(worker); i++)
        if (partitioner->stages[i] != NULL) TRY(write_piece(partitioner, worker, partitioner->stages[i]));
    for (PieceList *pieces; (pieces = find_earliest_pieces(partitioner, worker_count(worker))) != NULL;
         pieces->count--) {
        if (partitioner->pieces.count % BATCH_ROWS == BATCH_ROWS - 1) TRY(worker_check_interrupt(worker));
        TRY(adopt_piece(partitioner, worker, *pieces->items++));
    }
    return STATUS_OK;
}

size_t partitioner_row_count(const Partitioner *partitioner) { return partitioner->row_count; }
