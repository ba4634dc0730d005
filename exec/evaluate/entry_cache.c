/* exec/evaluate/entry_cache.c: computes an expression of one dictionary column, such as `upper(country)`, once for each
 * entry of the dictionary. Each thread keeps the values that it has met, by code. Only rows that reach the expression
 * are ever computed, so it raises the same errors as without the cache. Off: SET disabled_passes = 'dictionary_filter'.
 */
#include "exec/evaluate/evaluator.h"

enum {
    MIN_ROWS_PER_ENTRY = 8, /* with fewer, too many rows are the first of their entry */
    MAX_ENTRIES = 1 << 18,
    MAX_KEPT_BYTES = 8 << 20, /* of texts, by one thread */
};

struct EntryCache {
    size_t uncached_rows; /* the arrays are made once these have cost more than clearing them will */
    uint8_t *is_known;    /* by code; the place after the last code is NULL's */
    Vector values;
    bool has_null;
    size_t kept_bytes;
};

Status entry_cache_offer(Compiler *compiler, const Expression *expression, Evaluator *evaluator) {
    bool is_costly = expression->kind == EXPRESSION_CALL || expression->kind == EXPRESSION_CASE;
    if (!compiler->uses_dictionaries || compiler->is_inside_cached || !is_costly) return STATUS_OK;
    const Field *field = find_only_dictionary(expression);
    if (field == NULL || field->column->row_count <= BATCH_ROWS) return STATUS_OK;
    size_t entry_count = field->column->dictionary.entry_count;
    if (entry_count > MAX_ENTRIES || entry_count * MIN_ROWS_PER_ENTRY > field->column->row_count) return STATUS_OK;
    evaluator->cached_field = field;
    return ARENA_ARRAY(compiler->worker->arena, evaluator->caches, worker_count(compiler->worker));
}

static Status read_places(const Field *field, Worker *worker, Subset rows, uint32_t **out) {
    const Column *column = field->column;
    RidSpan span;
    TRY(subset_span(worker, rows, field->slot, &span));
    uint32_t *restrict places;
    TRY(ARENA_BUFFER(worker->scratch, places, rows.count));
    WITH_WIDTH(column->width_bytes, for (size_t i = 0; i < span.count; i++) places[i] =
                                        (uint32_t)integers_load(column->data, WIDTH, span_rid(span, i)));
    uint32_t null_place = column->dictionary.entry_count; /* a NULL row holds code 0 */
    for (size_t i = 0; column->nulls != NULL && i < span.count; i++)
        places[i] += bitmap_test(column->nulls, span_rid(span, i)) * null_place;
    *out = places;
    return STATUS_OK;
}

/* Lists the first row of each entry that is not known yet, and marks the entry as known. */
static uint32_t claim_new_entries(EntryCache *cache, const uint32_t *places, uint32_t count, uint32_t *new_rows) {
    uint32_t new_count = 0;
    for (uint32_t row = 0; row < count; row++) {
        if (LIKELY(cache->is_known[places[row]])) continue;
        cache->is_known[places[row]] = true;
        new_rows[new_count++] = row;
    }
    return new_count;
}

/* Texts that would pass the limit are not copied. They last for this batch, after which the cache is left alone. */
static Status keep_texts(Worker *worker, Vector *values, uint32_t count, size_t *kept_bytes) {
    for (uint32_t i = 0; i < count; i++) *kept_bytes += values->texts[i].length + 1;
    if (*kept_bytes > MAX_KEPT_BYTES) return STATUS_OK;
    TRY(ALLOCATED(values->texts = arena_copy(worker->scratch, values->texts, count * sizeof(Text))));
    return vector_own_texts(worker->arena, values, count);
}

static Status learn_entries(const Evaluator *evaluator, EntryCache *cache, Worker *worker, Subset rows,
                            const uint32_t *places) {
    uint32_t *new_rows;
    TRY(ARENA_BUFFER(worker->scratch, new_rows, rows.count));
    uint32_t count = claim_new_entries(cache, places, rows.count, new_rows);
    if (count == 0) return STATUS_OK;
    size_t kept_bytes = cache->kept_bytes;
    cache->kept_bytes = SIZE_MAX; /* a failure leaves claimed entries without values, so it must end the caching */
    Vector values;
    TRY(subset_narrow(worker, rows, new_rows, count, &rows));
    TRY(evaluator_compute(evaluator, worker, rows, &values));
    if (values.is_transient) TRY(keep_texts(worker, &values, count, &kept_bytes));
    cache->values.is_transient |= kept_bytes > 0; /* the arena may be freed before those who read them are done */
    cache->kept_bytes = kept_bytes;
    for (uint32_t i = 0; i < count; i++) {
        Value value = vector_get(&values, i);
        vector_set(&cache->values, places[new_rows[i]], &value);
        cache->has_null |= value.is_null;
    }
    return STATUS_OK;
}

Status entry_cache_run(const Evaluator *evaluator, Worker *worker, Subset rows, Vector *out) {
    EntryCache *cache = &evaluator->caches[worker->index];
    size_t place_count = (size_t)evaluator->cached_field->column->dictionary.entry_count + 1;
    Form form = type_form(evaluator->expression->type);
    if (cache->is_known == NULL && (cache->uncached_rows += rows.count) >= place_count) {
        TRY(vector_allocate(worker->arena, form, place_count, true, &cache->values));
        TRY(ARENA_ARRAY(worker->arena, cache->is_known, place_count));
    }
    if (cache->is_known == NULL || cache->kept_bytes > MAX_KEPT_BYTES)
        return evaluator_compute(evaluator, worker, rows, out);
    uint32_t *places;
    TRY(read_places(evaluator->cached_field, worker, rows, &places));
    TRY(learn_entries(evaluator, cache, worker, rows, places));
    Vector known = cache->values;
    if (!cache->has_null) known.nulls = NULL;
    TRY(vector_allocate(worker->scratch, form, rows.count, cache->has_null, out));
    vector_gather(&known, places, rows.count, out);
    out->is_transient = known.is_transient;
    return STATUS_OK;
}
