/* optimizer/split/placement.c: the keys by which spread rows are known to lie together. */
#include "optimizer/rewrite/tools/properties.h"
#include "optimizer/split/splitter.h"

bool division_has_table(const Division *division, const Table *table) {
    for (uint32_t i = 0; i < division->sharded.count; i++)
        if (division->sharded.items[i].table == table) return true;
    return false;
}

Status placement_of_shard(Splitter *splitter, const Plan *scan, Placement *out) {
    for (uint32_t i = 0; i < splitter->division->sharded.count; i++) {
        const ShardedTable *sharded = &splitter->division->sharded.items[i];
        if (sharded->table != scan->table) continue;
        PlacementKey key = {.space = sharded->space};
        for (uint32_t j = 0; j < sharded->key.count; j++)
            TRY(LIST_APPEND(splitter->arena, key.columns, scan->columns.items[sharded->key.items[j]]));
        if (key.columns.count > 0) TRY(LIST_APPEND(splitter->arena, out->keys, key));
        out->row_count = (double)sharded->row_count;
    }
    out->is_spread = true;
    return columns_add(splitter->arena, &splitter->shard_rids, scan->columns.items[scan->table->column_count]);
}

void placement_inherit(Placement *placement, const Placement *input) {
    placement->is_spread |= input->is_spread;
    placement->is_unsettled |= input->is_unsettled;
    if (input->recursion_depth != 0 &&
        (placement->recursion_depth == 0 || input->recursion_depth < placement->recursion_depth))
        placement->recursion_depth = input->recursion_depth;
}

Status placement_add_keys(Splitter *splitter, Placement *placement, const Placement *input, bool is_padded) {
    for (uint32_t i = 0; i < input->keys.count; i++) {
        PlacementKey key = input->keys.items[i];
        key.keeps_nulls_together &= !is_padded;
        TRY(LIST_APPEND(splitter->arena, placement->keys, key));
    }
    return STATUS_OK;
}

static uint32_t find_read(ExpressionList values, ColumnId column) {
    for (uint32_t i = 0; i < values.count; i++)
        if (values.items[i]->kind == EXPRESSION_COLUMN && values.items[i]->column == column) return i;
    return COLUMN_NONE;
}

static bool reads_all(ExpressionList values, ColumnList columns) {
    for (uint32_t i = 0; i < columns.count; i++)
        if (find_read(values, columns.items[i]) == COLUMN_NONE) return false;
    return true;
}

Status placement_rename_keys(Splitter *splitter, Placement *placement, const Placement *input, ExpressionList values,
                             ColumnList columns) {
    for (uint32_t i = 0, count = input->keys.count; i < count; i++) { /* the two may be the same */
        PlacementKey key = input->keys.items[i];
        if (!reads_all(values, key.columns)) continue;
        ColumnList renamed = {0};
        for (uint32_t j = 0; j < key.columns.count; j++)
            TRY(LIST_APPEND(splitter->arena, renamed, columns.items[find_read(values, key.columns.items[j])]));
        key.columns = renamed;
        TRY(LIST_APPEND(splitter->arena, placement->keys, key));
    }
    return STATUS_OK;
}

bool placement_keeps_groups(const Placement *placement, const Plan *plan, ExpressionList keys) {
    for (uint32_t i = 0; i < placement->keys.count; i++) {
        const PlacementKey *key = &placement->keys.items[i];
        bool is_kept = reads_all(keys, key->columns);
        for (uint32_t j = 0; is_kept && !key->keeps_nulls_together && j < key->columns.count; j++)
            is_kept = column_is_never_null(plan, key->columns.items[j]);
        if (is_kept) return true;
    }
    return false;
}
