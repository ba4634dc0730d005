/* optimizer/adaptive/lower/sip.c: sideways information passing: how the paper's modes (optimizer/settings.h) rewrite
 * the hash joins that match a predefined join.
 *
 *   HashJoin    compares RIDs instead of key columns
 *   SJoin       also sends the parent's scan, on the probe side, a bitmask of the RIDs that the build side has
 *   SJoinIdxR   sends it to a child instead, whose scan turns it into a bitmask of its own through the RID index
 *   SJoinIdxM   two joins through an edge table, which is never scanned: the build side walks its extended index
 *
 * A bitmask goes to the relations of the same class on the probe side, within one region, so it stops at anything that
 * is materialized. Only inner and semi joins send one, since the others keep the probe rows that have no match. */
#include "optimizer/adaptive/lower/lower.h"

static bool is_predefined(const Route *route, const Route *peer) {
    const Link *link = route->link != NULL ? route->link : peer->link;
    return link != NULL && !link->is_value_index;
}

const Route *sip_find_key(const Lowering *lowering, const JoinNode *node, ClassSet classes) {
    const Route *best = NULL;
    FOR_EACH_BIT (index, node->right->visible) {
        FOR_EACH (const Route, route, lowering->graph->relations[index]->routes) {
            const Route *peer =
                is_subset(route->class_set, classes) ? lowering_find_peer(lowering, route, node->left->visible) : NULL;
            bool is_usable =
                attached_relation(node->right) != NULL || is_subset(route->class_set, route->relation->output_classes);
            if (peer == NULL || !is_usable || !is_predefined(route, peer)) continue;
            bool is_in_batch = route->link == NULL || route->link == carried_link(lowering, route->relation);
            if (best == NULL || route->key->column_count > best->key->column_count ||
                (route->key == best->key && is_in_batch))
                best = route;
        }
    }
    return best;
}

RelationSet sip_find_targets(const Lowering *lowering, const JoinNode *node, const Route *route) {
    const Graph *graph = lowering->graph;
    const Relation *attached = attached_relation(node->right);
    RelationSet targets = 0;
    if ((attached != NULL && attached->kind != JOIN_SEMI) || graph_uses(graph, PASS_REDUCTION)) return 0;
    FOR_EACH_BIT (index, route->peers & node->left->relations & graph->inner) {
        const Link *link = lowering_find_peer(lowering, route, bit_of(index))->link;
        if (link == NULL || (link->indices != NULL && graph_mode(graph) >= JOIN_MODE_REVERSE)) targets |= bit_of(index);
    }
    return targets;
}

Status sip_send_bitmask(JoinStep *step, const Route *route, const RidSet *set) {
    const Graph *graph = step->graph;
    FOR_EACH_BIT (index, sip_find_targets(step->lowering, step->node, route)) {
        const Relation *relation = graph->relations[index];
        Semijoin *semijoin;
        TRY(ARENA_NEW(graph->arena, semijoin));
        semijoin->route = lowering_find_peer(step->lowering, route, bit_of(index));
        semijoin->class_set = route->class_set;
        semijoin->source = source_of_field(lowering_route_field(step->lowering, semijoin->route));
        semijoin_update(semijoin, step->lowering->reduction, relation, set, set->limit);
        TRY(LIST_APPEND(graph->arena, step->lowering->reduction->relations[index].semijoins, semijoin));
        if (step->profile == NULL) continue;
        uint32_t zone_count = 0, end = (uint32_t)zone_count_of(set->limit);
        for (size_t zone = rid_set_next_zone(set, 0, end); zone < end; zone = rid_set_next_zone(set, zone + 1, end))
            zone_count++;
        if (graph->run->mode == RUN_DRY)
            TRY(profile_note(graph->run, step->profile, "bitmask to %s", relation->name));
        else
            TRY(profile_note(graph->run, step->profile, "bitmask to %s: %u of %u rows of %s, in %u of %u zones",
                             relation->name, set->count, set->limit, route->key->table->name, zone_count, end));
    }
    return STATUS_OK;
}

const char *sip_name_join(const Lowering *lowering, const JoinNode *node) {
    const char *name = "HashJoin";
    const Route *route;
    if (node->right->is_merged) return "SJoinIdxM";
    for (ClassSet rest = shared_classes(node->left, node->right); (route = sip_find_key(lowering, node, rest)) != NULL;
         rest &= ~route->class_set) {
        FOR_EACH_BIT (index, sip_find_targets(lowering, node, route)) {
            if (lowering_find_peer(lowering, route, bit_of(index))->link == NULL) return "SJoin";
            name = "SJoinIdxR";
        }
    }
    return name;
}

static const char *find_reason(const Graph *graph, const Expression *left, const Expression *right) {
    if (graph_mode(graph) == JOIN_MODE_HASH) return "join_mode is 'hash'";
    if (left->kind != EXPRESSION_FIELD || right->kind != EXPRESSION_FIELD)
        return "a side is computed or cast, not a bare column";
    if (left->field->table == NULL || right->field->table == NULL) return "a side comes from a subquery";
    if (field_link(left->field) == NULL && field_link(right->field) == NULL)
        return "no join is predefined on either column alone";
    if (field_key(left->field) != field_key(right->field)) return "the columns do not reference the same key";
    return "the condition is not a plain equality between inner tables";
}

Status sip_explain_value_join(JoinStep *step, Expression *left, Expression *right) {
    if (step->profile == NULL) return STATUS_OK;
    const char *prefix =
        arena_format(step->graph->arena, "by value, since %s: ", find_reason(step->graph, left, right));
    TRY(ALLOCATED(prefix));
    return profile_note_expressions(step->graph->run, step->profile, prefix, (Expression *[]){left, right}, 2, " = ");
}

/* The edge table's route from the build side below, if it only carries that side to the probe side above. */
static const Route *find_merge(const Graph *graph, const JoinNode *upper, const Route **to) {
    const JoinNode *lower = upper->right;
    if (lower->method != METHOD_HASH || lower->left->relation == NULL || attached_relation(lower->right) != NULL)
        return NULL;
    const Relation *edge = lower->left->relation;
    if (edge->conditions.count > 0 || edge->partners != 0 || (graph->read_above & bit_of(edge->index))) return NULL;
    FOR_EACH (const Route, from, edge->routes) {
        if (from->link == NULL || from->class_set != shared_classes(lower->left, lower->right) ||
            !(from->peers & lower->right->visible))
            continue;
        FOR_EACH (const Route, route, edge->routes) {
            if (route->link == NULL || route->class_set != (edge->output_classes & ~from->class_set) ||
                !(route->peers & upper->left->visible))
                continue;
            *to = route;
            if (link_find_index(from->link, route->link) != NULL) return from;
        }
    }
    return NULL;
}

Status sip_merge_joins(const Graph *graph, const JoinNode **root) {
    if ((*root)->method == METHOD_LEAF) return STATUS_OK;
    JoinNode *node, *lower;
    const Route *to = NULL, *from = find_merge(graph, *root, &to);
    TRY(ALLOCATED(node = arena_copy(graph->arena, *root, sizeof *node)));
    *root = node;
    TRY(sip_merge_joins(graph, &node->left));
    if (from == NULL) return sip_merge_joins(graph, &node->right);
    TRY(ALLOCATED(lower = arena_copy(graph->arena, node->right, sizeof *lower)));
    const JoinNode *edge = lower->left;
    lower->left = lower->right;
    lower->right = edge;
    lower->method = METHOD_EXPAND;
    lower->route = from;
    lower->pair_route = to;
    lower->is_merged = true;
    node->right = lower;
    return sip_merge_joins(graph, &lower->left);
}
