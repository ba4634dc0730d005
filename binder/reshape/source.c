#include "binder/reshape/source.h"

#include "binder/from.h"

Status source_bind(BindingState *binding, const Scope *outer, const AstFrom *ast, Source *out) {
    *out = (Source){.binding = binding, .ast = ast};
    uint32_t outermost_read = binding->outermost_read, frontier_reads = binding->frontier_reads;
    binding->outermost_read = UINT32_MAX;
    TRY(bind_from_item(binding, outer, &out->names, ast->reshape.source, &out->plan));
    out->varies = binding->outermost_read <= scope_level(outer) || binding->frontier_reads != frontier_reads;
    binding->outermost_read = MIN(binding->outermost_read, outermost_read);
    out->scope = scope_make(outer, &out->names, ast->kind == AST_FROM_PIVOT ? "the keys of PIVOT" : "UNPIVOT");
    out->clock = binding->clock;
    return STATUS_OK;
}

Status source_list_unread(const Source *source, BoundQuery *out) {
    for (uint32_t i = 0; i < source->names.columns.count; i++) {
        const ScopeColumn *column = &source->names.columns.items[i];
        bool has_synonym = i + 1 < source->names.columns.count && column[1].is_synonym;
        if (column->needs_qualifier || column->is_synonym || column->read_at > source->clock) continue;
        if (has_synonym && column[1].read_at > source->clock) continue;
        Output output = {.name = column->name, .column = column->column};
        TRY(LIST_APPEND(source->binding->arena, out->outputs, output));
    }
    return STATUS_OK;
}

Status source_pair_with_slots(Source *source, uint32_t count, Expression **slot) {
    PlanBuilder *builder = source->binding->builder;
    Plan *slots;
    ColumnId column;
    TRY(ALLOCATED(slots = plan_make(builder->arena, PLAN_VALUES, NULL, 0)));
    slots->values.row_count = count;
    for (uint32_t i = 0; i < count; i++) {
        Expression *number;
        TRY(ALLOCATED(number = expression_bigint(builder->arena, i)));
        TRY(LIST_APPEND(builder->arena, slots->values.cells, number));
    }
    TRY(plan_add_column(builder->arena, builder->query, slots,
                        (ColumnInfo){.type = type_of(TYPE_BIGINT), .name = "slot"}, &column));
    TRY(ALLOCATED(source->plan = plan_join(builder->arena, JOIN_INNER, source->plan, slots)));
    return ALLOCATED(*slot = builder_read(builder, column));
}

/* A search by halves, since a flat CASE would cost each row as many tests as there are slots. */
static Expression *choose_among(Arena *arena, Expression *slot, Expression *const *choices, uint32_t start,
                                uint32_t end) {
    if (end - start == 1) return choices[start];
    uint32_t middle = start + (end - start) / 2;
    Expression *arms[] = {expression_compare(arena, COMPARE_LESS, slot, expression_bigint(arena, middle)),
                          choose_among(arena, slot, choices, start, middle),
                          choose_among(arena, slot, choices, middle, end)};
    return expression_make(arena, EXPRESSION_CASE, choices[start]->type, arms, COUNT_OF(arms));
}

Status source_add_choice(Source *source, Expression *slot, ExpressionList choices, const char *name, Plan **project,
                         BoundQuery *out) {
    PlanBuilder *builder = source->binding->builder;
    Output output = {.name = name};
    Expression *choice = choose_among(builder->arena, slot, choices.items, 0, choices.count);
    TRY(builder_compute(builder, project, choice, name, &output.column));
    return LIST_APPEND(builder->arena, out->outputs, output);
}

Expression *source_make_text(const Source *source, const char *text) {
    Arena *arena = source->binding->arena;
    Text copy = {.length = strlen(text)};
    copy.bytes = arena_copy_string(arena, text, copy.length);
    return copy.bytes == NULL ? NULL : expression_constant(arena, type_of(TYPE_VARCHAR), (Value){.text = copy});
}

Status source_join_names(const Source *source, const char *first, const char *second, const char **out) {
    return ALLOCATED(*out = first == NULL ? second : arena_format(source->binding->arena, "%s_%s", first, second));
}
