/* binder/graph/placement.c: decides which segments are searched for, which variables are scanned, and where each
 * condition is tested.
 *
 * A selector or a mode concerns a whole path, so one search finds all of it. Otherwise only the quantified segments are
 * searched for, each by itself, and the other edges are joins.
 *
 * A selector picks among the paths that pass the conditions inside the pattern, so the search must test those. It picks
 * for each pair of ends, though, so a condition on the ends alone may as well filter its result, where the optimizer
 * can see it. A search's expression sees one step. Any other variable that it reads is scanned, and handed to the
 * search as a parameter. */
#include "base/name.h"
#include "binder/graph/pattern.h"
#include "binder/syntax.h"

/* The variables that an expression mentions outside its subqueries. */
typedef struct {
    const Match *match;
    bool *variables; /* by index */
    bool has_path;
} Mentions;

static bool note_mention(const AstExpression *ast, void *argument) {
    Mentions *mentions = argument;
    const Match *match = mentions->match;
    const char *name = ast->kind == AST_STAR ? ast->star.qualifier : NULL;
    if (ast->kind == AST_COLUMN)
        name = ast->column.schema      ? ast->column.schema
               : ast->column.qualifier ? ast->column.qualifier
                                       : ast->column.name;
    if (name == NULL) return false;
    const Variable *variable = match_find_variable(match, name);
    if (variable != NULL) mentions->variables[variable->index] = true;
    for (uint32_t i = 0; i < match->paths.count; i++) {
        const char *path_name = match->paths.items[i]->ast->variable.text;
        mentions->has_path |= path_name != NULL && name_equals(path_name, name);
    }
    return false;
}

/* `owner` counts as mentioned, and may be NULL. */
static Status find_mentions(const Match *match, const AstExpression *ast, const Variable *owner, Mentions *out) {
    *out = (Mentions){.match = match};
    TRY(ARENA_ARRAY(match->binding->arena, out->variables, match->variables.count));
    if (owner != NULL) out->variables[owner->index] = true;
    syntax_any(ast, note_mention, out);
    return STATUS_OK;
}

static bool step_has(const Step *step, const Variable *variable) {
    return variable == step->before || variable == step->edge || variable == step->after;
}

static bool is_selective(const Stretch *stretch) { return stretch->path->ast->selector != AST_PATHS_ALL; }

/* Whether it is one of the stretch's own variables, other than as an end. */
static bool is_inside(const Stretch *stretch, const Variable *variable) {
    for (uint32_t i = 0; i < stretch->segment_count; i++) {
        const Segment *segment = stretch->segments[i];
        if (variable->group == segment || variable == segment->steps.items[0]->edge ||
            (i > 0 && variable == segment->left))
            return true;
    }
    return false;
}

/* Stretches and scans. */

static Status add_stretch(Match *match, const Path *path, uint32_t first_segment, uint32_t segment_count) {
    Stretch *stretch;
    TRY(ARENA_BUFFER(match->binding->arena, stretch, 1));
    *stretch = (Stretch){match->stretches.count, path, path->segments.items + first_segment, segment_count};
    for (uint32_t i = 0; i < segment_count; i++) stretch->segments[i]->stretch = stretch;
    return LIST_APPEND(match->binding->arena, match->stretches, stretch);
}

static Status find_stretches(Match *match, const Path *path) {
    bool is_whole = path->ast->selector != AST_PATHS_ALL && path->segments.count > 0;
    for (uint32_t i = 0; i < path->segments.count; i++)
        is_whole |= path->segments.items[i]->is_quantified && path->ast->mode != AST_PATH_WALK;
    if (is_whole) return add_stretch(match, path, 0, path->segments.count);
    for (uint32_t i = 0; i < path->segments.count; i++)
        if (path->segments.items[i]->is_quantified) TRY(add_stretch(match, path, i, 1));
    return STATUS_OK;
}

static uint32_t count_places(const Stretch *stretch, const Variable *variable) {
    uint32_t count = variable == stretch_junction(stretch, 0) && !stretch_is_closed(stretch);
    for (uint32_t i = 0; i < stretch->segment_count; i++)
        count += (variable == stretch->segments[i]->right) + (variable == stretch->segments[i]->steps.items[0]->edge);
    return count;
}

/* A variable needs no scan if it has one place, and that is in a search. */
static void choose_scan(const Match *match, Variable *variable) {
    uint32_t place_count = 0;
    for (uint32_t i = 0; i < match->stretches.count; i++)
        place_count += count_places(match->stretches.items[i], variable);
    variable->is_scanned = variable->group == NULL && place_count != 1;
    for (uint32_t i = 0; i < match->steps.count; i++)
        variable->is_scanned |=
            match->steps.items[i]->segment->stretch == NULL && step_has(match->steps.items[i], variable);
}

/* To join on such a variable would be to select a path for each of its values, rather than for each pair of ends. */
static Status check_scan(const Match *match, const Variable *variable) {
    for (uint32_t i = 0; i < match->stretches.count && variable->is_scanned; i++) {
        const Stretch *stretch = match->stretches.items[i];
        if (!is_selective(stretch) || !is_inside(stretch, variable)) continue;
        error_set(match->binding->error, SQLSTATE_UNSUPPORTED, variable->position_bytes,
                  "\"%s\" is inside a path that has a selector, so only its own edge can refer to it",
                  variable->names.count > 0 ? variable->names.items[0] : "");
        return HINT(match->binding->error,
                    "Test it in the WHERE after the patterns, which filters the selected paths.");
    }
    return STATUS_OK;
}

/* Conditions. */

static Status fail_several_steps(const Match *match, const AstExpression *ast) {
    error_set(match->binding->error, SQLSTATE_UNSUPPORTED, ast->position_bytes,
              "inside a searched path, an expression can read only one edge and the vertices at its ends");
    return HINT(match->binding->error, "Compare lists or aggregates of the others in the WHERE after the patterns.");
}

/* Has the mentioned variables scanned, other than the step's or the junction's own. Either of those may be NULL. */
static Status scan_the_rest(const Mentions *mentions, const AstExpression *ast, const Step *step,
                            const Variable *junction) {
    const Match *match = mentions->match;
    for (uint32_t i = 0; i < match->variables.count; i++) {
        Variable *variable = match->variables.items[i];
        if (!mentions->variables[i] || variable == junction || (step != NULL && step_has(step, variable))) continue;
        if (variable->group != NULL) return fail_several_steps(match, ast);
        variable->is_scanned = true;
    }
    return STATUS_OK;
}

/* The segment's first step that has all the mentioned variables from inside its stretch; or NULL. For a quantified
 * segment only its own variables count. */
static const Step *find_step(const Mentions *mentions, const Segment *segment) {
    const Match *match = mentions->match;
    for (uint32_t i = 0; i < segment->steps.count; i++) {
        bool has_all = true;
        for (uint32_t j = 0; j < match->variables.count && has_all; j++) {
            const Variable *variable = match->variables.items[j];
            bool counts = segment->is_quantified ? variable->group == segment : is_inside(segment->stretch, variable);
            has_all = !mentions->variables[j] || !counts || step_has(segment->steps.items[i], variable);
        }
        if (has_all) return segment->steps.items[i];
    }
    return NULL;
}

static Status place_in_group(const Mentions *mentions, Condition *condition) {
    condition->step = find_step(mentions, condition->group);
    if (condition->step == NULL) return fail_several_steps(mentions->match, condition->ast);
    return scan_the_rest(mentions, condition->ast, condition->step, NULL);
}

static Status place_in_stretch(const Mentions *mentions, Condition *condition, const Stretch *stretch) {
    const Match *match = mentions->match;
    uint32_t inside_count = 0;
    bool reads_lists = mentions->has_path;
    for (uint32_t i = 0; i < match->variables.count; i++) {
        inside_count += mentions->variables[i] && is_inside(stretch, match->variables.items[i]);
        reads_lists |= mentions->variables[i] && match->variables.items[i]->group != NULL;
    }
    if (inside_count == 0 && !mentions->has_path) return STATUS_OK;
    for (uint32_t i = 1; i < stretch->segment_count && inside_count == 1 && !reads_lists; i++) {
        if (!mentions->variables[stretch_junction(stretch, i)->index]) continue;
        condition->stretch = stretch;
        condition->junction = i;
        return scan_the_rest(mentions, condition->ast, NULL, stretch_junction(stretch, i));
    }
    for (uint32_t i = 0; i < stretch->segment_count && !reads_lists; i++) {
        if (!stretch->segments[i]->is_quantified) condition->step = find_step(mentions, stretch->segments[i]);
        if (condition->step != NULL) return scan_the_rest(mentions, condition->ast, condition->step, NULL);
    }
    return is_selective(stretch) ? fail_several_steps(match, condition->ast) : STATUS_OK;
}

static Status place_condition(const Match *match, Condition *condition) {
    const Path *path = condition->path;
    const Stretch *stretch = path->segments.count > 0 ? path->segments.items[0]->stretch : NULL;
    Mentions mentions;
    TRY(find_mentions(match, condition->ast, condition->owner, &mentions));
    if (condition->group != NULL) return place_in_group(&mentions, condition);
    bool is_whole = stretch != NULL && stretch->segment_count == path->segments.count;
    return is_whole ? place_in_stretch(&mentions, condition, stretch) : STATUS_OK;
}

static Status place_cost(const Match *match, const Step *step) {
    const AstExpression *cost = step->ast->cost;
    const Stretch *stretch = step->segment->stretch;
    Mentions mentions;
    if (cost == NULL) return STATUS_OK;
    if (stretch == NULL || stretch->path->ast->selector != AST_PATHS_CHEAPEST) {
        error_set(match->binding->error, SQLSTATE_SYNTAX, cost->position_bytes, "COST has no effect without CHEAPEST");
        return HINT(match->binding->error, "Begin the path with ANY CHEAPEST.");
    }
    TRY(find_mentions(match, cost, NULL, &mentions));
    return scan_the_rest(&mentions, cost, step, NULL);
}

/* Aggregates. */

Status match_find_aggregated_step(const Match *match, const AstExpression *call, const Step **out) {
    Mentions mentions;
    TRY(find_mentions(match, call, NULL, &mentions));
    for (uint32_t i = 0; i < match->variables.count; i++) {
        const Segment *group = match->variables.items[i]->group;
        if (!mentions.variables[i] || group == NULL) continue;
        *out = find_step(&mentions, group);
        return *out == NULL ? fail_several_steps(match, call) : scan_the_rest(&mentions, call, *out, NULL);
    }
    error_set(match->binding->error, SQLSTATE_GROUPING, call->position_bytes,
              "an aggregate in GRAPH_TABLE needs a variable of a quantified pattern");
    return HINT(match->binding->error, "To aggregate over the matches, do so in the query around GRAPH_TABLE.");
}

static bool fails_to_place(const AstExpression *ast, void *match) {
    const Step *step;
    return syntax_is_aggregate(ast) && match_find_aggregated_step(match, ast, &step) != STATUS_OK;
}

static Status place_aggregates(Match *match, const AstExpression *ast) {
    return ast != NULL && syntax_any(ast, fails_to_place, match) ? STATUS_ERROR : STATUS_OK;
}

Status match_place(Match *match) {
    for (uint32_t i = 0; i < match->paths.count; i++) TRY(find_stretches(match, match->paths.items[i]));
    for (uint32_t i = 0; i < match->variables.count; i++) choose_scan(match, match->variables.items[i]);
    for (uint32_t i = 0; i < match->conditions.count; i++) {
        Condition *condition = match->conditions.items[i];
        TRY(worker_check_interrupt(match->binding->worker));
        TRY(place_condition(match, condition));
        if (condition->step == NULL && condition->stretch == NULL) TRY(place_aggregates(match, condition->ast));
    }
    for (uint32_t i = 0; i < match->steps.count; i++) TRY(place_cost(match, match->steps.items[i]));
    TRY(place_aggregates(match, match->ast->where));
    for (uint32_t i = 0; i < match->ast->columns.count; i++)
        TRY(place_aggregates(match, match->ast->columns.items[i].expression));
    for (uint32_t i = 0; i < match->variables.count; i++) TRY(check_scan(match, match->variables.items[i]));
    return STATUS_OK;
}
