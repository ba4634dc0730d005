/* optimizer/rewrite/passes/unused_joins.c: replaces a join with its left input. Legal when it yields each left row
 * exactly once, and nothing above reads what it adds. A scalar subquery that nothing reads raises no error either, like
 * any other expression. */
#include "optimizer/rewrite/passes/passes.h"

void drop_unused_join(Rewriter *rewriter, Plan **slot, const ColumnSet *needed) {
    const Plan *join = *slot;
    bool is_unused = false;
    if (plan_is_join(join, JOIN_MARK)) is_unused = !columns_contain_any(needed, &join->columns);
    if (plan_is_join(join, JOIN_SINGLE) || plan_is_join(join, JOIN_LEFT))
        is_unused = !plan_outputs_any(rewriter, join_right(join), needed) &&
                    (join->join.kind == JOIN_SINGLE || join_matches_at_most_once(rewriter, join));
    if (is_unused) *slot = join_left(join);
}
