/* binder/reshape/unpivot.c: UNPIVOT. Each row is paired with a slot for each entry, which picks a name and values. */
#include "binder/expression.h"
#include "binder/items.h"
#include "binder/reshape/source.h"
#include "binder/syntax.h"
#include "exec/evaluate.h"

typedef struct {
    Source *source;
    const AstUnpivot *ast;
    ExpressionList names;   /* by slot */
    ExpressionList *values; /* for each value column, by slot */
} Unpivot;

typedef struct {
    const Scope *scope;
    const char *name;
} NameSearch;

static bool note_first_column(const AstExpression *ast, void *argument) {
    NameSearch *search = argument;
    if (ast->kind != AST_COLUMN && ast->kind != AST_EXPANDED) return false;
    Resolution found = scope_resolve(search->scope, ast);
    if (found.scope != NULL) search->name = found.column->name;
    return found.scope != NULL;
}

/* Without an alias, an entry is named after the first column that each of its values reads. */
static Status add_entry(Unpivot *unpivot, const Item *entry) {
    Source *source = unpivot->source;
    BindingState *binding = source->binding;
    bool is_row = entry->ast->kind == AST_ROW;
    uint32_t width = is_row ? entry->ast->arguments.count : 1;
    if (width != unpivot->ast->value_columns.count)
        return BIND_FAIL(binding, SQLSTATE_SYNTAX, entry->ast, "UNPIVOT names %u value columns, but this entry has %u",
                         unpivot->ast->value_columns.count, width);
    const char *name = NULL;
    Expression *value;
    for (uint32_t i = 0; i < width; i++) {
        const AstExpression *part = is_row ? entry->ast->arguments.items[i] : entry->ast;
        NameSearch search = {&source->scope, entry->output.name};
        TRY(bind_expression(binding, &source->scope, part, &value));
        TRY(LIST_APPEND(binding->arena, unpivot->values[i], value));
        syntax_any(part, note_first_column, &search);
        TRY(source_join_names(source, name, search.name, &name));
    }
    TRY(ALLOCATED(value = source_make_text(source, entry->has_alias ? entry->output.name : name)));
    return LIST_APPEND(binding->arena, unpivot->names, value);
}

static Status name_matches_pattern(Source *source, const char *name, const AstExpression *pattern, bool *out) {
    Expression *arguments[2], *match;
    TRY(ALLOCATED(arguments[0] = source_make_text(source, name)));
    TRY(bind_expression(source->binding, &source->scope, pattern, &arguments[1]));
    TRY(function_bind(source->binding->worker, "~", arguments, 2, pattern->position_bytes, &match));
    Value result;
    TRY(evaluate_constant(source->binding->worker, match, NULL, &result));
    *out = !result.is_null && result.integer != 0;
    return STATUS_OK;
}

/* `columns(*)` is a star, and `columns('pattern')` is those of its columns whose names match. */
static Status add_entries(Unpivot *unpivot, AstItem ast) {
    Source *source = unpivot->source;
    const AstExpression *call = ast.expression, *pattern = NULL;
    AstExpression star = {.kind = AST_STAR, .position_bytes = call->position_bytes};
    if (call->kind == AST_CALL && strcmp(call->call.name, "columns") == 0) {
        if (call->arguments.count > 1 || (call->arguments.count == 1 && call->arguments.items[0]->kind != AST_STRING))
            return BIND_FAIL(source->binding, SQLSTATE_SYNTAX, call, "COLUMNS takes a star or a pattern in quotes");
        if (call->arguments.count == 1) pattern = call->arguments.items[0];
        ast = (AstItem){.expression = &star};
    }
    ItemList entries = {0};
    TRY(items_expand(source->binding, &source->scope, (AstItemList){.items = &ast, .count = 1}, &entries));
    for (uint32_t i = 0; i < entries.count; i++) {
        bool is_wanted = true;
        TRY(worker_check_interrupt(source->binding->worker));
        if (pattern != NULL) TRY(name_matches_pattern(source, entries.items[i].output.name, pattern, &is_wanted));
        if (is_wanted) TRY(add_entry(unpivot, &entries.items[i]));
    }
    return STATUS_OK;
}

static Status drop_nulls(Source *source, const Output *values, uint32_t count) {
    PlanBuilder *builder = source->binding->builder;
    for (uint32_t i = 0; i < count; i++) {
        Expression *is_null = expression_is_null(builder->arena, builder_read(builder, values[i].column)), *has_value;
        TRY(ALLOCATED(has_value = expression_not(builder->arena, is_null)));
        TRY(builder_filter(builder, &source->plan, has_value));
    }
    return STATUS_OK;
}

Status bind_unpivot(Source *source, BoundQuery *out) {
    BindingState *binding = source->binding;
    const AstUnpivot *ast = source->ast->reshape.unpivot;
    uint32_t width = ast->value_columns.count;
    Unpivot unpivot = {.source = source, .ast = ast};
    TRY(ARENA_ARRAY(binding->arena, unpivot.values, width));
    for (uint32_t i = 0; i < ast->entries.count; i++) TRY(add_entries(&unpivot, ast->entries.items[i]));
    if (unpivot.names.count == 0)
        return BIND_FAIL(binding, SQLSTATE_UNDEFINED_COLUMN, ast->entries.items[0].expression,
                         "no column matches the pattern of COLUMNS");

    Expression *slot;
    Plan *project = NULL;
    TRY(source_list_unread(source, out));
    TRY(source_pair_with_slots(source, unpivot.names.count, &slot));
    TRY(source_add_choice(source, slot, unpivot.names, ast->name_column.text, &project, out));
    for (uint32_t i = 0; i < width; i++) {
        if (cast_to_common_type(binding->worker, unpivot.values[i].items, unpivot.names.count, "UNPIVOT") != STATUS_OK)
            return binding_fail_near(binding, ast->entries.items[0].expression->position_bytes);
        TRY(source_add_choice(source, slot, unpivot.values[i], ast->value_columns.items[i].text, &project, out));
    }
    TRY(builder_stack(binding->builder, &source->plan, project));
    return ast->includes_nulls ? STATUS_OK : drop_nulls(source, out->outputs.items + out->outputs.count - width, width);
}
