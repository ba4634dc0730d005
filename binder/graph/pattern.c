#include "binder/graph/pattern.h"

#include "base/name.h"

enum { MAX_PATTERN_ELEMENTS = 1000 };

typedef struct {
    Match *match;
    BindingState *binding;
    Path *path;
    LIST(Variable **) uses; /* every pointer to a variable, so that two variables can become one */
} Reader;

/* A row of patterns that is being read. */
typedef struct {
    Segment *group;
    Variable **vertex; /* the one that it has got to */
} Row;

Variable *match_find_variable(const Match *match, const char *name) {
    for (uint32_t i = 0; i < match->variables.count; i++) {
        Variable *variable = match->variables.items[i];
        for (uint32_t j = 0; j < variable->names.count; j++)
            if (name_equals(variable->names.items[j], name)) return variable;
    }
    return NULL;
}

static Status set_use(Reader *reader, Variable **use, Variable *variable) {
    *use = variable;
    return LIST_APPEND(reader->binding->arena, reader->uses, use);
}

static Status add_variable(Reader *reader, const Segment *group, bool is_edge, int32_t position_bytes, Variable **use) {
    Match *match = reader->match;
    Arena *arena = reader->binding->arena;
    if (match->variables.count == MAX_PATTERN_ELEMENTS)
        return FAIL_AT(arena->error, SQLSTATE_LIMIT, position_bytes, "a MATCH can have at most %d vertices and edges",
                       MAX_PATTERN_ELEMENTS);
    Variable *variable;
    TRY(ARENA_BUFFER(arena, variable, 1));
    *variable = (Variable){.position_bytes = position_bytes, .is_edge = is_edge, .group = group};
    uint32_t table_count = variable_tables(match, variable).count;
    TRY(ARENA_BUFFER(arena, variable->labelled, table_count));
    TRY(ARENA_BUFFER(arena, variable->candidates, table_count));
    memset(variable->labelled, true, table_count);
    TRY(LIST_APPEND(arena, match->variables, variable));
    return set_use(reader, use, variable);
}

static Status merge_variables(Reader *reader, Variable *kept, const Variable *dropped) {
    Match *match = reader->match;
    for (uint32_t i = 0; i < variable_tables(match, kept).count; i++) kept->labelled[i] &= dropped->labelled[i];
    for (uint32_t i = 0; i < dropped->names.count; i++)
        TRY(LIST_APPEND(reader->binding->arena, kept->names, dropped->names.items[i]));
    for (uint32_t i = 0; i < reader->uses.count; i++)
        if (*reader->uses.items[i] == dropped) *reader->uses.items[i] = kept;
    uint32_t count = 0;
    for (uint32_t i = 0; i < match->variables.count; i++)
        if (match->variables.items[i] != dropped) match->variables.items[count++] = match->variables.items[i];
    match->variables.count = count;
    return STATUS_OK;
}

static Status name_variable(Reader *reader, AstName name, Variable *variable) {
    Variable *known = match_find_variable(reader->match, name.text);
    variable->position_bytes = name.position_bytes;
    if (known == NULL) return LIST_APPEND(reader->binding->arena, variable->names, name.text);
    if (known == variable) return STATUS_OK;
    if (known->is_edge != variable->is_edge)
        return BIND_FAIL(reader->binding, SQLSTATE_DUPLICATE_ALIAS, &name, "\"%s\" names both a vertex and an edge",
                         name.text);
    if (known->group == NULL && variable->group == NULL) return merge_variables(reader, known, variable);
    error_set(reader->binding->error, SQLSTATE_DUPLICATE_ALIAS, name.position_bytes,
              "\"%s\" is in a quantified pattern, so it can be declared only once", name.text);
    return HINT(reader->binding->error, "Use another name, and compare the two in a WHERE.");
}

static Status add_conditions(Reader *reader, const Row *row, const AstExpression *ast, Variable *owner) {
    if (ast == NULL) return STATUS_OK;
    if (ast->kind == AST_AND) {
        for (uint32_t i = 0; i < ast->arguments.count; i++)
            TRY(add_conditions(reader, row, ast->arguments.items[i], owner));
        return STATUS_OK;
    }
    Condition *condition;
    TRY(ARENA_BUFFER(reader->binding->arena, condition, 1));
    *condition = (Condition){.ast = ast, .path = reader->path, .group = row->group};
    TRY(set_use(reader, &condition->owner, owner));
    return LIST_APPEND(reader->binding->arena, reader->match->conditions, condition);
}

static Status read_element(Reader *reader, const Row *row, const AstPattern *ast, Variable *const *use) {
    if (ast->variable.text != NULL) TRY(name_variable(reader, ast->variable, *use));
    if (ast->labels != NULL) TRY(variable_apply_labels(reader->match, *use, ast->labels));
    return add_conditions(reader, row, ast->where, *use);
}

static Status add_segment(Reader *reader, const Row *row, const AstPattern *ast, Segment **out) {
    TRY(ARENA_BUFFER(reader->binding->arena, *out, 1));
    **out = (Segment){.is_quantified = ast->is_quantified,
                      .minimum = ast->is_quantified ? ast->minimum : 1,
                      .maximum = ast->is_quantified ? ast->maximum : 1};
    TRY(set_use(reader, &(*out)->left, *row->vertex));
    return LIST_APPEND(reader->binding->arena, reader->path->segments, *out);
}

static Status read_edge(Reader *reader, Row *row, const AstPattern *ast) {
    Arena *arena = reader->binding->arena;
    Segment *segment = row->group;
    Step *step;
    if (segment == NULL) TRY(add_segment(reader, row, ast, &segment));
    TRY(ARENA_BUFFER(arena, step, 1));
    *step = (Step){.ast = ast, .segment = segment, .index = reader->match->steps.count};
    TRY(LIST_APPEND(arena, reader->match->steps, step));
    TRY(LIST_APPEND(arena, segment->steps, step));
    TRY(set_use(reader, &step->before, *row->vertex));
    TRY(add_variable(reader, row->group, true, ast->position_bytes, &step->edge));
    TRY(add_variable(reader, row->group, false, ast->position_bytes, &step->after));
    if (row->group == NULL) TRY(set_use(reader, &segment->right, step->after));
    row->vertex = &step->after;
    return read_element(reader, row, ast, &step->edge);
}

static Status read_patterns(Reader *reader, Row *row, AstPatternList patterns);

static Status read_once(Reader *reader, Row *row, const AstPattern *ast) {
    if (ast->kind == AST_PATTERN_VERTEX) return read_element(reader, row, ast, row->vertex);
    if (ast->kind == AST_PATTERN_EDGE) return read_edge(reader, row, ast);
    TRY(read_patterns(reader, row, ast->members));
    return add_conditions(reader, row, ast->where, NULL);
}

static Status read_quantified(Reader *reader, Row *row, const AstPattern *ast) {
    BindingState *binding = reader->binding;
    if (row->group != NULL)
        return BIND_FAIL(binding, SQLSTATE_UNSUPPORTED, ast,
                         "a quantifier inside a quantified pattern is not supported");
    Row inner = {0};
    TRY(add_segment(reader, row, ast, &inner.group));
    TRY(ARENA_NEW(binding->arena, inner.vertex));
    TRY(add_variable(reader, inner.group, false, ast->position_bytes, inner.vertex));
    TRY(read_once(reader, &inner, ast));
    if (inner.group->steps.count == 0)
        return BIND_FAIL(binding, SQLSTATE_SYNTAX, ast, "a quantified pattern needs at least one edge");
    const AstPath *path = reader->path->ast;
    if (ast->maximum == AST_UNBOUNDED && path->selector == AST_PATHS_ALL && path->mode == AST_PATH_WALK) {
        error_set(binding->error, SQLSTATE_SYNTAX, ast->position_bytes,
                  "a walk without an upper bound could match endlessly many paths");
        return HINT(binding->error, "Give it a bound such as {1,5}, or begin the path with ANY SHORTEST or TRAIL.");
    }
    row->vertex = &inner.group->right;
    return add_variable(reader, NULL, false, ast->position_bytes, row->vertex);
}

static Status read_patterns(Reader *reader, Row *row, AstPatternList patterns) {
    TRY(worker_check_stack(reader->binding->worker));
    for (uint32_t i = 0; i < patterns.count; i++)
        TRY((patterns.items[i]->is_quantified ? read_quantified : read_once)(reader, row, patterns.items[i]));
    return STATUS_OK;
}

static Status check_path_name(const Match *match, uint32_t position) {
    const AstName *name = &match->ast->paths.items[position].variable;
    if (name->text == NULL) return STATUS_OK;
    bool is_taken = match_find_variable(match, name->text) != NULL;
    for (uint32_t i = 0; i < position; i++) {
        const char *other = match->ast->paths.items[i].variable.text;
        is_taken |= other != NULL && name_equals(other, name->text);
    }
    if (!is_taken) return STATUS_OK;
    return BIND_FAIL(match->binding, SQLSTATE_DUPLICATE_ALIAS, name, "the path's name \"%s\" is used more than once",
                     name->text);
}

Status match_read_patterns(Match *match) {
    Reader reader = {.match = match, .binding = match->binding};
    for (uint32_t i = 0; i < match->ast->paths.count; i++) {
        const AstPath *ast = &match->ast->paths.items[i];
        TRY(ARENA_NEW(match->binding->arena, reader.path));
        reader.path->ast = ast;
        TRY(LIST_APPEND(match->binding->arena, match->paths, reader.path));
        TRY(add_variable(&reader, NULL, false, ast->position_bytes, &reader.path->first));
        TRY(read_patterns(&reader, &(Row){.vertex = &reader.path->first}, ast->patterns));
    }
    for (uint32_t i = 0; i < match->paths.count; i++) TRY(check_path_name(match, i));
    for (uint32_t i = 0; i < match->variables.count; i++) match->variables.items[i]->index = i;
    return STATUS_OK;
}
