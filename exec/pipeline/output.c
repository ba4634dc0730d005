#include "exec/pipeline/output.h"

#include "exec/pipeline/pile.h"

enum { RIDS_PER_LISTED_RID = 128, MORSEL_BITS = 36 };

Status projection_compile(Worker *worker, Expression *const *expressions, uint32_t count, bool uses_dictionaries,
                          Projection *out) {
    Compiler compiler = {.worker = worker, .uses_dictionaries = uses_dictionaries, .shares = true};
    *out = (Projection){.count = count};
    TRY(ARENA_BUFFER(worker->arena, out->evaluators, count));
    for (uint32_t i = 0; i < count; i++) TRY(evaluator_compile(&compiler, expressions[i], &out->evaluators[i]));
    out->shared_count = compiler.shared_count;
    return STATUS_OK;
}

Status projection_run(const Projection *projection, Worker *worker, Subset rows, Vector **out) {
    TRY(ARENA_ARRAY(worker->scratch, rows.shared, projection->shared_count));
    TRY(ARENA_BUFFER(worker->scratch, *out, projection->count));
    for (uint32_t i = 0; i < projection->count; i++) {
        TRY(evaluator_run(projection->evaluators[i], worker, rows, &(*out)[i]));
        (*out)[i].is_transient |= projection->has_transient_texts && (*out)[i].form == FORM_TEXT;
    }
    return STATUS_OK;
}

/* The pile's arrays are the RID columns, the weights, and then the values. */
typedef struct {
    const TupleColumn *columns;
    uint32_t column_count;
    const Projection *values;
    Pile *pile;
} TupleCollector;

static Status collect_batch(void *argument, Worker *worker, const Batch *batch, size_t morsel) {
    const TupleCollector *self = argument;
    uint64_t start = profile_start(self->values->profile);
    uint32_t first_value = self->column_count + 1;
    const void **arrays;
    void **copies;
    Vector *values;
    TRY(ARENA_BUFFER(worker->scratch, arrays, first_value + 2 * (size_t)self->values->count));
    for (uint32_t i = 0; i < self->column_count; i++) {
        const Rid *rids;
        TRY(rid_source_read(self->columns[i].source, worker, batch_whole(batch), &rids));
        arrays[i] = rids;
    }
    arrays[self->column_count] = batch->weights;
    TRY(projection_run(self->values, worker, batch_whole(batch), &values));
    pile_split_vectors(values, self->values->count, arrays + first_value);
    TRY(pile_add(self->pile, worker, arrays, batch->row_count, morsel, &copies));
    profile_stop(self->values->profile, start, 0);
    return pile_own_texts(worker, values, self->values->count, copies + first_value, batch->row_count);
}

static Status finish_tuples(const TupleCollector *self, Worker *worker, Tuples *tuples) {
    void **arrays;
    TRY(pile_finish(self->pile, worker, &arrays, &tuples->row_count));
    if (tuples->row_count > MAX_TABLE_ROWS)
        return FAIL(worker->error, SQLSTATE_LIMIT, "an intermediate result can have at most %u rows", MAX_TABLE_ROWS);
    tuples->column_count = self->column_count;
    TRY(ARENA_BUFFER(worker->arena, tuples->slots, self->column_count));
    TRY(ARENA_BUFFER(worker->arena, tuples->columns, self->column_count));
    TRY(ARENA_BUFFER(worker->arena, tuples->values, self->values->count));
    for (uint32_t i = 0; i < self->column_count; i++) {
        tuples->slots[i] = self->columns[i].slot;
        tuples->columns[i] = *arrays++;
    }
    tuples->weights = *arrays++;
    for (uint32_t i = 0; i < self->values->count; i++, arrays += 2) {
        Form form = type_form(self->values->evaluators[i]->expression->type);
        tuples->values[i] = (Vector){.data = arrays[0], .nulls = arrays[1], .form = form};
    }
    return STATUS_OK;
}

Status pipeline_collect_tuples(Worker *worker, const Pipeline *pipeline, const TupleColumn *columns,
                               uint32_t column_count, const Projection *values, Tuples **out) {
    TupleCollector self = {
        .columns = columns, .column_count = column_count, .values = values ? values : &(Projection){0}};
    uint32_t array_count = column_count + 1 + 2 * self.values->count;
    uint8_t *widths;
    TRY(ARENA_BUFFER(worker->arena, widths, array_count));
    memset(widths, sizeof(Rid), column_count);
    widths[column_count] = sizeof(int64_t);
    for (uint32_t i = 0; i < self.values->count; i++)
        pile_describe_vector(type_form(self.values->evaluators[i]->expression->type),
                             &widths[column_count + 1 + 2 * i]);
    TRY(pile_create(worker, widths, array_count, &self.pile));
    TRY(pipeline_run(worker, pipeline, collect_batch, &self));
    TRY(ARENA_NEW(worker->arena, *out));
    return finish_tuples(&self, worker, *out);
}

/* What one worker has found. The caller fills the result. The others keep a list for it, until they have so many RIDs
 * that a set of their own is cheaper to merge. */
typedef struct {
    RidSet *set;
    Rid *list;
    size_t list_count;
    char padding[40]; /* a cache line for each worker */
} Share;

typedef struct {
    const RidSource *source;
    Rid limit;
    Share *shares;
} SetMaker;

static Status add_to_share(void *argument, Worker *worker, const Batch *batch, size_t morsel) {
    const SetMaker *maker = argument;
    Share *share = &maker->shares[worker->index];
    size_t capacity = maker->limit / RIDS_PER_LISTED_RID;
    const Rid *rids;
    TRY(rid_source_read(maker->source, worker, batch_whole(batch), &rids));
    if (share->set == NULL && share->list_count + batch->row_count <= capacity) {
        if (share->list == NULL) TRY(ARENA_BUFFER(worker->arena, share->list, capacity));
        memcpy(share->list + share->list_count, rids, batch->row_count * sizeof *rids);
        share->list_count += batch->row_count;
        return STATUS_OK;
    }
    if (share->set == NULL) {
        TRY(rid_set_create(worker->arena, maker->limit, (double)capacity, &share->set));
        rid_set_add(worker, share->set, share->list, share->list_count);
    }
    rid_set_add(worker, share->set, rids, batch->row_count);
    return STATUS_OK;
}

Status pipeline_collect_set(Worker *worker, const Pipeline *pipeline, const RidSource *source, Rid limit,
                            double expected_count, RidSet **out) {
    SetMaker maker = {.source = source, .limit = limit};
    TRY(ARENA_ARRAY(worker->arena, maker.shares, worker_count(worker)));
    TRY(rid_set_create(worker->arena, limit, expected_count, out));
    maker.shares[worker->index].set = *out;
    TRY(pipeline_run(worker, pipeline, add_to_share, &maker));
    for (const Share *share = maker.shares; share < maker.shares + worker_count(worker); share++) {
        if (share->set == NULL)
            rid_set_add(worker, *out, share->list, share->list_count);
        else if (share->set != *out)
            rid_set_unite(*out, share->set);
    }
    rid_set_seal(worker, *out);
    return STATUS_OK;
}

Status tuples_make_set(Worker *worker, const Rid *rids, size_t count, Rid limit, RidSet **out) {
    Tuples tuples = {
        .row_count = count, .column_count = 1, .slots = (uint32_t[]){0}, .columns = (Rid *[]){(Rid *)rids}};
    /* A second thread pays only if it has more to add than there is to unite. */
    Pipeline pipeline = {.source = {.kind = SOURCE_TUPLES, .tuples = &tuples},
                         .estimated_nanoseconds = (double)count - limit / 32.0};
    return pipeline_collect_set(worker, &pipeline, &(RidSource){0}, limit, (double)count, out);
}

typedef struct {
    const Projection *projection;
    uint64_t first_sequence;
    Sink *sink;
} Feed;

static Status screen_rows(const Feed *feed, Worker *worker, Subset *rows, const int64_t **weights) {
    Vector first_column;
    uint32_t *kept;
    TRY(ARENA_BUFFER(worker->scratch, kept, BATCH_ROOM));
    TRY(evaluator_run(feed->projection->evaluators[0], worker, *rows, &first_column));
    uint32_t count = feed->sink->screen(feed->sink, worker, &first_column, rows->count, kept);
    if (count == rows->count) return STATUS_OK;
    *rows = (Subset){.batch = rows->batch, .selection = kept, .count = count};
    if (*weights == NULL) return STATUS_OK;
    int64_t *kept_weights;
    TRY(ARENA_BUFFER(worker->scratch, kept_weights, count));
    for (size_t i = 0; i < count; i++) kept_weights[i] = (*weights)[kept[i]];
    *weights = kept_weights;
    return STATUS_OK;
}

static Status feed_batch(void *argument, Worker *worker, const Batch *batch, size_t morsel) {
    const Feed *feed = argument;
    uint64_t start = profile_start(feed->projection->profile);
    Subset rows = batch_whole(batch);
    Chunk chunk = {.weights = feed->sink->takes_weights ? batch->weights : NULL,
                   .sequence = feed->first_sequence + morsel};
    if (feed->sink->screen != NULL && feed->projection->count > 0)
        TRY(screen_rows(feed, worker, &rows, &chunk.weights));
    if (rows.count > 0) {
        Vector *columns;
        TRY(projection_run(feed->projection, worker, rows, &columns));
        chunk.columns = columns;
        chunk.row_count = rows.count;
        TRY(feed->sink->push(feed->sink, worker, &chunk));
    }
    profile_stop(feed->projection->profile, start, 0);
    return STATUS_OK;
}

Status pipeline_feed_sink(Worker *worker, const Pipeline *pipeline, const Projection *projection, uint32_t ordinal,
                          Sink *sink) {
    assert(sink->takes_weights || !pipeline->has_weights);
    Feed feed = {.projection = projection, .first_sequence = (uint64_t)ordinal << MORSEL_BITS, .sink = sink};
    return pipeline_run(worker, pipeline, feed_batch, &feed);
}
