#include "optimizer/adaptive/access/collisions.h"

#include "base/values/hash.h"
#include "optimizer/adaptive/graph/routes.h"

#include <math.h>

enum {
    SAMPLE_FACTOR = 3,             /* of the square root of the rows */
    LEAST_ROWS_SAMPLED = 16 << 10, /* with fewer left, a bad order costs about what the sample would */
    LEAST_COLLISIONS = 8,          /* fewer may be chance */
};

/* The hashes of a column's values in random rows, in a table with open addressing that counts them. */
typedef struct {
    const Member *member;
    uint32_t drawn_count;
    uint64_t *hashes; /* 0 is free */
    uint32_t *counts;
    size_t mask;
} KeySample;

static size_t find_place(const KeySample *sample, uint64_t hash) {
    size_t place = hash >> 32 & sample->mask;
    while (sample->hashes[place] != 0 && sample->hashes[place] != hash) place = (place + 1) & sample->mask;
    return place;
}

static Status draw_batch(Worker *worker, KeySample *sample, int64_t first_draw) {
    const Table *table = sample->member->relation->table;
    const Column *column = sample->member->value->field->column;
    uint64_t hashes[BATCH_ROWS], seed = hash_integer(sample->member->id, UINT64_MAX / 3);
    Rid rids[BATCH_ROWS];
    uint32_t count = 0;
    for (int64_t draw = first_draw; draw < first_draw + BATCH_ROWS / 4; draw++) {
        rids[count] = (Rid)((hash_integer(draw, seed) >> 32) * table->slot_count >> 32);
        hashes[count] = UINT64_MAX / 3;
        count += table_is_live(table, rids[count]);
    }
    Vector values;
    TRY(vector_allocate(worker->scratch, type_form(column->type), count, true, &values));
    column_read(worker, column, (RidSpan){.rids = rids, .count = count}, &values);
    vector_hash(&values, count, hashes);
    for (uint32_t i = 0; i < count; i++) {
        size_t place = find_place(sample, hashes[i] | 1);
        sample->hashes[place] = hashes[i] | 1;
        sample->counts[place] += !vector_is_null(&values, i);
    }
    sample->drawn_count += count;
    return STATUS_OK;
}

static Status draw_sample(Worker *worker, const Member *member, KeySample *out) {
    int64_t draw_count = (int64_t)(SAMPLE_FACTOR * sqrt(member->relation->table->slot_count));
    *out = (KeySample){.member = member, .mask = next_power_of_two(2 * (size_t)draw_count + BATCH_ROWS) - 1};
    TRY(ARENA_ARRAY(worker->scratch, out->hashes, out->mask + 1));
    TRY(ARENA_ARRAY(worker->scratch, out->counts, out->mask + 1));
    for (int64_t first = 0; first < draw_count; first += BATCH_ROWS / 4) TRY(draw_batch(worker, out, first));
    return STATUS_OK;
}

static Status compare_samples(Estimates *estimates, uint32_t class, const KeySample *first, const KeySample *second) {
    double count = 0;
    for (size_t i = 0; i <= first->mask; i++)
        if (first->counts[i] > 0)
            count += (double)first->counts[i] * second->counts[find_place(second, first->hashes[i])];
    if (count < LEAST_COLLISIONS) return STATUS_OK;
    Collision collision = {.class = class,
                           .relations =
                               bit_of(first->member->relation->index) | bit_of(second->member->relation->index),
                           .share = count / first->drawn_count / second->drawn_count};
    return LIST_APPEND(estimates->graph->arena, estimates->collisions, collision);
}

/* A unique key has no popular value, and the skew of an indexed child is known from its lists. */
static bool is_worth_sampling(const Estimates *estimates, const Member *member) {
    const Relation *relation = member->relation;
    const Field *field = member->value->field;
    const Tuples *survivors = reduced_relation(estimates->reduction, relation)->survivors;
    double row_count =
        survivors != NULL ? (double)survivors->row_count : estimate_of(estimates, relation)->filtered_rows;
    if (row_count < LEAST_ROWS_SAMPLED ||
        !(estimates->graph->present & ~estimates->graph->driver & bit_of(relation->index)))
        return false;
    const Link *link = field_link(field);
    return relation->table->slot_count > 0 && (link != NULL ? link->indices == NULL : field_key(field) == NULL);
}

static Status sample_class(Estimates *estimates, uint32_t index) {
    const EquivalenceClass *class = &estimates->graph->classes.items[index];
    const Member *members[MAX_RELATIONS];
    KeySample samples[MAX_RELATIONS];
    uint32_t count = 0;
    FOR_EACH (const Member, member, class->members)
        if (!class->is_constant && is_worth_sampling(estimates, member)) members[count++] = member;
    for (uint32_t i = 0; count > 1 && i < count; i++) {
        TRY(draw_sample(estimates->graph->run->worker, members[i], &samples[i]));
        for (uint32_t j = 0; j < i; j++) TRY(compare_samples(estimates, index, &samples[j], &samples[i]));
    }
    return STATUS_OK;
}

Status collisions_estimate(Estimates *estimates) {
    const Graph *graph = estimates->graph;
    RelationSet large = 0;
    if (estimates->has_collisions || bit_count(graph->present) < 3) return STATUS_OK;
    estimates->has_collisions = true;
    FOR_EACH_BIT (index, graph->present)
        if (estimates->relations[index].filtered_rows >= LEAST_ROWS_SAMPLED) large |= bit_of(index);
    if (!has_several(large) || estimates_start_from_a_point(estimates, BATCH_ROWS)) return STATUS_OK;
    Arena *scratch = graph->run->worker->scratch;
    for (uint32_t class = 0; class < graph->classes.count; class ++) {
        ArenaMark mark = arena_mark(scratch);
        Status status = sample_class(estimates, class);
        arena_rewind(scratch, mark);
        TRY(status);
    }
    return STATUS_OK;
}
