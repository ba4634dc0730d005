/* A sample of each column is looked up in each unique column that could be its parent, and only the best pair is then
 * counted in full. That the values are found proves little, since any small number is found among the ids 1 to n. So a
 * pair also needs one of these:
 *
 *   a name       the child's name points at the parent
 *   a surprise   the values are found although most other values of their range are not
 *   a tight fit  the child's range is the parent's */
#include "commands/keys/search.h"

#include "catalog/lookup.h"
#include "commands/keys/candidates.h"

enum { LARGE_PARENT_ROWS = 1000 }; /* too many for a range to coincide */

typedef struct {
    Candidate *parent;
    Naming naming;
    double match_rate, fit; /* of the sample; and the share of the parent's range that the child spans */
    bool is_surprising;
    double score;
} Match;

/* What can be ruled out before the parent is indexed. Fills in the naming and the fit. */
static bool is_worth_probing(const Candidate *child, const Candidate *parent, Match *match) {
    if (parent == child || parent->has_repeats || parent->name.is_measure || parent->is_copy ||
        child->column->type.id == TYPE_DATE || parent->column->type.id == TYPE_DATE ||
        (child->is_copy && child->table == parent->table) ||
        !type_shares_representation(child->column->type, parent->column->type))
        return false;
    match->naming = key_name_compare(name_of(child), name_of(parent));
    match->fit = is_integer(child) ? column_fit(child->column, parent->column) : 1;
    if (child->is_first && child->has_repeats && key_name_is_borrowed_id(name_of(child), name_of(parent)))
        match->naming = NAMING_TABLE;
    bool is_own_key = child->is_first && !child->has_repeats;
    if (is_own_key && child->table == parent->table) return false;
    if (is_own_key && match->naming < NAMING_TABLE) {
        /* Of two keys that could each refer to the other, the child has fewer rows, or else came later. */
        if (child->table->row_count > parent->table->row_count ||
            (child->table->row_count == parent->table->row_count && child < parent && !child->is_named_child) ||
            key_name_compare(name_of(child), name_of(child)) == NAMING_ONLY_TABLE)
            return false;
    }
    if (match->naming >= NAMING_SAME_COLUMN)
        return match->fit > 0 && (is_identifier(parent) || !is_integer(parent)) &&
               (child->table != parent->table || parent->is_first);
    if (match->fit == 0 || child->name.is_measure || !is_identifier(parent) || parent->is_named_child) return false;
    if (!is_integer(child) || match->naming == NAMING_HIERARCHY) return true;
    bool is_dense = parent->table->row_count > column_range(parent->column) * 0.9;
    return !is_dense || (!is_own_key && match->fit > 0.5);
}

static Status evaluate(Search *search, const Candidate *child, Candidate *parent, Match *match) {
    *match = (Match){.parent = parent};
    if (!is_worth_probing(child, parent, match)) return STATUS_OK;
    TRY(candidate_index(search, parent));
    if (parent->has_repeats) return STATUS_OK;
    uint32_t found_count = candidate_look_up(search, parent, &child->sample, child->sample_count);
    match->match_rate = (double)found_count / child->sample_count;
    match->is_surprising = candidate_is_surprising(search, child, parent, found_count);
    bool is_named = match->naming >= NAMING_HIERARCHY, is_own_key = child->is_first && !child->has_repeats;
    bool has_many_values = child->sample_count >= (child->name.is_key || child->name.is_anonymous ? 3 : 100);
    bool is_tight =
        is_integer(child) && !is_own_key && has_many_values && match->fit > (child->name.is_key ? 0.5 : 0.9);
    /* Dirty keys are often many different values, so the sample's distinct ones understate the rows that match. */
    if (match->match_rate < (is_named ? LISTED_MATCH_RATE / 4 : LISTED_MATCH_RATE) ||
        !(is_named || match->is_surprising || is_tight))
        return STATUS_OK;
    match->score = (match->naming + 1.5 * match->is_surprising + 4) * match->match_rate + match->fit -
                   2.0 * parent->is_named_child + 0.5 * parent->is_first;
    match->score = MAX(match->score, 0.01);
    return STATUS_OK;
}

static bool is_convincing(const Candidate *child, const Match *best, const Match *runner_up, double match_rate) {
    const double clear_lead = 0.02;
    /* Row numbers are found among any others. They are a key only if they are named after another table. */
    bool names_other_table = best->naming >= NAMING_TABLE && best->parent->table != child->table &&
                             key_name_compare(name_of(child), name_of(child)) != NAMING_ONLY_TABLE;
    if (best->score - runner_up->score < clear_lead || child->is_copy || (child->is_serial && !names_other_table))
        return false;
    if (best->naming >= NAMING_HIERARCHY && !child->name.is_measure) return match_rate >= NAMED_MATCH_RATE;
    if (match_rate < UNNAMED_MATCH_RATE || child->name.is_measure) return false;
    if (best->is_surprising) return true;
    if (child->name.is_key && best->naming == NAMING_HINT) return best->fit > 0.5;
    if (child->name.is_key) return best->fit > 0.97 && child->sample_count >= 50; /* line_no fits many a short list */
    return child->name.is_anonymous && best->fit > 0.99 && best->parent->table->row_count >= LARGE_PARENT_ROWS;
}

static Status find_parent(Search *search, const Candidate *child) {
    Match best = {0}, runner_up = {0}, match;
    for (uint32_t i = 0; i < search->candidates.count; i++) {
        TRY(evaluate(search, child, &search->candidates.items[i], &match));
        if (match.score > runner_up.score) runner_up = match.score > best.score ? best : match;
        if (match.score > best.score) best = match;
    }
    if (best.parent == NULL) return STATUS_OK;
    LikelyJoin join = {child->table, best.parent->table, {child->column}, {best.parent->column}, .column_count = 1};
    TRY(join_count_keys(search->worker, &join, best.parent->index));
    join.is_confident = is_convincing(child, &best, &runner_up, match_rate_of(&join));
    return match_rate_of(&join) < LISTED_MATCH_RATE ? STATUS_OK
                                                    : LIST_APPEND(search->worker->arena, search->joins, join);
}

/* A row that names its parent by id may also repeat the parent's address or email. That copy is no second key. */
static void doubt_copies(LikelyJoinList joins, uint32_t first) {
    for (uint32_t i = first; i < joins.count; i++)
        for (const LikelyJoin *key = joins.items + first; key < joins.items + joins.count; key++)
            if (key->is_confident && key->parent == joins.items[i].parent &&
                key->parent_columns[0] == key->parent->columns[0] &&
                joins.items[i].parent_columns[0] != key->parent_columns[0])
                joins.items[i].is_confident = false;
}

static Status search_table(Search *search, TableCandidates table) {
    uint32_t first_join = search->joins.count;
    for (Candidate *child = table.first; child < table.end; child++) {
        TRY(worker_check_interrupt(search->worker));
        if (!join_is_predefined(child->table, &child->column, 1)) TRY(find_parent(search, child));
    }
    doubt_copies(search->joins, first_join);
    TRY(edges_find_ends(search, table, first_join));
    return composite_find_keys(search, table, first_join);
}

static Status search_catalog(Search *search, const Catalog *catalog) {
    for (uint32_t i = 0; i < catalog_relation_count(catalog); i++) {
        const Definition *relation = catalog_relation(catalog, i);
        if (lookup_is_hidden(catalog, relation)) continue; /* suggestions name no schemas */
        Table *table = relation->table;
        if (table != NULL) TRY(table_admit(search->worker, table));
        if (table != NULL && table->row_count > 0) TRY(candidates_add_table(search, table));
    }
    Candidate *first = search->candidates.items;
    uint32_t count = search->candidates.count;
    for (uint32_t i = 0; i < count; i++) /* much depends on whether these are unique, which a sample cannot tell */
        if (first[i].is_first) TRY(candidate_index(search, &first[i]));
    for (uint32_t i = 0; i < count; i++) {
        TRY(worker_check_interrupt(search->worker));
        for (uint32_t j = 0; j < count && !first[i].has_repeats; j++)
            first[i].is_named_child |= first[j].is_first && !first[j].has_repeats && first[j].table != first[i].table &&
                                       key_name_compare(name_of(&first[i]), name_of(&first[j])) >= NAMING_TABLE &&
                                       key_name_compare(name_of(&first[i]), name_of(&first[i])) != NAMING_ONLY_TABLE;
    }
    for (TableCandidates table = candidates_next_table(search, (TableCandidates){0}); table.first != table.end;
         table = candidates_next_table(search, table))
        TRY(search_table(search, table));
    return STATUS_OK;
}

Status find_likely_joins(Worker *worker, const Catalog *catalog, LikelyJoinList *out) {
    Search search = {.worker = worker};
    Status status = search_catalog(&search, catalog);
    *out = search.joins;
    for (uint32_t i = 0; i < search.candidates.count; i++)
        key_index_free(worker->budget, search.candidates.items[i].own_index);
    return status;
}
