/* binder/graph/labels.c: the tables that each variable may stand for. Its labels allow some, and of those only the ones
 * remain that an edge table connects with a table of each neighbour. */
#include "base/text/spelling.h"
#include "binder/graph/pattern.h"

static bool has_label(ElementTables elements, const char *name, Spelling *spelling) {
    for (uint32_t i = 0; i < elements.count; i++) {
        if (element_has_label(&elements.items[i], name)) return true;
        for (uint32_t j = 0; j < elements.items[i].labels.count; j++)
            spelling_consider(spelling, elements.items[i].labels.items[j].name);
    }
    return false;
}

static Status check_labels(const Match *match, const Variable *variable, const AstLabelTest *test) {
    for (uint32_t i = 0; i < test->operands.count; i++) TRY(check_labels(match, variable, test->operands.items[i]));
    Spelling spelling = {.name = test->name.text};
    if (test->kind != AST_LABEL_NAME || has_label(variable_tables(match, variable), test->name.text, &spelling))
        return STATUS_OK;
    error_set(match->binding->error, SQLSTATE_UNDEFINED_OBJECT, test->name.position_bytes,
              "graph \"%s\" has no %s label \"%s\"", match->ast->graph.text, variable->is_edge ? "edge" : "vertex",
              test->name.text);
    spelling_add_hint(&spelling, match->binding->error);
    return STATUS_ERROR;
}

static bool passes(const ElementTable *element, const AstLabelTest *test) {
    if (test->kind == AST_LABEL_ANY) return true;
    if (test->kind == AST_LABEL_NAME) return element_has_label(element, test->name.text);
    if (test->kind == AST_LABEL_NOT) return !passes(element, test->operands.items[0]);
    bool is_or = test->kind == AST_LABEL_OR;
    for (uint32_t i = 0; i < test->operands.count; i++)
        if (passes(element, test->operands.items[i]) == is_or) return is_or;
    return !is_or;
}

Status variable_apply_labels(const Match *match, Variable *variable, const AstLabelTest *test) {
    ElementTables elements = variable_tables(match, variable);
    TRY(check_labels(match, variable, test));
    for (uint32_t i = 0; i < elements.count; i++) variable->labelled[i] &= passes(&elements.items[i], test);
    return STATUS_OK;
}

bool step_allows(const Match *match, const Step *step, uint32_t edge_table, EdgeDirection direction) {
    const ElementTable *edge = &match->graph->edges.items[edge_table];
    return (direction == EDGES_FORWARD ? step->ast->may_point_right : step->ast->may_point_left) &&
           step->edge->candidates[edge_table] && step->before->candidates[element_before(edge, direction)] &&
           step->after->candidates[element_after(edge, direction)];
}

/* Each of these says whether it has taken a table from some variable. */

static bool keep_if(Variable *variable, uint32_t table, bool fits) {
    bool is_dropped = variable->candidates[table] && !fits;
    variable->candidates[table] &= fits;
    return is_dropped;
}

static bool narrow_step(const Match *match, const Step *step) {
    ElementTables edges = match->graph->edges;
    bool fits_before[MAX_ELEMENT_TABLES], fits_after[MAX_ELEMENT_TABLES], has_changed = false;
    memset(fits_before, false, match->graph->vertices.count);
    memset(fits_after, false, match->graph->vertices.count);
    for (uint32_t i = 0; i < edges.count; i++) {
        bool fits = false;
        for (EdgeDirection direction = EDGES_FORWARD; direction <= EDGES_BACKWARD; direction++) {
            if (!step_allows(match, step, i, direction)) continue;
            fits = fits_before[element_before(&edges.items[i], direction)] = true;
            fits_after[element_after(&edges.items[i], direction)] = true;
        }
        has_changed |= keep_if(step->edge, i, fits);
    }
    for (uint32_t i = 0; i < match->graph->vertices.count; i++) {
        has_changed |= keep_if(step->before, i, fits_before[i]);
        has_changed |= keep_if(step->after, i, fits_after[i]);
    }
    return has_changed;
}

/* A repetition begins at the left junction or where another has ended, and ends likewise. With no repetition at all,
 * the two junctions are one vertex. */
static bool narrow_group(const Match *match, const Segment *group) {
    Variable *first = group->steps.items[0]->before, *last = group->steps.items[group->steps.count - 1]->after;
    bool may_skip = group->minimum == 0, may_repeat = group->maximum > 1, has_changed = false;
    for (uint32_t i = 0; i < match->graph->vertices.count; i++) {
        has_changed |= keep_if(group->left, i, first->candidates[i] || (may_skip && group->right->candidates[i]));
        has_changed |= keep_if(group->right, i, last->candidates[i] || (may_skip && group->left->candidates[i]));
        has_changed |= keep_if(first, i, group->left->candidates[i] || (may_repeat && last->candidates[i]));
        has_changed |= keep_if(last, i, group->right->candidates[i] || (may_repeat && first->candidates[i]));
    }
    return has_changed;
}

void match_narrow_tables(Match *match) {
    for (uint32_t i = 0; i < match->variables.count; i++) {
        Variable *variable = match->variables.items[i];
        memcpy(variable->candidates, variable->labelled, variable_tables(match, variable).count);
    }
    for (bool has_changed = true; has_changed;) {
        has_changed = false;
        for (uint32_t i = 0; i < match->steps.count; i++) {
            const Step *step = match->steps.items[i];
            has_changed |= narrow_step(match, step);
            if (step->segment->is_quantified) has_changed |= narrow_group(match, step->segment);
        }
    }
}
