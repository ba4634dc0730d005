/* exec/aggregate/grouping_sets.c: the sink for ROLLUP, CUBE and GROUPING SETS, with one aggregation for each set.
 *
 * Only the finest sets, whose keys no other set has all of, see the input's rows. Any other is made by merging the
 * states of the finer set that turned out to have the fewest groups. If a call cannot merge its states, every set sees
 * the rows. */
#include "base/values/stretch.h"
#include "exec/aggregate/aggregation.h"

typedef struct {
    const GroupingSet *set;
    Aggregation *aggregation;
    bool takes_rows;
    size_t group_count;
} Level;

typedef struct {
    Sink sink;
    const GroupKey *keys;
    const AggregateCall *calls;
    uint32_t key_count, call_count, column_count;
    Level *levels; /* those with more keys first */
    uint32_t level_count;
    atomic_bool has_rows;
    bool keeps_empty_sets;
} SetsSink;

/* Whether `finer` has all of the set's keys. If so, and if asked, also where among its own. */
static bool find_key_places(const GroupingSet *set, const GroupingSet *finer, uint32_t *places) {
    for (uint32_t i = 0, place = 0; i < set->keys.count; i++) {
        while (place < finer->keys.count && finer->keys.items[place] < set->keys.items[i]) place++;
        if (place == finer->keys.count || finer->keys.items[place] != set->keys.items[i]) return false;
        if (places != NULL) places[i] = place;
    }
    return true;
}

/* The earlier level with the fewest groups that has all of this one's keys, or NULL. */
static const Level *find_finer_level(const SetsSink *self, const Level *level) {
    const Level *best = NULL;
    for (const Level *other = level; other-- > self->levels;)
        if ((best == NULL || other->group_count < best->group_count) && find_key_places(level->set, other->set, NULL))
            best = other;
    return best;
}

/* Of all the columns, the set's keys and then the `other_count` that start at `first_other`. */
static void pick_columns_of_set(const GroupingSet *set, const Vector *all, uint32_t first_other, uint32_t other_count,
                                Vector *out) {
    for (uint32_t i = 0; i < set->keys.count; i++) out[i] = all[set->keys.items[i]];
    for (uint32_t i = 0; i < other_count; i++) out[set->keys.count + i] = all[first_other + i];
}

static Status push_chunk(Sink *sink, Worker *worker, const Chunk *chunk) {
    SetsSink *self = (SetsSink *)sink;
    Chunk own = *chunk;
    Vector *columns;
    if (!self->has_rows) self->has_rows = true;
    TRY(ARENA_BUFFER(worker->scratch, columns, self->column_count));
    own.columns = columns;
    for (const Level *level = self->levels; level < self->levels + self->level_count; level++) {
        if (!level->takes_rows) continue;
        if (level > self->levels) TRY(worker_check_interrupt(worker));
        pick_columns_of_set(level->set, chunk->columns, self->key_count, self->column_count - self->key_count, columns);
        TRY(aggregation_add(level->aggregation, worker, &own));
    }
    return STATUS_OK;
}

static Status finish_level(const SetsSink *self, Worker *worker, Level *level) {
    TRY(worker_check_interrupt(worker));
    if (!level->takes_rows) {
        const Level *finer = find_finer_level(self, level);
        uint32_t *places;
        TRY(ARENA_BUFFER(worker->arena, places, level->set->keys.count));
        find_key_places(level->set, finer->set, places);
        TRY(aggregation_add_finer(level->aggregation, worker, finer->aggregation, places));
    }
    return aggregation_finish(level->aggregation, worker, &level->group_count);
}

static Status fill_rows(Worker *worker, Vector out, size_t row_count, Value value) {
    if (row_count == 0) return STATUS_OK;
    size_t value_bytes = form_bytes(out.form);
    vector_set(&out, 0, &value);
    for (size_t done = 1; done < row_count; done *= 2)
        TRY(stretch_copy(worker, (char *)out.data + done * value_bytes, out.data,
                         MIN(done, row_count - done) * value_bytes));
    return stretch_fill(worker, out.nulls, value.is_null, row_count);
}

/* `slices` are the output's columns, from the level's first row on, and `own` is room for as many. */
static Status write_level(const SetsSink *self, Worker *worker, const Level *level, const Vector *slices, Vector *own) {
    const GroupingSet *set = level->set;
    for (uint32_t key = 0, place = 0; key < self->key_count; key++) {
        if (place < set->keys.count && set->keys.items[place] == key)
            place++;
        else
            TRY(fill_rows(worker, slices[key], level->group_count, (Value){.is_null = true}));
    }
    TRY(fill_rows(worker, slices[self->key_count + self->call_count], level->group_count,
                  (Value){.integer = set->number}));
    pick_columns_of_set(set, slices, self->key_count, self->call_count, own);
    return aggregation_write(level->aggregation, worker, own);
}

static Type output_type(const SetsSink *self, uint32_t column) {
    if (column < self->key_count) return self->keys[column].type;
    return column - self->key_count < self->call_count ? self->calls[column - self->key_count].type
                                                       : type_of(TYPE_BIGINT);
}

static Status finish_sets(Sink *sink, Worker *worker, Rows *out) {
    SetsSink *self = (SetsSink *)sink;
    if (!self->has_rows && !self->keeps_empty_sets) self->level_count = 0;
    *out = (Rows){.column_count = self->key_count + self->call_count + 1};
    for (Level *level = self->levels; level < self->levels + self->level_count; level++) {
        TRY(finish_level(self, worker, level));
        out->row_count += level->group_count;
    }
    Vector *slices, *own;
    TRY(ARENA_BUFFER(worker->arena, out->columns, out->column_count));
    TRY(ARENA_BUFFER(worker->arena, slices, out->column_count));
    TRY(ARENA_BUFFER(worker->arena, own, out->column_count));
    for (uint32_t i = 0; i < out->column_count; i++) {
        TRY(vector_allocate(worker->arena, type_form(output_type(self, i)), out->row_count, true, &out->columns[i]));
        slices[i] = out->columns[i];
    }
    for (const Level *level = self->levels; level < self->levels + self->level_count; level++) {
        TRY(write_level(self, worker, level, slices, own));
        for (uint32_t i = 0; i < out->column_count; i++) slices[i] = vector_slice(&slices[i], level->group_count);
    }
    rows_drop_unused_nulls(out);
    return STATUS_OK;
}

static Status add_level(SetsSink *self, Worker *worker, const GroupingSet *set, const AggregateOptions *options,
                        bool merges_states) {
    Level *level = &self->levels[self->level_count++];
    GroupKey *keys;
    TRY(worker_check_interrupt(worker));
    TRY(ARENA_BUFFER(worker->arena, keys, set->keys.count));
    for (uint32_t i = 0; i < set->keys.count; i++) keys[i] = self->keys[set->keys.items[i]];
    level->set = set;
    level->takes_rows = !merges_states || find_finer_level(self, level) == NULL;
    AggregateOptions own = {options->estimated_rows, options->partitions && level->takes_rows,
                            .selects_quantiles = options->selects_quantiles};
    return aggregation_create(worker, keys, set->keys.count, self->calls, self->call_count, &own, &level->aggregation);
}

Status grouping_sets_create(Worker *worker, const GroupKey *keys, uint32_t key_count, const AggregateCall *calls,
                            uint32_t call_count, const GroupingSets *sets, const AggregateOptions *options,
                            Sink **out) {
    SetsSink *self;
    TRY(ARENA_BUFFER(worker->arena, self, 1));
    *self = (SetsSink){.sink = {.push = push_chunk, .finish = finish_sets, .takes_weights = true},
                       .keys = keys,
                       .calls = calls,
                       .key_count = key_count,
                       .call_count = call_count,
                       .column_count = key_count,
                       .keeps_empty_sets = sets->keeps_empty_sets};
    bool merges_states = true;
    for (uint32_t i = 0; i < call_count; i++) {
        self->column_count += aggregate_input_count(&calls[i]);
        merges_states &= aggregate_merges_states(&calls[i]);
    }
    TRY(ARENA_ARRAY(worker->arena, self->levels, sets->list.count));
    for (uint32_t size = key_count + 1; size-- > 0;)
        for (uint32_t i = 0; i < sets->list.count; i++)
            if (sets->list.items[i].keys.count == size)
                TRY(add_level(self, worker, &sets->list.items[i], options, merges_states));
    *out = &self->sink;
    return STATUS_OK;
}
