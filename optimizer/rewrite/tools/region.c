#include "optimizer/rewrite/tools/region.h"

Status region_add_conditions(Region *region, Plan *node) {
    for (uint32_t i = 0; i < node->conditions.count; i++)
        TRY(LIST_APPEND(region->rewriter->arena, region->conditions, &node->conditions.items[i]));
    return STATUS_OK;
}

static Status add_leaf(Region *region, Plan **slot) {
    Leaf leaf = {slot, region->leaves.count};
    return LIST_APPEND(region->rewriter->arena, region->leaves, leaf);
}

static Status collect(Region *region, Plan **slot) {
    TRY(rewriter_descend(region->rewriter));
    if (!plan_is_in_region(*slot)) return add_leaf(region, slot);
    for (uint32_t i = 0; i < (*slot)->inputs.count; i++) TRY(collect(region, &(*slot)->inputs.items[i]));
    return region_add_conditions(region, *slot);
}

Status region_collect(Rewriter *rewriter, Plan **root, Region *out) {
    *out = (Region){.rewriter = rewriter};
    TRY(collect(out, root));
    return add_leaf(out, NULL);
}

uint32_t region_find_leaf(const Region *region, const Expression *expression) {
    uint32_t found = NO_LEAF;
    if (expression->kind == EXPRESSION_COLUMN) {
        found = 0;
        while (region->leaves.items[found].slot != NULL &&
               !plan_outputs_column(*region->leaves.items[found].slot, expression->column))
            found++;
    }
    for (uint32_t i = 0; i < expression->argument_count; i++) {
        uint32_t leaf = rewriter_can_descend(region->rewriter) ? region_find_leaf(region, expression->arguments[i])
                                                               : SEVERAL_LEAVES;
        if (leaf != NO_LEAF) found = found == NO_LEAF || found == leaf ? leaf : SEVERAL_LEAVES;
    }
    return found;
}

bool region_connect(Region *region, uint32_t left, uint32_t right) {
    uint32_t kept = region->leaves.items[left].group, merged = region->leaves.items[right].group;
    for (uint32_t i = 0; i < region->leaves.count; i++)
        if (region->leaves.items[i].group == merged) region->leaves.items[i].group = kept;
    return kept != merged;
}
