/* exec/aggregate/row_set.c: a RowSet is a table of groups with no states. */
#include "exec/aggregate/group_table.h"

struct RowSet {
    GroupShape shape;
    GroupTable *table;
};

Status row_set_create(Worker *worker, Arena *arena, const Type *types, uint32_t column_count, RowSet **out) {
    RowSet *set;
    GroupKey *keys;
    TRY(ARENA_NEW(arena, set));
    TRY(ARENA_BUFFER(arena, keys, column_count));
    for (uint32_t i = 0; i < column_count; i++) keys[i] = (GroupKey){.type = types[i]};
    TRY(key_layout_make(worker, arena, keys, column_count, &set->shape.layout));
    set->shape.record_bytes = key_layout_bytes(&set->shape.layout);
    TRY(group_table_create(arena, &set->shape, &set->table));
    *out = set;
    return STATUS_OK;
}

Status row_set_add(Worker *worker, RowSet *set, const Vector *columns, uint32_t row_count, uint32_t *new_rows,
                   uint32_t *new_count) {
    *new_count = 0;
    if (row_count == 0) return STATUS_OK;
    uint32_t old_count = set->table->group_count, count = 0;
    TRY(group_table_add(worker, set->table, columns, row_count));
    const uint32_t *groups = set->table->groups;
    for (uint32_t row = 0; row < row_count; row++) {
        new_rows[count] = row;
        count += groups[row] == old_count + count;
    }
    *new_count = count;
    return STATUS_OK;
}

const uint32_t *row_set_last_numbers(const RowSet *set) { return set->table->groups; }
