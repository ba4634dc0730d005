/* optimizer/adaptive/access/estimate.c: counts and estimates for single relations. Filters are really evaluated, on a
 * sample; degrees are read from the indices. */
#include "optimizer/adaptive/access/access.h"
#include "storage/statistics.h"

enum {
    SMALL_SAMPLE_ROWS = 64,
    SAMPLE_ROWS = 256,
    EXACT_DEGREE_PARENTS = 256,
    DEGREE_SAMPLE_PARENTS = 64,
    RANGED_PARENTS = 16
};

double relation_row_count(const Relation *relation) {
    return relation->is_derived ? relation->derived_rows : relation->table->row_count;
}

static const Condition *find_fixing(const Relation *relation, const Column *column, bool allows_set) {
    const Condition *best = NULL;
    FOR_EACH (const Condition, condition, relation->conditions) {
        const Field *field = condition_field(condition->expression);
        if (field == NULL || field->column != column) continue;
        if (condition->expression->kind == EXPRESSION_COMPARE) return condition;
        if (allows_set && (best == NULL || condition->expression->set->count < best->expression->set->count))
            best = condition;
    }
    return best;
}

/* The keys that the conditions allow in these columns; none if they do not fix them all. */
static Status gather_keys(Graph *graph, const Relation *relation, Column *const *columns, uint32_t column_count,
                          Vector *keys, Probe *probe) {
    for (uint32_t i = 0; i < column_count; i++) {
        const Condition *condition = find_fixing(relation, columns[i], column_count == 1);
        probe->rid_count = 0;
        if (condition == NULL) return STATUS_OK;
        const Expression *expression = condition->expression;
        probe->condition = column_count == 1 ? condition : NULL;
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

static double sum_degrees(const Csr *csr, const Rid *parents, size_t count) {
    uint64_t sum = 0;
    for (size_t i = 0; i < count; i++) sum += csr_degree(csr, parents[i]);
    return (double)sum;
}

static Status try_probe(Graph *graph, Relation *relation, const KeyIndex *key, const Link *link) {
    Vector keys[MAX_KEY_COLUMNS];
    Probe probe = {.link = link};
    TRY(gather_keys(graph, relation, link != NULL ? link->columns : key->columns, key->column_count, keys, &probe));
    if (probe.rid_count == 0 || probe.rid_count > relation->table->slot_count / 8 + BATCH_ROWS) return STATUS_OK;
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
    if (relation->probe.rids == NULL || probe.rows < relation->probe.rows) relation->probe = probe;
    return STATUS_OK;
}

static Status find_probe(Graph *graph, Relation *relation) {
    relation->probe = (Probe){0};
    if (relation->conditions.count == 0 || !graph_uses(graph, PASS_KEY_LOOKUP)) return STATUS_OK;
    for (const KeyIndex *key = relation->table->keys; key != NULL; key = key->next)
        TRY(try_probe(graph, relation, key, NULL));
    for (const Link *link = relation->table->links; link != NULL; link = link->next_of_child)
        if (link->indices != NULL && (link->is_value_index || graph_mode(graph) >= JOIN_MODE_REVERSE))
            TRY(try_probe(graph, relation, link->key, link));
    return STATUS_OK;
}

static double unfiltered_rows(const Relation *relation) {
    return relation->probe.rids != NULL ? relation->probe.rows : relation_row_count(relation);
}

/* What can be said without a sample. */
static double guess_share(const Graph *graph, const Relation *relation, const Condition *condition) {
    const Expression *expression = condition->expression;
    const Field *field = condition_field(expression);
    if (expression->kind == EXPRESSION_NOT) return 0.8;
    if (field == NULL || field->column->layout != LAYOUT_DICTIONARY) return 0.25;
    double value_count = expression->kind == EXPRESSION_IN_SET ? expression->set->count : 1;
    double distinct_count = column_estimate_distinct(graph->run->worker, field->column);
    /* Where values repeat, those that a query names tend to be the common ones. */
    return MIN(1, value_count /
                      (distinct_count * 2 > relation_row_count(relation) ? distinct_count : MIN(distinct_count, 50)));
}

Status relation_prepare(Graph *graph, Relation *relation) {
    TRY(find_probe(graph, relation));
    relation->condition_cost = 0;
    float reach = 1; /* later conditions see fewer rows */
    FOR_EACH (Condition, condition, relation->conditions) {
        if (condition->evaluator == NULL) {
            TRY(graph_compile_condition(graph, condition->expression, &condition->evaluator));
            condition->share = (float)guess_share(graph, relation, condition);
        }
        relation->condition_cost += condition->evaluator->cost * reach;
        reach = MAX(reach / 2, 0.25F);
    }
    relation->filtered_rows = unfiltered_rows(relation);
    FOR_EACH (const Condition, condition, relation->conditions)
        if (condition != relation->probe.condition) relation->filtered_rows *= condition->share;
    relation->is_sampled = relation->conditions.count == (relation->probe.condition != NULL) ||
                           (relation->probe.rids != NULL && relation->probe.rows <= 1);
    return STATUS_OK;
}

/* The query may never evaluate a condition on the sampled rows, so an error here only spoils the estimate. */
static Status try_condition(Worker *worker, Condition *condition, const Batch *sample, uint8_t *passes) {
    uint8_t flags[SAMPLE_ROWS];
    ArenaMark mark = arena_mark(worker->scratch);
    Status status = evaluator_test(condition->evaluator, worker, batch_whole(sample), flags);
    arena_rewind(worker->scratch, mark);
    if (status != STATUS_OK && !error_is_about_data(worker->error)) return STATUS_ERROR;
    if (status != STATUS_OK) error_clear(worker->error);
    uint32_t count = 0;
    for (uint32_t i = 0; i < sample->row_count; i++) {
        uint8_t flag = status == STATUS_OK ? flags[i] : i % 3 == 0;
        passes[i] &= flag;
        count += flag;
    }
    condition->share = ((float)count + 0.5F) / ((float)sample->row_count + 1);
    return STATUS_OK;
}

/* What a sample with no hit cannot tell. */
static double rare_share(const Graph *graph, const Condition *condition) {
    const Field *field = condition_field(condition->expression);
    double value_count = condition->expression->kind == EXPRESSION_IN_SET ? condition->expression->set->count : 1;
    return field == NULL ? 1 : value_count / column_estimate_distinct(graph->run->worker, field->column);
}

static Status sample_relation(Graph *graph, Relation *relation, uint32_t wanted_count) {
    Rid rids[SAMPLE_ROWS];
    uint8_t passes[SAMPLE_ROWS];
    const Rid *slots[MAX_RELATIONS];
    uint32_t drawn_count = sample_positions(relation->table->slot_count, wanted_count, rids), count = 0, pass_count = 0;
    for (uint32_t i = 0; i < drawn_count; i++)
        if (table_is_live(relation->table, rids[i])) rids[count++] = rids[i];
    slots[relation->index] = rids;
    Batch sample = {.row_count = count, .slots = slots};
    memset(passes, 1, count);
    FOR_EACH (Condition, condition, relation->conditions)
        if (condition != relation->probe.condition && count > 0)
            TRY(try_condition(graph->run->worker, condition, &sample, passes));
    for (uint32_t i = 0; i < count; i++) pass_count += passes[i];
    double share = count == 0 ? 1.0 / 3 : (double)pass_count / count;
    if (pass_count == 0 && count > 0 && drawn_count < relation->table->slot_count) {
        double guess = 1;
        FOR_EACH (const Condition, condition, relation->conditions)
            if (condition != relation->probe.condition)
                guess *= MIN(rare_share(graph, condition), 2 * condition->share);
        share = MIN(guess, 0.5 / count);
    }
    relation->filtered_rows = MAX(unfiltered_rows(relation) * share, 1);
    relation->is_sampled = true;
    return STATUS_OK;
}

bool graph_starts_from_a_point(const Graph *graph, double row_count) {
    FOR_EACH_BIT (index, graph->inner) {
        const Probe *probe = &graph->relations[index]->probe;
        if (probe->rids != NULL && probe->rows < row_count) return true;
    }
    return false;
}

/* A query that starts from a few rows may take less time than a large sample would, and one that needs no join order
 * only has to rank its steps. */
Status graph_sample(Graph *graph) {
    bool is_brief = graph->demand.is_separable || graph_starts_from_a_point(graph, 4 * SAMPLE_ROWS);
    uint32_t wanted_count = is_brief ? SMALL_SAMPLE_ROWS : SAMPLE_ROWS;
    FOR_EACH_BIT (index, graph->present) {
        Relation *relation = graph->relations[index];
        if (relation->table != NULL && !relation->is_sampled && relation->survivors == NULL)
            TRY(sample_relation(graph, relation, wanted_count));
    }
    return STATUS_OK;
}

/* Compares the middle entry of each list with the next: does one cache line of a narrow column hold both? */
static bool are_lists_scattered(const Csr *csr, const Rid *parents, size_t count) {
    enum { NEAR_ROWS = 16, EXAMINED_LISTS = 8 };
    double near_rows = 0, far_rows = 0;
    for (size_t i = 0; i < count && csr->children != NULL; i += divide_rounding_up(count, EXAMINED_LISTS)) {
        uint32_t degree = csr_degree(csr, parents[i]);
        if (degree < 2) {
            far_rows += degree;
            continue;
        }
        const Rid *middle = csr->children + csr->begins[parents[i]] + (degree - 1) / 2;
        *(middle[1] - middle[0] < NEAR_ROWS ? &near_rows : &far_rows) += degree;
    }
    return far_rows > near_rows;
}

/* Files are often grouped by a key with few values. The rows of a few parents then lie in one stretch, and a RID
 * outside it is ruled out without reading anything. */
static void find_range(Restriction *restriction, const Csr *csr, const Rid *parents, size_t count, double slot_count) {
    RidRange range = {.first = RID_NONE};
    if (count < restriction->set->count || csr->neighbours != NULL || csr->limits != NULL)
        return; /* lists must ascend */
    for (size_t i = 0; i < count; i++) {
        if (csr_degree(csr, parents[i]) == 0) continue;
        range.first = MIN(range.first, csr_child(csr, csr->begins[parents[i]]));
        range.last = MAX(range.last, csr_child(csr, csr->ends[parents[i]] - 1));
    }
    double share = ((double)range.last - range.first + 1) / slot_count;
    if (share <= 0 || share > 0.7) return;
    restriction->range = range;
    restriction->range_share = share;
}

void restriction_update(Restriction *restriction, const Relation *relation, const RidSet *set, double known_count) {
    const Route *route = restriction->route;
    restriction->set = set;
    restriction->range_share = 1;
    restriction->share = MIN(1, set->count / MAX(known_count, 1));
    if (route == NULL || route->link == NULL || route->link->indices == NULL || relation->survivors != NULL) return;
    Rid parents[EXACT_DEGREE_PARENTS];
    uint32_t count =
        rid_set_sample(set, set->count <= EXACT_DEGREE_PARENTS ? EXACT_DEGREE_PARENTS : DEGREE_SAMPLE_PARENTS, parents);
    restriction->list_rows =
        count == 0 ? 0 : sum_degrees(&route->link->indices->csr, parents, count) * set->count / count;
    restriction->is_scattered = are_lists_scattered(&route->link->indices->csr, parents, count);
    if (count <= RANGED_PARENTS)
        find_range(restriction, &route->link->indices->csr, parents, count, relation->table->slot_count);
    restriction->share = MIN(1, restriction->list_rows / MAX(relation_row_count(relation), 1));
}

/* An index knows exactly, until it is edited. */
static double count_values(const Graph *graph, const Field *field) {
    const Link *link = field_link(field);
    if (link != NULL && link->indices != NULL && link->indices->csr.limits == NULL)
        return MAX(link->indices->csr.list_count, 1U);
    return column_estimate_distinct(graph->run->worker, field->column);
}

static double count_distinct(const Graph *graph, const Class *class, const Member *member) {
    const Relation *relation = member->relation;
    const Field *field = member->value->field;
    double row_count = MAX(relation_row_count(relation), 1);
    if (class->is_constant) return 1;
    if (relation->survivors != NULL && member->restriction != NULL && class->is_exact)
        return MAX(1, MIN(member->known_count, class->set ? class->set->count : UINT32_MAX));
    bool is_unique =
        field->table != NULL && table_find_key(field->table, (Column *[]){(Column *)field->column}, 1) != NULL;
    bool is_small = relation->is_derived && (relation->table->slot_count < SMALL_SAMPLE_ROWS);
    double count = is_unique || is_small ? row_count : MIN(row_count, count_values(graph, field));
    if (class->set == NULL || class->is_padded) return count;
    return MAX(1, MIN(count, class->set->count));
}

/* A parent with many children in one table tends to have many in another, and always has in a self-join. The rows of
 * a sibling then meet far longer lists than the average. */
static double sample_skew(const Graph *graph, const Route *route) {
    const Csr *csr = &route->link->indices->csr;
    const Link *sibling = route_find_peer(graph, route, route->siblings & graph->present)->link;
    Rid rows[DEGREE_SAMPLE_PARENTS];
    uint32_t count = sample_positions(sibling->child->slot_count, DEGREE_SAMPLE_PARENTS, rows);
    if (count == 0 || csr->entry_count == 0) return 1;
    gather_rids(sibling->rids, rows, count, rows);
    return MAX(1, sum_degrees(csr, rows, count) / count * route->key->table->slot_count / csr->entry_count);
}

/* A query that starts from a point is too brief to pay for the sample, and a class with a set has better figures. */
static void refresh_skew(const Graph *graph, const Class *class, Route *route) {
    if (class->set != NULL || class->is_constant || !(route->siblings & graph->present))
        route->skew = 1;
    else if (route->skew == 0)
        route->skew = graph_starts_from_a_point(graph, 4 * SAMPLE_ROWS) ? 1 : sample_skew(graph, route);
}

static void refresh_degrees(const Graph *graph, Relation *relation) {
    double row_count = relation_row_count(relation);
    FOR_EACH (Route, route, relation->routes) {
        if (route->link == NULL || route->link->indices == NULL) continue;
        const Class *class = &graph->classes.items[route->classes[0]];
        const Member *member = class_member(class, relation);
        const Restriction *restriction = member->restriction;
        route->degree = route->link->indices->csr.entry_count / MAX((double)route->key->table->slot_count, 1);
        if (route->key->column_count > 1) continue;
        refresh_skew(graph, class, route);
        if (class->is_constant && relation->probe.link == route->link)
            route->degree = relation->probe.rows;
        else if (class->set != NULL && restriction != NULL && restriction->route == route &&
                 restriction->set == class->set && relation->survivors == NULL)
            route->degree = restriction->list_rows / MAX(class->set->count, 1U);
        else if (relation->survivors != NULL || class->set != NULL || class->is_constant)
            route->degree =
                MAX(row_count / count_values(graph, member->value->field),
                    relation->survivors != NULL ? (double)relation->survivors->row_count / member->distinct_count : 0);
    }
}

static void refresh_equalities(const Graph *graph, PredicateList predicates) {
    FOR_EACH (Predicate, predicate, predicates) {
        double most = 1;
        for (int side = 0; side < 2 && predicate->sides[0] != 0; side++) {
            const Expression *value = predicate->expression->arguments[side];
            const Relation *relation = graph->relations[lowest_bit(predicate->sides[side])];
            bool is_stored =
                value->kind == EXPRESSION_FIELD && value->field->column != NULL && relation->table->slot_count > 0;
            most = MAX(most, is_stored ? column_estimate_distinct(graph->run->worker, value->field->column)
                                       : relation_row_count(relation) / 10);
        }
        if (predicate->sides[0] != 0) predicate->share = 1 / most;
    }
}

void graph_refresh_estimates(Graph *graph) {
    FOR_EACH (Class, class, graph->classes)
        FOR_EACH (Member, member, class->members)
            if (graph->present & bit_of(member->relation->index))
                member->distinct_count = count_distinct(graph, class, member);
    FOR_EACH_BIT (index, graph->present) {
        refresh_degrees(graph, graph->relations[index]);
        refresh_equalities(graph, graph->relations[index]->residuals);
    }
    refresh_equalities(graph, graph->predicates);
}
