#include "optimizer/adaptive/access/reduction.h"

#include "storage/statistics.h"

/* A set of up to EXACT_DEGREE_PARENTS has all its lists measured, and a larger one a sample of them. */
enum { EXACT_DEGREE_PARENTS = 256, DEGREE_SAMPLE_PARENTS = 64, RANGED_PARENTS = 16 };

Status reduction_create(const Graph *graph, Reduction *out) {
    *out = (Reduction){0};
    TRY(ARENA_ARRAY(graph->arena, out->relations, graph->relation_count));
    TRY(ARENA_ARRAY(graph->arena, out->domains, graph->classes.count));
    return ARENA_ARRAY(graph->arena, out->members, graph->member_count);
}

double sum_degrees(const Csr *csr, const Rid *parents, size_t count) {
    uint64_t sum = 0;
    for (size_t i = 0; i < count; i++) sum += csr_degree(csr, parents[i]);
    return (double)sum;
}

bool are_most_parents_childless(const Csr *csr, Rid parent_count) {
    enum { EXAMINED_LISTS = 16, MOST_FILLED_LISTS = 2 };
    Rid parents[EXAMINED_LISTS];
    uint32_t count = sample_positions(parent_count, EXAMINED_LISTS, parents), filled_count = 0;
    for (uint32_t i = 0; i < count; i++) filled_count += csr_degree(csr, parents[i]) > 0;
    return count == EXAMINED_LISTS && filled_count <= MOST_FILLED_LISTS;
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
static void find_range(Semijoin *semijoin, const Csr *csr, const Rid *parents, size_t count, double slot_count) {
    RidRange range = {.first = RID_NONE};
    if (count < semijoin->set->count || csr->neighbours != NULL || csr->limits != NULL) return; /* lists must ascend */
    for (size_t i = 0; i < count; i++) {
        if (csr_degree(csr, parents[i]) == 0) continue;
        range.first = MIN(range.first, csr_child(csr, csr->begins[parents[i]]));
        range.last = MAX(range.last, csr_child(csr, csr->ends[parents[i]] - 1));
    }
    double share = ((double)range.last - range.first + 1) / slot_count;
    if (share <= 0 || share > USEFUL_RANGE_SHARE) return;
    semijoin->range = range;
    semijoin->range_share = share;
}

void semijoin_update(Semijoin *semijoin, const Reduction *reduction, const Relation *relation, const RidSet *set,
                     double known_count) {
    const Route *route = semijoin->route;
    semijoin->set = set;
    semijoin->range_share = 1;
    semijoin->share = MIN(1, set->count / MAX(known_count, 1));
    if (route == NULL || route->link == NULL || route->link->indices == NULL ||
        reduced_relation(reduction, relation)->survivors != NULL)
        return;
    Rid parents[EXACT_DEGREE_PARENTS];
    uint32_t count =
        rid_set_sample(set, set->count <= EXACT_DEGREE_PARENTS ? EXACT_DEGREE_PARENTS : DEGREE_SAMPLE_PARENTS, parents);
    semijoin->list_rows = count == 0 ? 0 : sum_degrees(&route->link->indices->csr, parents, count) * set->count / count;
    semijoin->is_scattered = are_lists_scattered(&route->link->indices->csr, parents, count);
    if (count <= RANGED_PARENTS)
        find_range(semijoin, &route->link->indices->csr, parents, count, relation->table->slot_count);
    semijoin->share = MIN(1, semijoin->list_rows / MAX(relation_row_count(relation), 1));
}

double semijoin_cost(const Semijoin *semijoin) {
    const RidSource *source = &semijoin->source;
    if (source->values == NULL) return source->field.map == NULL ? OWN_SET_TEST_NS : LINKED_SET_TEST_NS;
    return source->key == NULL || source->key->is_direct ? DIRECT_KEY_SET_TEST_NS : HASHED_KEY_SET_TEST_NS;
}

const Column *semijoin_narrow_key(const Graph *graph, const Semijoin *semijoin) {
    const RidSource *source = &semijoin->source;
    if (semijoin->set->count > FEW_CODES || !graph_uses(graph, PASS_NARROW_KEYS)) return NULL;
    if (semijoin->route == NULL) return source->key != NULL ? source->values[0]->expression->field->column : NULL;
    const Link *link = semijoin->route->link;
    if (link == NULL || link->key->column_count > 1) return NULL;
    const Column *column = link->columns[0];
    bool has_cells = column->layout == LAYOUT_INTEGER ||
                     (column->layout == LAYOUT_DICTIONARY && graph_uses(graph, PASS_DICTIONARY_FILTER));
    return has_cells && column->width_bytes < sizeof(Rid) ? column : NULL;
}
