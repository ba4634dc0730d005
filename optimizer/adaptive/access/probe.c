#include "optimizer/adaptive/access/probe.h"

#include "optimizer/adaptive/access/reduction.h"
#include "optimizer/adaptive/graph/classes.h"
#include "optimizer/adaptive/graph/predicates.h"

/* With more keys than this share of a table's rows, a scan is quicker than looking each one up. */
enum { ROWS_PER_PROBED_KEY = 8 };

/* Conditions that all hold for the rows that are looked for. */
typedef struct {
    const LocalCondition *items;
    uint32_t count;
} Conditions;

static const LocalCondition *find_fixing(Conditions conditions, const Column *column, bool allows_set) {
    const LocalCondition *best = NULL;
    FOR_EACH (const LocalCondition, condition, conditions) {
        const Field *field = condition_field(condition->expression);
        if (field == NULL || field->column != column) continue;
        if (condition->expression->kind == EXPRESSION_COMPARE) return condition;
        if (allows_set && (best == NULL || condition->expression->set->count < best->expression->set->count))
            best = condition;
    }
    return best;
}

/* The keys that the conditions allow in these columns; none if they do not fix them all. */
static Status gather_keys(const Graph *graph, Conditions conditions, Column *const *columns, uint32_t column_count,
                          Vector *keys, IndexProbe *probe) {
    for (uint32_t i = 0; i < column_count; i++) {
        const LocalCondition *condition = find_fixing(conditions, columns[i], column_count == 1);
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

static bool are_few(const Table *table, double count) {
    return count <= (double)table->slot_count / ROWS_PER_PROBED_KEY + BATCH_ROWS;
}

static Status try_probe(const Graph *graph, const Table *table, Conditions conditions, const KeyIndex *key,
                        const Link *link, IndexProbe *best) {
    Vector keys[MAX_KEY_COLUMNS];
    IndexProbe probe = {.link = link};
    TRY(gather_keys(graph, conditions, link != NULL ? link->columns : key->columns, key->column_count, keys, &probe));
    if (probe.rid_count == 0 || !are_few(table, probe.rid_count)) return STATUS_OK;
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

static Status find_best_probe(const Graph *graph, const Table *table, Conditions conditions, IndexProbe *out) {
    *out = (IndexProbe){0};
    for (const KeyIndex *key = table->keys; key != NULL; key = key->next)
        TRY(try_probe(graph, table, conditions, key, NULL, out));
    for (const Link *link = table->links; link != NULL; link = link->next_of_child)
        if (link->indices != NULL && (link->is_value_index || graph_mode(graph) >= JOIN_MODE_REVERSE))
            TRY(try_probe(graph, table, conditions, link->key, link, out));
    return STATUS_OK;
}

/* *is_settled says whether the probe's rows are known to pass the whole alternative. */
static Status probe_alternative(const Graph *graph, const Table *table, Expression *alternative, IndexProbe *out,
                                bool *is_settled) {
    ExpressionList terms = {0};
    LocalCondition *conditions;
    TRY(expression_split(graph->arena, alternative, EXPRESSION_AND, &terms));
    TRY(ARENA_ARRAY(graph->arena, conditions, terms.count));
    for (uint32_t i = 0; i < terms.count; i++)
        TRY(ALLOCATED(conditions[i].expression = condition_put_constant_last(graph->arena, terms.items[i])));
    TRY(find_best_probe(graph, table, (Conditions){conditions, terms.count}, out));
    *is_settled = terms.count == 1 && out->settled != NULL;
    return STATUS_OK;
}

static void add_probed_rows(const Worker *worker, const IndexProbe *probe, RidSet *set) {
    if (probe->link == NULL) {
        rid_set_add(worker, set, probe->rids, probe->rid_count);
        return;
    }
    const Csr *csr = &probe->link->indices->csr;
    Rid rows[BATCH_ROWS];
    uint32_t count = 0;
    for (const Rid *parent = probe->rids; parent < probe->rids + probe->rid_count; parent++) {
        for (uint32_t i = 0; i < csr_degree(csr, *parent); i++) {
            rows[count++] = csr_child(csr, csr->begins[*parent] + i);
            if (count < BATCH_ROWS) continue;
            rid_set_add(worker, set, rows, count);
            count = 0;
        }
    }
    rid_set_add(worker, set, rows, count);
}

/* For `src = 5 OR dst = 5`: the union of a probe for each alternative, if each has one and they beat *best. */
static Status try_alternatives(const Graph *graph, const Table *table, Expression *condition, IndexProbe *best) {
    Worker *worker = graph->run->worker;
    ExpressionList alternatives;
    IndexProbe *probes, united = {.settled = condition};
    TRY(condition_list_alternatives(graph->arena, condition, &alternatives));
    if (alternatives.count == 0) return STATUS_OK;
    TRY(ARENA_BUFFER(graph->arena, probes, alternatives.count));
    for (uint32_t i = 0; i < alternatives.count; i++) {
        bool is_settled;
        TRY(probe_alternative(graph, table, alternatives.items[i], &probes[i], &is_settled));
        if (probes[i].rids == NULL) return STATUS_OK;
        if (!is_settled) united.settled = NULL;
        united.rows += probes[i].rows;
    }
    if (!are_few(table, united.rows) || (best->rids != NULL && best->rows <= united.rows)) return STATUS_OK;
    RidSet *set;
    TRY(rid_set_create(graph->arena, table->slot_count, united.rows, &set));
    for (uint32_t i = 0; i < alternatives.count; i++) add_probed_rows(worker, &probes[i], set);
    rid_set_seal(worker, set);
    TRY(rid_set_list(worker, set, (Rid **)&united.rids));
    united.rows = united.rid_count = set->count;
    *best = united;
    return STATUS_OK;
}

Status probe_find(const Graph *graph, const Relation *relation, IndexProbe *out) {
    const Table *table = relation->table;
    *out = (IndexProbe){0};
    if (relation->conditions.count == 0 || !graph_uses(graph, PASS_KEY_LOOKUP)) return STATUS_OK;
    TRY(find_best_probe(graph, table, (Conditions){relation->conditions.items, relation->conditions.count}, out));
    if (!graph_uses(graph, PASS_OR_JOINS) || (table->keys == NULL && table->links == NULL)) return STATUS_OK;
    FOR_EACH (const LocalCondition, condition, relation->conditions)
        TRY(try_alternatives(graph, table, condition->expression, out));
    return STATUS_OK;
}
