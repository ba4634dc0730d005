/* commands/keys/edges.c: finds the two ends of a table of edges, whose names say nothing about their parent. They refer
 * to the one table that has the values of both, or else to a vertex table that is still to be made. */
#include "commands/keys/candidates.h"

enum { MOST_UNNAMED_COLUMNS = 4 }; /* two ends, a weight and a time */

typedef struct {
    Candidate *ends[2];
    bool is_named; /* as ends; else they are just the first two columns */
} Edge;

static bool could_be_ends(const Candidate *left, const Candidate *right) {
    return type_shares_representation(left->column->type, right->column->type) && left->column->type.id != TYPE_DATE &&
           right->column->type.id != TYPE_DATE && !right->is_copy;
}

static bool find_edge(TableCandidates table, Edge *out) {
    for (Candidate *left = table.first; left < table.end; left++)
        for (Candidate *right = left + 1; right < MIN(table.end, left + 1 + MOST_UNNAMED_COLUMNS); right++)
            if (could_be_ends(left, right) && key_name_is_edge(left->column->name, right->column->name)) {
                *out = (Edge){{left, right}, true};
                return true;
            }
    Candidate *first = table.first, *second = first + 1;
    *out = (Edge){{first, second}, false};
    bool is_own_id = first->name.is_key && !first->has_repeats;
    return second < table.end && first->is_first && second->column == first->table->columns[1] &&
           first->table->column_count <= MOST_UNNAMED_COLUMNS && could_be_ends(first, second) &&
           !first->name.is_measure && !second->name.is_measure && !is_own_id;
}

static bool is_only_table(const Search *search) {
    return search->candidates.items[0].table == search->candidates.items[search->candidates.count - 1].table;
}

/* Whether the two hold the same kind of thing, as opposed to an id and a label. */
static bool have_common_values(Edge edge) {
    const Candidate *left = edge.ends[0], *right = edge.ends[1];
    if (is_integer(left)) return column_fit(left->column, right->column) > 0.5;
    for (uint32_t i = 0; i < left->sample_count; i++)
        for (uint32_t j = 0; j < right->sample_count; j++)
            if (vector_rows_equal(&left->sample, i, &right->sample, j)) return true;
    return false;
}

/* 0 if it is no parent of both ends. Over 1 if there is more to go by than that their values are found. */
static Status score_parent(Search *search, Edge edge, Candidate *parent, double *score) {
    double match_rate = 1, fit = 0;
    bool is_surprising = true;
    *score = 0;
    if (parent->table == edge.ends[0]->table || parent->is_copy || parent->name.is_measure ||
        (is_integer(parent) && !is_identifier(parent)) || !could_be_ends(edge.ends[0], parent))
        return STATUS_OK;
    TRY(candidate_index(search, parent));
    for (size_t i = 0; i < COUNT_OF(edge.ends) && !parent->has_repeats; i++) {
        const Candidate *end = edge.ends[i];
        uint32_t found_count = candidate_look_up(search, parent, &end->sample, end->sample_count);
        match_rate = MIN(match_rate, (double)found_count / end->sample_count);
        is_surprising &= candidate_is_surprising(search, end, parent, found_count);
        fit = MAX(fit, is_integer(end) ? column_fit(end->column, parent->column) : 1);
    }
    if (parent->has_repeats || match_rate < NAMED_MATCH_RATE) return STATUS_OK;
    *score = match_rate * (0.5 + fit + is_surprising + key_name_is_for_vertices(parent->table_name) +
                           0.1 * parent->is_first - 0.2 * parent->is_named_child);
    return STATUS_OK;
}

/* Ends without telling names get a parent only if it has evidence of its own. */
static Status choose_parent(Search *search, Edge edge, Candidate **out, bool *is_sure) {
    const double clear_lead = 0.05;
    double best = 0, runner_up = 0, score;
    *out = NULL;
    for (uint32_t i = 0; i < search->candidates.count; i++) {
        TRY(score_parent(search, edge, &search->candidates.items[i], &score));
        runner_up = MAX(runner_up, MIN(score, best));
        if (score > best) *out = &search->candidates.items[i];
        best = MAX(best, score);
    }
    bool repeats = edge.ends[0]->has_repeats || edge.ends[1]->has_repeats;
    bool is_bare = edge.ends[0]->name.is_anonymous && (repeats || !edge.ends[0]->is_serial || best > 2);
    bool is_likely = best > 1 && (edge.is_named || (is_bare && have_common_values(edge)));
    *is_sure = is_likely && best - runner_up > clear_lead;
    if (!is_likely && !edge.is_named) *out = NULL;
    return STATUS_OK;
}

/* How sure it is that a table without a parent is a list of edges: 0, 1 or 2. */
static int judge_bare_list(const Search *search, Edge edge) {
    bool has_common_values = have_common_values(edge), repeats = edge.ends[0]->has_repeats || edge.ends[1]->has_repeats;
    if (edge.is_named) return has_common_values || repeats || is_only_table(search) ? 2 : 1;
    if (edge.ends[0]->name.is_anonymous)
        return is_only_table(search) || (has_common_values && edge.ends[0]->has_repeats) ? 2 : has_common_values;
    return !has_common_values ? 0
           : is_only_table(search) && edge.ends[0]->table->column_count < MOST_UNNAMED_COLUMNS
               ? 2
               : edge.ends[0]->has_repeats;
}

static bool is_about(const LikelyJoin *join, Edge edge) {
    return join->child_columns[0] == edge.ends[0]->column || join->child_columns[0] == edge.ends[1]->column;
}

static Status replace_joins(Search *search, uint32_t first_join, Edge edge, const Candidate *parent, bool is_sure) {
    LikelyJoinList *joins = &search->joins;
    LikelyJoin ends[2];
    for (size_t i = 0; i < COUNT_OF(ends); i++) {
        ends[i] = (LikelyJoin){.child = edge.ends[i]->table,
                               .parent = parent != NULL ? parent->table : NULL,
                               .child_columns = {edge.ends[i]->column},
                               .parent_columns = {parent != NULL ? parent->column : NULL},
                               .column_count = 1,
                               .is_edge_end = true};
        TRY(join_count_keys(search->worker, &ends[i], parent != NULL ? parent->index : NULL));
        is_sure &= match_rate_of(&ends[i]) >= NAMED_MATCH_RATE;
        if (match_rate_of(&ends[i]) < LISTED_MATCH_RATE) return STATUS_OK;
    }
    uint32_t kept_count = first_join;
    for (uint32_t i = first_join; i < joins->count; i++)
        if (!is_about(&joins->items[i], edge)) joins->items[kept_count++] = joins->items[i];
    joins->count = kept_count;
    ends[0].is_confident = ends[1].is_confident = is_sure;
    TRY(LIST_APPEND(search->worker->arena, *joins, ends[0]));
    return LIST_APPEND(search->worker->arena, *joins, ends[1]);
}

Status edges_find_ends(Search *search, TableCandidates child, uint32_t first_join) {
    const Table *table = child.first->table;
    const Table *sure_parent = NULL;
    uint32_t sure_count = 0, listed_count = 0;
    Candidate *parent;
    Edge edge;
    bool is_sure;
    if (!find_edge(child, &edge) || join_is_predefined(table, &edge.ends[0]->column, 1) ||
        join_is_predefined(table, &edge.ends[1]->column, 1))
        return STATUS_OK;
    for (uint32_t i = first_join; i < search->joins.count; i++) {
        const LikelyJoin *join = &search->joins.items[i];
        if (!is_about(join, edge) || (join->parent == table && (edge.is_named || edge.ends[0]->name.is_anonymous)))
            continue;
        listed_count += join->parent != table;
        sure_count += join->is_confident;
        if (join->is_confident) sure_parent = join->parent;
    }
    if (sure_count == 2) return STATUS_OK;
    TRY(choose_parent(search, edge, &parent, &is_sure));
    if (parent != NULL && is_sure && (sure_count == 0 || sure_parent == parent->table))
        return replace_joins(search, first_join, edge, parent, true);
    if (sure_count > 0 || listed_count == 2) return STATUS_OK;
    if (parent != NULL) return replace_joins(search, first_join, edge, parent, false);
    int verdict = table->keys != NULL && !edge.is_named ? 0 : judge_bare_list(search, edge);
    return verdict > 0 ? replace_joins(search, first_join, edge, NULL, verdict == 2) : STATUS_OK;
}
