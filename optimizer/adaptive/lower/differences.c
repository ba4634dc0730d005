/* optimizer/adaptive/lower/differences.c: fuses an expansion with the anti-join above it, if that searches a list for
 * each neighbour which the expansion finds (exec/pipeline/difference.h).
 *
 * It is legal if nothing else reads the expansion's rows, since their number is then all that matters. One `<>` on the
 * neighbour may stand between the two. Off: SET disabled_passes = 'differences'. */
#include "exec/pipeline/difference.h"
#include "optimizer/adaptive/lower/lower.h"
#include "optimizer/adaptive/order/pairing.h"

static bool is_plain(const Join *join, JoinEmit emit, MatchKind kind) {
    const JoinArm *arm = &join->arm;
    return join->emit == emit && arm->next == NULL && arm->matcher.kind == kind && arm->matcher.intersected == NULL;
}

static bool reads_neighbour(const RidSource *source, const Join *expansion) {
    const Rid *neighbours = expansion->arm.matcher.csr->neighbours;
    if (source->values != NULL || source->field.map != NULL || neighbours == NULL) return false;
    FOR_EACH (const EntrySlot, entry, expansion->arm.entry_slots)
        if (entry->slot == source->field.slot) return entry->by_entry == neighbours;
    return false;
}

/* False unless the residual is empty, or says that the neighbour differs from a RID of the input. */
static bool find_avoided(const Join *expansion, const RidSource **out) {
    const Filter *residual = &expansion->arm.residual;
    *out = NULL;
    if (residual->checks.count == 0) return true;
    const Check *check = &residual->checks.items[0];
    if (residual->checks.count > 1 || check->kind != CHECK_UNEQUAL) return false;
    *out = reads_neighbour(check->source, expansion)  ? check->other
           : reads_neighbour(check->other, expansion) ? check->source
                                                      : NULL;
    return *out != NULL && !((*out)->reads & expansion->right_slots);
}

static bool can_fuse(const JoinStep *step, const Lowered *below) {
    const Join *expansion = below->last_join;
    const Matcher *search = &step->join->arm.matcher;
    if (!is_plain(step->join, EMIT_ANTI, MATCH_PAIR) || step->join->arm.residual.checks.count > 0) return false;
    if (expansion == NULL || below->pipeline.operators.count == 0 || !is_plain(expansion, EMIT_PAIRS, MATCH_LIST))
        return false;
    /* A key that is looked up by value may fail to compute, on a row that the expansion would have dropped. */
    return search->source->values == NULL && reads_neighbour(search->neighbour, expansion) &&
           !((step->needed | search->source->reads) & expansion->right_slots);
}

Status step_fuse_difference(JoinStep *step, Lowered *below) {
    const Graph *graph = step->graph;
    Matcher *matcher = &step->join->arm.matcher, *subtracted;
    const RidSource *avoided;
    if (!can_fuse(step, below) || !find_avoided(below->last_join, &avoided)) return STATUS_OK;
    bool repays_tallies = matcher->neighbour_limit <= MIN(step->node->left->rows, MAX_TALLIED_NEIGHBOURS);
    if (!repays_tallies || !graph_uses(graph, PASS_DIFFERENCES) || graph->is_volatile || !graph_may_weigh_rows(graph))
        return STATUS_OK;
    const Matcher *listed = &below->last_join->arm.matcher;
    TRY(ARENA_BUFFER(graph->arena, subtracted, 1));
    *subtracted = (Matcher){.kind = MATCH_LIST, .source = matcher->source, .csr = matcher->csr};
    *matcher = (Matcher){.kind = MATCH_DIFFERENCE,
                         .source = listed->source,
                         .csr = listed->csr,
                         .neighbour = avoided,
                         .neighbour_limit = matcher->neighbour_limit,
                         .subtracted = subtracted};
    step->join->emit = EMIT_COUNT;
    below->pipeline.operators.count--;
    return profile_note(graph->run, below->profile, "only counted, by the join above");
}
