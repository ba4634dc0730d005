/* binder/graph/choices.c: lists the ways to give each scanned variable a table, so that every edge that is a join
 * connects the tables of its two vertices. */
#include "binder/graph/pattern.h"

enum { MAX_CHOICES = 4096 };

typedef struct {
    const Match *match;
    Choice choice; /* so far */
    Choices *choices;
} Chooser;

static Status add_choice(const Chooser *chooser) {
    const Match *match = chooser->match;
    Arena *arena = match->binding->arena;
    if (chooser->choices->count == MAX_CHOICES) {
        error_set(arena->error, SQLSTATE_TOO_COMPLEX, match->ast->graph.position_bytes,
                  "the pattern fits the graph's tables in more than %d ways", MAX_CHOICES);
        return HINT(arena->error, "Give its edges labels or directions, or write a run of them with a quantifier.");
    }
    Choice copy = {.tables = arena_copy(arena, chooser->choice.tables, match->variables.count * sizeof *copy.tables),
                   .directions =
                       arena_copy(arena, chooser->choice.directions, match->steps.count * sizeof *copy.directions)};
    return copy.tables == NULL || copy.directions == NULL ? STATUS_ERROR : LIST_APPEND(arena, *chooser->choices, copy);
}

/* For the scanned variables, from this one on, that no join has decided. */
static Status choose_tables(Chooser *chooser, uint32_t first) {
    const Match *match = chooser->match;
    uint32_t *tables = chooser->choice.tables;
    TRY(worker_check_stack(match->binding->worker));
    while (first < match->variables.count && (!match->variables.items[first]->is_scanned || tables[first] != NO_TABLE))
        first++;
    if (first == match->variables.count) return add_choice(chooser);
    const Variable *variable = match->variables.items[first];
    for (tables[first] = 0; tables[first] < variable_tables(match, variable).count; tables[first]++)
        if (variable->candidates[tables[first]]) TRY(choose_tables(chooser, first + 1));
    tables[first] = NO_TABLE;
    return STATUS_OK;
}

static bool try_table(uint32_t *chosen, uint32_t table) {
    if (*chosen == NO_TABLE) *chosen = table;
    return *chosen == table;
}

static Status choose_joins(Chooser *chooser, uint32_t first) {
    const Match *match = chooser->match;
    TRY(worker_check_stack(match->binding->worker));
    TRY(worker_check_interrupt(match->binding->worker));
    while (first < match->steps.count && match->steps.items[first]->segment->stretch != NULL) first++;
    if (first == match->steps.count) return choose_tables(chooser, 0);
    const Step *step = match->steps.items[first];
    uint32_t *tables = chooser->choice.tables;
    uint32_t *before = &tables[step->before->index], *edge = &tables[step->edge->index];
    uint32_t *after = &tables[step->after->index], old_before = *before, old_edge = *edge, old_after = *after;
    for (uint32_t i = 0; i < 2 * match->graph->edges.count; i++) {
        const ElementTable *element = &match->graph->edges.items[i / 2];
        EdgeDirection direction = chooser->choice.directions[first] = i % 2 ? EDGES_BACKWARD : EDGES_FORWARD;
        if (step_allows(match, step, i / 2, direction) && try_table(edge, i / 2) &&
            try_table(before, element_before(element, direction)) &&
            try_table(after, element_after(element, direction)))
            TRY(choose_joins(chooser, first + 1));
        *before = old_before;
        *edge = old_edge;
        *after = old_after;
    }
    return STATUS_OK;
}

Status match_list_choices(const Match *match, Choices *out) {
    Chooser chooser = {.match = match, .choices = out};
    *out = (Choices){0};
    TRY(ARENA_BUFFER(match->binding->arena, chooser.choice.tables, match->variables.count));
    TRY(ARENA_ARRAY(match->binding->arena, chooser.choice.directions, match->steps.count));
    for (uint32_t i = 0; i < match->variables.count; i++) chooser.choice.tables[i] = NO_TABLE;
    TRY(choose_joins(&chooser, 0));
    return out->count > 0 ? STATUS_OK : add_choice(&chooser);
}
