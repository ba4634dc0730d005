#include "rid/repeated_keys.h"

#include "storage/linked.h"
#include "storage/statistics.h"

enum {
    CACHED_BYTES = 1 << 20,       /* keys that lie this close together are read about as fast as an array */
    LARGE_ARRAY_BYTES = 64 << 20, /* saving this much outweighs a cache miss for each value */
    SAMPLED_ROWS = 256,
};

bool repeated_keys_can_go(const Link *link) {
    const Column *column = link->columns[0];
    if (link->key->column_count > 1 || link->is_value_index || link_parent(link) == link->child) return false;
    for (const Link *other = link->child->links; other != NULL; other = other->next_of_child)
        for (uint32_t i = 0; other != link && i < other->key->column_count; i++)
            if (other->columns[i] == column) return false;
    return type_form(column->type) == FORM_INTEGER && !table_has_key_on(link->child, column);
}

/* Whether at least three rows in four have their parent's key near that of the row before. */
static bool are_parents_close(const Link *link) {
    Rid rows[SAMPLED_ROWS];
    uint32_t count = sample_positions(MAX(link->child->slot_count, 1U) - 1, SAMPLED_ROWS, rows), far_count = 0;
    for (uint32_t i = 0; i < count; i++) {
        Rid low = MIN(link->rids[rows[i]], link->rids[rows[i] + 1]),
            high = MAX(link->rids[rows[i]], link->rids[rows[i] + 1]);
        far_count += high != RID_NONE && (size_t)(high - low) * link->key->columns[0]->width_bytes > CACHED_BYTES;
    }
    return far_count <= count / 4;
}

/* An array that is narrower than the RID column saves little, and is quicker to test. One that was found too scattered
 * is looked at again when the table has doubled. */
static bool is_worth_dropping(Link *link) {
    const Column *column = link->columns[0];
    if (column->layout != LAYOUT_INTEGER || column->width_bytes < sizeof(Rid)) return false;
    if (column->row_count / 2 < link->scattered_row_count || !repeated_keys_can_go(link)) return false;
    if ((size_t)column->row_count * column->width_bytes >= LARGE_ARRAY_BYTES || are_parents_close(link)) return true;
    link->scattered_row_count = column->row_count;
    return false;
}

void repeated_keys_drop(MemoryBudget *budget, const Table *child) {
    for (Link *link = child->links; link != NULL; link = link->next_of_child) {
        linked_release_pending(budget, link->columns[0]); /* what a rollback has left */
        if (is_worth_dropping(link)) linked_begin(budget, link->columns[0], &link->rids, link->key->columns[0]);
    }
}
