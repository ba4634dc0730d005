/* exec/sort/top_rows.c: each thread appends candidates to a buffer, and now and then sorts it and cuts it back to the
 * limit. The last row that survived is the threshold: only rows that sort before it are candidates from then on. */
#include "exec/sort/top_rows.h"

#include "exec/sort/permutation.h"

enum { MIN_ROWS_TO_CUT = 128 };

/* The columns are the keys, each row's Chunk.sequence as a last key, and then the other columns. */
typedef struct {
    Vector *columns;
    bool *owns_texts; /* for each column: some of its texts lie in `texts` */
    Arena texts;
    uint32_t row_count, capacity;
    bool has_threshold; /* it is row limit - 1 */
} Candidates;

typedef struct {
    Sink sink;
    Form *forms;       /* of the candidates' columns */
    SortOrder *orders; /* with one for the sequence */
    uint32_t column_count, key_count, limit;
    Candidates **candidates; /* for each worker */
} TopRows;

static uint32_t stored_column(const TopRows *top, uint32_t column) { return column + (column >= top->key_count); }

static void free_texts(void *texts) { arena_free(texts); }

static Status open_candidates(TopRows *top, Worker *worker, Candidates **out) {
    if ((*out = top->candidates[worker->index]) != NULL) return STATUS_OK;
    Candidates *candidates;
    TRY(ARENA_NEW(worker->arena, candidates));
    TRY(ARENA_ARRAY(worker->arena, candidates->columns, top->column_count + 1));
    TRY(ARENA_ARRAY(worker->arena, candidates->owns_texts, top->column_count + 1));
    for (uint32_t i = 0; i <= top->column_count; i++) candidates->columns[i].form = top->forms[i];
    candidates->texts = arena_make(worker->budget, worker->error);
    TRY(arena_defer(worker->arena, free_texts, &candidates->texts));
    *out = top->candidates[worker->index] = candidates;
    return STATUS_OK;
}

static Status reserve_rows(const TopRows *top, Worker *worker, Candidates *candidates, uint32_t added_count) {
    if (candidates->row_count + added_count <= candidates->capacity) return STATUS_OK;
    uint32_t capacity = MAX(candidates->row_count + added_count, 2 * candidates->capacity);
    for (uint32_t i = 0; i <= top->column_count; i++) {
        Vector grown;
        TRY(vector_allocate(worker->arena, top->forms[i], capacity, true, &grown));
        vector_copy(&candidates->columns[i], candidates->row_count, &grown);
        candidates->columns[i] = grown;
    }
    candidates->capacity = capacity;
    return STATUS_OK;
}

/* Moves the survivors' texts to a new arena, so that those of the dropped rows can be freed. */
static Status compact_texts(const TopRows *top, Worker *worker, Candidates *candidates) {
    Arena fresh = arena_make(worker->budget, worker->error);
    Status status = STATUS_OK;
    for (uint32_t i = 0; i <= top->column_count && status == STATUS_OK; i++)
        if (candidates->owns_texts[i]) status = vector_own_texts(&fresh, &candidates->columns[i], top->limit);
    if (status != STATUS_OK) { /* some texts are about to be lost */
        candidates->row_count = 0;
        candidates->has_threshold = false;
    }
    arena_free(&candidates->texts);
    candidates->texts = fresh;
    return status;
}

static Status keep_best_rows(const TopRows *top, Worker *worker, Candidates *candidates) {
    uint32_t *rows;
    void *values;
    uint8_t *nulls;
    TRY(ARENA_BUFFER(worker->scratch, rows, candidates->row_count));
    TRY(ALLOCATED(values = arena_allocate(worker->scratch, top->limit * sizeof(Wide))));
    TRY(ARENA_BUFFER(worker->scratch, nulls, top->limit));
    TRY(sort_rows_into(worker, candidates->columns, top->orders, top->key_count + 1, candidates->row_count, rows));
    for (uint32_t i = 0; i <= top->column_count; i++) {
        Vector best = {.data = values, .nulls = nulls, .form = top->forms[i]};
        vector_gather(&candidates->columns[i], rows, top->limit, &best);
        vector_copy(&best, top->limit, &candidates->columns[i]);
    }
    candidates->row_count = top->limit;
    candidates->has_threshold = true;
    return compact_texts(top, worker, candidates);
}

static ALWAYS_INLINE uint32_t screen_values(const Vector *column, Form form, const Value *threshold, SortOrder order,
                                            uint32_t row_count, uint32_t *restrict kept) {
    const Vector values = *column;
    const Value bound = *threshold;
    const int64_t bound_key = form == FORM_DOUBLE ? double_order_key(bound.real) : bound.integer;
    uint32_t kept_count = 0;
    for (uint32_t row = 0; row < row_count; row++) {
        bool is_kept;
        if (form == FORM_TEXT) {
            int comparison = text_compare(values.texts[row], bound.text);
            is_kept = order.is_descending ? comparison >= 0 : comparison <= 0;
        } else if (form == FORM_WIDE) {
            is_kept = order.is_descending ? values.wides[row] >= bound.wide : values.wides[row] <= bound.wide;
        } else {
            int64_t key = form == FORM_DOUBLE ? double_order_key(values.reals[row]) : values.integers[row];
            is_kept = order.is_descending ? key >= bound_key : key <= bound_key;
        }
        if (vector_is_null(&values, row)) is_kept = order.nulls_first;
        if (UNLIKELY(is_kept)) kept[kept_count++] = row;
    }
    return kept_count;
}

static uint32_t screen_rows(Sink *sink, Worker *worker, const Vector *column, uint32_t row_count, uint32_t *kept) {
    const TopRows *top = (const TopRows *)sink;
    const Candidates *candidates = top->candidates[worker->index];
    bool has_threshold = candidates != NULL && candidates->has_threshold;
    Value threshold = has_threshold ? vector_get(&candidates->columns[0], top->limit - 1) : (Value){.is_null = true};
    SortOrder order = top->orders[0];
    if (threshold.is_null) {
        bool keeps_values = !has_threshold || !order.nulls_first;
        uint32_t kept_count = 0;
        for (uint32_t row = 0; row < row_count; row++)
            if (keeps_values || vector_is_null(column, row)) kept[kept_count++] = row;
        return kept_count;
    }
    switch (column->form) {
    case FORM_INTEGER: return screen_values(column, FORM_INTEGER, &threshold, order, row_count, kept);
    case FORM_DOUBLE: return screen_values(column, FORM_DOUBLE, &threshold, order, row_count, kept);
    case FORM_WIDE: return screen_values(column, FORM_WIDE, &threshold, order, row_count, kept);
    default: return screen_values(column, FORM_TEXT, &threshold, order, row_count, kept);
    }
}

/* The screen lets through whatever ties on the first key, which may be most of the input. */
static uint32_t drop_later_rows(const TopRows *top, const Candidates *candidates, const Chunk *chunk, bool wins_ties,
                                uint32_t *rows, uint32_t row_count) {
    uint32_t threshold = top->limit - 1, kept_count = 0;
    for (uint32_t i = 0; i < row_count; i++) {
        int order =
            sort_compare_rows(chunk->columns, rows[i], candidates->columns, threshold, top->orders, top->key_count);
        if (order < 0 || (order == 0 && wins_ties)) rows[kept_count++] = rows[i];
    }
    return kept_count;
}

static Status append_rows(const TopRows *top, Worker *worker, Candidates *candidates, const Chunk *chunk,
                          const uint32_t *rows, uint32_t row_count) {
    TRY(reserve_rows(top, worker, candidates, row_count));
    for (uint32_t i = 0; i < top->column_count; i++) {
        Vector target = vector_slice(&candidates->columns[stored_column(top, i)], candidates->row_count);
        vector_gather(&chunk->columns[i], rows, row_count, &target);
        if (target.form != FORM_TEXT || !target.is_transient) continue;
        candidates->owns_texts[stored_column(top, i)] = true;
        TRY(vector_own_texts(&candidates->texts, &target, row_count));
    }
    Vector sequences = vector_slice(&candidates->columns[top->key_count], candidates->row_count);
    for (uint32_t i = 0; i < row_count; i++) sequences.wides[i] = chunk->sequence;
    memset(sequences.nulls, 0, row_count);
    candidates->row_count += row_count;
    return STATUS_OK;
}

/* The rows have passed the screen. */
static Status add_candidates(const TopRows *top, Worker *worker, Candidates *candidates, const Chunk *chunk,
                             uint32_t *rows, uint32_t row_count) {
    if (candidates->has_threshold) {
        bool wins_ties = chunk->sequence < (uint64_t)candidates->columns[top->key_count].wides[top->limit - 1];
        row_count = drop_later_rows(top, candidates, chunk, wins_ties, rows, row_count);
    }
    if (row_count == 0) return STATUS_OK;
    TRY(append_rows(top, worker, candidates, chunk, rows, row_count));
    if (candidates->row_count < MAX(2 * top->limit, (uint32_t)MIN_ROWS_TO_CUT)) return STATUS_OK;
    ArenaMark mark = arena_mark(worker->scratch);
    Status status = keep_best_rows(top, worker, candidates);
    arena_rewind(worker->scratch, mark);
    return status;
}

static Status push_chunk(Sink *sink, Worker *worker, const Chunk *chunk) {
    TopRows *top = (TopRows *)sink;
    Candidates *candidates;
    TRY(open_candidates(top, worker, &candidates));
    uint32_t rows[BATCH_ROWS], row_count = screen_rows(sink, worker, &chunk->columns[0], chunk->row_count, rows);
    return add_candidates(top, worker, candidates, chunk, rows, row_count);
}

Status top_rows_admit(Sink *sink, Worker *worker, const Chunk *chunk, uint32_t *admitted, uint32_t *admitted_count) {
    TopRows *top = (TopRows *)sink;
    Candidates *candidates;
    TRY(open_candidates(top, worker, &candidates));
    uint32_t rows[BATCH_ROWS], row_count = screen_rows(sink, worker, &chunk->columns[0], chunk->row_count, rows);
    if (candidates->has_threshold) row_count = drop_later_rows(top, candidates, chunk, true, rows, row_count);
    memcpy(admitted, rows, row_count * sizeof *rows);
    *admitted_count = row_count;
    return add_candidates(top, worker, candidates, chunk, rows, row_count);
}

static Status pool_candidates(TopRows *top, Worker *worker, Candidates *pool) {
    for (uint32_t i = 0; i < worker_count(worker); i++) {
        const Candidates *other = top->candidates[i];
        if (other == NULL || other == pool) continue;
        TRY(reserve_rows(top, worker, pool, other->row_count));
        for (uint32_t column = 0; column <= top->column_count; column++) {
            Vector target = vector_slice(&pool->columns[column], pool->row_count);
            vector_copy(&other->columns[column], other->row_count, &target);
        }
        pool->row_count += other->row_count;
    }
    return STATUS_OK;
}

static Status finish_top_rows(Sink *sink, Worker *worker, Rows *out) {
    TopRows *top = (TopRows *)sink;
    Candidates *pool;
    uint32_t *rows;
    TRY(open_candidates(top, worker, &pool));
    TRY(pool_candidates(top, worker, pool));
    TRY(sort_rows(worker, pool->columns, top->orders, top->key_count + 1, pool->row_count, &rows));
    for (uint32_t i = 0; i < top->column_count; i++) {
        Vector *column = &pool->columns[i];
        *column = pool->columns[stored_column(top, i)];
        if (pool->row_count > 0 && memchr(column->nulls, 1, pool->row_count) == NULL) column->nulls = NULL;
    }
    *out = (Rows){.column_count = top->column_count, .row_count = MIN(pool->row_count, top->limit)};
    TRY(ARENA_BUFFER(worker->arena, out->columns, top->column_count));
    return sort_gather_columns(worker, worker->arena, pool->columns, top->column_count, rows, out->row_count,
                               out->columns);
}

Status top_rows_create(Worker *worker, const Type *types, uint32_t column_count, const SortOrder *orders,
                       uint32_t key_count, uint32_t limit, Sink **out) {
    assert(key_count > 0 && limit > 0);
    TopRows *top;
    TRY(ARENA_BUFFER(worker->arena, top, 1));
    *top = (TopRows){.sink = {.push = push_chunk, .finish = finish_top_rows, .screen = screen_rows},
                     .column_count = column_count,
                     .key_count = key_count,
                     .limit = limit};
    TRY(ARENA_BUFFER(worker->arena, top->forms, column_count + 1));
    TRY(ARENA_ARRAY(worker->arena, top->orders, key_count + 1));
    TRY(ARENA_ARRAY(worker->arena, top->candidates, worker_count(worker)));
    for (uint32_t i = 0; i < column_count; i++) top->forms[stored_column(top, i)] = type_form(types[i]);
    top->forms[key_count] = FORM_WIDE; /* a sequence is unsigned */
    memcpy(top->orders, orders, key_count * sizeof *orders);
    *out = &top->sink;
    return STATUS_OK;
}
