#include "optimizer/adaptive/access/probe.h"

#include "optimizer/adaptive/access/reduction.h"
#include "optimizer/adaptive/graph/classes.h"

/* With more keys than this share of a table's rows, a scan is quicker than looking each one up. */
enum { ROWS_PER_PROBED_KEY = 8 };

static const LocalCondition *find_fixing(const Relation *relation, const Column *column, bool allows_set) {
    const LocalCondition *best = NULL;
    FOR_EACH (const LocalCondition, condition, relation->conditions) {
        const Field *field = condition_field(condition->expression);
        if (field == NULL || field->column != column) continue;
        if (condition->expression->kind == EXPRESSION_COMPARE) return condition;
        if (allows_set && (best == NULL || condition->expression->set->count < best->expression->set->count))
            best = condition;
    }
    return best;
}

/* The keys that the conditions allow in these columns; none if they do not fix them all. */
static Status gather_keys(const Graph *graph, const Relation *relation, Column *const *columns, uint32_t column_count,
                          Vector *keys, IndexProbe *probe) {
    for (uint32_t i = 0; i < column_count; i++) {
        const LocalCondition *condition = find_fixing(relation, columns[i], column_count == 1);
        probe->rid_count = 0;
        if (condition == NULL) return STATUS_OK;
        const Expression *expression = condition->expression;
        probe->settled = column_count == 1 ? expression : NULL;
        probe->rid_count = expression->kind == EXPRESSION_IN_SET ? expression->set->count : 1;
        if (expression->kind == EXPRESSION_IN_SET) {
            keys[i] = expression->set->values;
        } else {
            TRY(vector_allocate(graph->arena, type_form(columns[i]->type), 1, true, &keys[i]));
            vector_set(&keys[i], 0, &expression->arguments[1]->constant);
        }
    }
    return STATUS_OK;
}

static Status try_probe(const Graph *graph, const Relation *relation, const KeyIndex *key, const Link *link,
                        IndexProbe *best) {
    Vector keys[MAX_KEY_COLUMNS];
    IndexProbe probe = {.link = link};
    TRY(gather_keys(graph, relation, link != NULL ? link->columns : key->columns, key->column_count, keys, &probe));
    if (probe.rid_count == 0 || probe.rid_count > relation->table->slot_count / ROWS_PER_PROBED_KEY + BATCH_ROWS)
        return STATUS_OK;
    Rid *rids;
    TRY(ARENA_BUFFER(graph->arena, rids, probe.rid_count));
    for (uint32_t first = 0; first < probe.rid_count; first += BATCH_ROWS) {
        key_index_find(key, keys, MIN(probe.rid_count - first, (uint32_t)BATCH_ROWS), rids + first);
        if (probe.rid_count - first > BATCH_ROWS) keys[0] = vector_slice(&keys[0], BATCH_ROWS);
    }
    uint32_t count = 0;
    for (uint32_t i = 0; i < probe.rid_count; i++)
        if (rids[i] != RID_NONE && (link != NULL || table_is_live(key->table, rids[i]))) rids[count++] = rids[i];
    probe.rids = rids;
    probe.rid_count = count;
    probe.rows = link != NULL ? sum_degrees(&link->indices->csr, rids, count) : count;
    if (best->rids == NULL || probe.rows < best->rows) *best = probe;
    return STATUS_OK;
}

Status probe_find(const Graph *graph, const Relation *relation, IndexProbe *out) {
    *out = (IndexProbe){0};
    if (relation->conditions.count == 0 || !graph_uses(graph, PASS_KEY_LOOKUP)) return STATUS_OK;
    for (const KeyIndex *key = relation->table->keys; key != NULL; key = key->next)
        TRY(try_probe(graph, relation, key, NULL, out));
    for (const Link *link = relation->table->links; link != NULL; link = link->next_of_child)
        if (link->indices != NULL && (link->is_value_index || graph_mode(graph) >= JOIN_MODE_REVERSE))
            TRY(try_probe(graph, relation, link->key, link, out));
    return STATUS_OK;
}
