/* commands/keys/composite.c: finds keys of two or three columns, such as (year, team). Their parts must have the same
 * names in both tables, since there are far too many combinations to try on values alone. */
#include "commands/keys/candidates.h"

enum { MOST_SHARED_COLUMNS = 6, MOST_PARTS = 3 };

/* The columns that a child and a parent have in common. A subset of them is a mask. */
typedef struct {
    Table *child_table, *parent_table;
    Candidate *child[MOST_SHARED_COLUMNS], *parent[MOST_SHARED_COLUMNS];
    uint32_t count;
} Shared;

/* A column that is unique by itself is no part of a key. */
static Status find_shared(Search *search, TableCandidates child, TableCandidates parent, Shared *out) {
    *out = (Shared){.child_table = child.first->table, .parent_table = parent.first->table};
    for (Candidate *theirs = parent.first; theirs < parent.end && out->count < MOST_SHARED_COLUMNS; theirs++) {
        Candidate *own = child.first;
        while (own < child.end && !(type_shares_representation(own->column->type, theirs->column->type) &&
                                    key_name_is_same_part(name_of(own), name_of(theirs))))
            own++;
        for (uint32_t i = 0; i < out->count && own < child.end; i++)
            if (out->child[i] == own) own = child.end;
        if (own == child.end || !key_name_may_be_part(&theirs->name)) continue;
        TRY(candidate_index(search, theirs));
        out->child[out->count] = own;
        out->parent[out->count] = theirs;
        out->count += theirs->has_repeats;
    }
    return STATUS_OK;
}

static LikelyJoin make_join(const Shared *shared, unsigned mask) {
    LikelyJoin join = {.child = shared->child_table, .parent = shared->parent_table};
    for (uint32_t i = 0; i < shared->count; i++) {
        if (!(mask >> i & 1)) continue;
        join.child_columns[join.column_count] = shared->child[i]->column;
        join.parent_columns[join.column_count++] = shared->parent[i]->column;
    }
    return join;
}

static Status is_unique(Search *search, Table *table, Column *const *columns, uint32_t count, LikelyJoin *counted,
                        bool *out) {
    KeyIndex *index = NULL;
    Status status = candidates_build_index(search, table, columns, count, &index);
    *out = index != NULL;
    if (status == STATUS_OK && index != NULL && counted != NULL)
        status = join_count_keys(search->worker, counted, index);
    key_index_free(search->worker->budget, index);
    return status;
}

/* The first of the smallest subsets that is unique in the parent, and that the child's keys match. */
static Status find_key(Search *search, const Shared *shared, LikelyJoin *out) {
    unsigned unique_masks[1 << MOST_SHARED_COLUMNS], unique_count = 0;
    *out = (LikelyJoin){0};
    for (int size = 2; size <= MOST_PARTS; size++) {
        for (unsigned mask = 0; mask < 1U << shared->count; mask++) {
            bool is_wanted = __builtin_popcount(mask) == size, has_key;
            for (unsigned i = 0; i < unique_count; i++) is_wanted &= (mask & unique_masks[i]) != unique_masks[i];
            if (!is_wanted) continue;
            LikelyJoin join = make_join(shared, mask);
            TRY(is_unique(search, shared->parent_table, join.parent_columns, join.column_count, &join, &has_key));
            if (has_key) unique_masks[unique_count++] = mask;
            if (match_rate_of(&join) < LISTED_MATCH_RATE) continue;
            *out = join;
            return STATUS_OK;
        }
    }
    return STATUS_OK;
}

static bool has_sure_join_to(const Search *search, uint32_t first_join, const Table *child, const Table *parent) {
    for (const Link *link = child->links; link != NULL; link = link->next_of_child)
        if (link_parent(link) == parent) return true;
    for (uint32_t i = first_join; i < search->joins.count; i++)
        if (search->joins.items[i].is_confident && search->joins.items[i].parent == parent) return true;
    return false;
}

/* Of two parents for the same columns, the one with more of the keys wins, and then the smaller. */
static Status add_best(Search *search, uint32_t first_join, const LikelyJoin *join) {
    for (uint32_t i = first_join; i < search->joins.count; i++) {
        LikelyJoin *rival = &search->joins.items[i];
        if (!columns_are_same(rival->child_columns, rival->column_count, join->child_columns, join->column_count))
            continue;
        bool is_tie = join->dangling_count == rival->dangling_count;
        if (is_tie ? join->parent->row_count < rival->parent->row_count : join->dangling_count < rival->dangling_count)
            *rival = *join;
        return STATUS_OK;
    }
    return LIST_APPEND(search->worker->arena, search->joins, *join);
}

/* If the key is unique in both tables, either could be the parent. The larger or earlier one is listed, as not sure. */
Status composite_find_keys(Search *search, TableCandidates child, uint32_t first_join) {
    Table *table = child.first->table;
    for (TableCandidates parent = candidates_next_table(search, (TableCandidates){0}); parent.first != parent.end;
         parent = candidates_next_table(search, parent)) {
        Shared shared;
        LikelyJoin join;
        bool is_own_key;
        if (parent.first == child.first || has_sure_join_to(search, first_join, table, parent.first->table)) continue;
        TRY(find_shared(search, child, parent, &shared));
        TRY(find_key(search, &shared, &join));
        if (join.column_count == 0 || join_is_predefined(table, join.child_columns, join.column_count)) continue;
        TRY(is_unique(search, table, join.child_columns, join.column_count, NULL, &is_own_key));
        if (is_own_key && (table->row_count > join.parent->row_count ||
                           (table->row_count == join.parent->row_count && child.first < parent.first)))
            continue;
        join.is_confident = !is_own_key && match_rate_of(&join) >= NAMED_MATCH_RATE;
        TRY(add_best(search, first_join, &join));
    }
    return STATUS_OK;
}
