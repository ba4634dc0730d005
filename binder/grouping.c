/* binder/grouping.c: the keys and sets of GROUP BY, and how later expressions find them. */
#include "binder/grouping.h"

#include "binder/expression.h"
#include "binder/items.h"

enum { MAX_GROUPING_SETS = 4096, MAX_CUBE_UNITS = 12 };

typedef LIST(IndexList) SetList; /* each set lists its keys */

typedef struct {
    BindingState *binding;
    const Scope *scope;
    Grouping *grouping;
    bool has_sets;
} GroupBy;

static GroupingKey *find_column_key(const BindingState *binding, const Grouping *grouping, ColumnId column) {
    for (uint32_t i = 0; i < grouping->keys.count; i++) {
        const Expression *key = grouping->keys.items[i].expression;
        if (key->kind == EXPRESSION_COLUMN && key->column == column &&
            type_equals(key->type, query_column_type(binding->builder->query, column)))
            return &grouping->keys.items[i];
    }
    return NULL;
}

static Status append_key(BindingState *binding, Grouping *grouping, GroupingKey key, const char *name) {
    TRY(builder_new_column(binding->builder, key.expression->type, name, &key.column));
    ColumnInfo *columns = binding->builder->query->columns.items;
    if (key.expression->kind == EXPRESSION_COLUMN) {
        columns[key.column].qualifier = columns[key.expression->column].qualifier;
        columns[key.column].name = columns[key.expression->column].name;
    }
    return LIST_APPEND(binding->arena, grouping->keys, key);
}

/* With grouping sets, two select items that are written alike are two keys, as one can be NULL where the other is
 * not. An expression that is written out stands for the first such item. */
static uint32_t find_key(const GroupBy *by, const AstExpression **ast, const Item *item) {
    const ItemList *items = by->scope->items;
    for (uint32_t i = 0; by->has_sets && item == NULL && i < items->count; i++)
        if (syntax_equals(by->scope, items->items[i].ast, *ast)) item = &items->items[i];
    bool is_by_item = by->has_sets && item != NULL;
    if (is_by_item) *ast = item->ast;
    uint32_t index = 0;
    for (; index < by->grouping->keys.count; index++) {
        const AstExpression *other = by->grouping->keys.items[index].ast;
        if (is_by_item ? other == *ast : syntax_equals(by->scope, other, *ast)) break;
    }
    return index;
}

/* `item` is the select item that the key stands for, or NULL. */
static Status add_key(GroupBy *by, const AstExpression *ast, Item *item, IndexList *set) {
    Grouping *grouping = by->grouping;
    uint32_t index = find_key(by, &ast, item);
    if (index == grouping->keys.count) {
        GroupingKey key = {.ast = ast};
        TRY(worker_check_interrupt(by->binding->worker));
        if (item != NULL) item->is_being_bound = true;
        TRY(bind_expression(by->binding, by->scope, ast, &key.expression));
        if (item != NULL) item->is_being_bound = false;
        TRY(append_key(by->binding, grouping, key, item != NULL ? item->output.name : NULL));
    }
    return LIST_APPEND(by->binding->arena, *set, index);
}

/* A name means a column of the FROM clause if it can, and otherwise an item of the select list. */
static Item *find_named_item(const Scope *scope, const AstExpression *ast) {
    if (ast->kind != AST_COLUMN || ast->column.qualifier != NULL || scope_resolve(scope, ast).scope == scope)
        return NULL;
    for (uint32_t i = 0; i < scope->items->count; i++)
        if (name_equals(scope->items->items[i].output.name, ast->column.name)) return &scope->items->items[i];
    return NULL;
}

/* A unit is an expression, or several in parentheses. */
static Status add_unit(GroupBy *by, const AstExpression *ast, IndexList *set) {
    if (ast->kind == AST_ROW) {
        TRY(worker_check_stack(by->binding->worker));
        for (uint32_t i = 0; i < ast->arguments.count; i++) TRY(add_unit(by, ast->arguments.items[i], set));
        return STATUS_OK;
    }
    Item *item;
    TRY(items_find_by_position(by->binding, by->scope->items->items, by->scope->items->count, ast, "GROUP BY", &item));
    if (item == NULL) item = find_named_item(by->scope, ast);
    return add_key(by, item != NULL ? item->ast : ast, item, set);
}

static Status fail_too_many_sets(GroupBy *by) {
    return FAIL(by->binding->error, SQLSTATE_TOO_COMPLEX, "a query may have at most %d grouping sets",
                MAX_GROUPING_SETS);
}

static Status add_set(GroupBy *by, SetList *sets, IndexList set) {
    return sets->count == MAX_GROUPING_SETS ? fail_too_many_sets(by) : LIST_APPEND(by->binding->arena, *sets, set);
}

static Status extend_set(GroupBy *by, IndexList *set, IndexList more) {
    for (uint32_t i = 0; i < more.count; i++) TRY(LIST_APPEND(by->binding->arena, *set, more.items[i]));
    return STATUS_OK;
}

/* ROLLUP has every prefix of its units, and CUBE every subset. */
static Status expand_units(GroupBy *by, const AstExpression *ast, SetList *sets) {
    uint32_t count = ast->arguments.count;
    if (count > (ast->kind == AST_CUBE ? MAX_CUBE_UNITS : MAX_GROUPING_SETS)) return fail_too_many_sets(by);
    IndexList *units;
    TRY(ARENA_ARRAY(by->binding->arena, units, count));
    for (uint32_t i = 0; i < count; i++) TRY(add_unit(by, ast->arguments.items[i], &units[i]));
    for (uint32_t choice = ast->kind == AST_CUBE ? 1U << count : count + 1; choice-- > 0;) {
        IndexList set = {0};
        for (uint32_t i = 0; i < count; i++)
            if (ast->kind == AST_CUBE ? (choice >> (count - 1 - i)) & 1 : i < choice)
                TRY(extend_set(by, &set, units[i]));
        TRY(add_set(by, sets, set));
    }
    return STATUS_OK;
}

static Status expand_sets(GroupBy *by, const AstExpression *ast, SetList *sets) {
    if (ast->kind == AST_ROLLUP || ast->kind == AST_CUBE) return expand_units(by, ast, sets);
    if (ast->kind == AST_GROUPING_SETS) {
        TRY(worker_check_stack(by->binding->worker));
        for (uint32_t i = 0; i < ast->arguments.count; i++) TRY(expand_sets(by, ast->arguments.items[i], sets));
        return STATUS_OK;
    }
    IndexList set = {0};
    TRY(add_unit(by, ast, &set));
    return add_set(by, sets, set);
}

static Status multiply_sets(GroupBy *by, SetList *sets, SetList factor) {
    SetList product = {0};
    for (uint32_t i = 0; i < sets->count; i++) {
        TRY(worker_check_interrupt(by->binding->worker));
        for (uint32_t j = 0; j < factor.count; j++) {
            IndexList set = {0};
            TRY(extend_set(by, &set, sets->items[i]));
            TRY(extend_set(by, &set, factor.items[j]));
            TRY(add_set(by, &product, set));
        }
    }
    *sets = product;
    return STATUS_OK;
}

/* `shared` lists the keys that belong to every set besides its own. */
static Status record_sets(GroupBy *by, SetList sets, IndexList shared) {
    Grouping *grouping = by->grouping;
    for (uint32_t s = 0; s < sets.count; s++) {
        if (sets.items[s].count + shared.count == 0) TRY(LIST_APPEND(by->binding->arena, grouping->empty_sets, s));
        for (uint32_t i = 0; i < sets.items[s].count; i++) {
            GroupingKey *key = &grouping->keys.items[sets.items[s].items[i]];
            if (key->sets.count > 0 && key->sets.items[key->sets.count - 1] == s) continue;
            TRY(LIST_APPEND(by->binding->arena, key->sets, s));
            key->is_in_every_set = key->sets.count == sets.count;
        }
    }
    for (uint32_t i = 0; i < shared.count; i++) grouping->keys.items[shared.items[i]].is_in_every_set = true;
    if (sets.count <= 1) return STATUS_OK;
    grouping->set_count = sets.count;
    return builder_new_column(by->binding->builder, type_of(TYPE_BIGINT), "grouping_set", &grouping->set_column);
}

static bool follows_grouping(const AstExpression *ast, void *scope) {
    if (ast->kind == AST_CALL) return ast->call.clauses != NULL || syntax_is_aggregate(ast);
    const Item *aliased = scope_find_alias(scope, ast);
    return aliased != NULL && aliased->follows_grouping && scope_resolve(scope, ast).scope == NULL;
}

static bool may_read_column(const AstExpression *ast, void *unused) {
    return ast->kind == AST_COLUMN || ast->kind == AST_EXPANDED || syntax_is_subquery(ast);
}

static Status group_by_all(GroupBy *by, IndexList *keys) {
    for (uint32_t i = 0; i < by->scope->items->count; i++) {
        Item *item = &by->scope->items->items[i];
        item->follows_grouping = syntax_any(item->ast, follows_grouping, (void *)by->scope);
        if (!item->follows_grouping && syntax_any(item->ast, may_read_column, NULL))
            TRY(add_key(by, item->ast, item, keys));
    }
    return STATUS_OK;
}

Status bind_group_by(BindingState *binding, const Scope *scope, const AstSelect *ast, Grouping *grouping) {
    GroupBy by = {binding, scope, grouping, .has_sets = false};
    for (uint32_t i = 0; i < ast->group_by.count; i++) by.has_sets |= ast->group_by.items[i]->kind >= AST_ROLLUP;
    IndexList shared = {0};
    SetList sets = {0};
    grouping->is_explicit = ast->group_by.count > 0 || ast->groups_by_all || ast->having != NULL;
    if (ast->groups_by_all) TRY(group_by_all(&by, &shared));
    for (uint32_t i = 0; i < ast->group_by.count; i++) {
        const AstExpression *element = ast->group_by.items[i];
        SetList factor = {0};
        if (element->kind < AST_ROLLUP) {
            TRY(add_unit(&by, element, &shared));
        } else if (sets.count == 0) {
            TRY(expand_sets(&by, element, &sets));
        } else {
            TRY(expand_sets(&by, element, &factor));
            TRY(multiply_sets(&by, &sets, factor));
        }
    }
    return record_sets(&by, sets, shared);
}

const GroupingKey *grouping_find_expression(const Scope *scope, const AstExpression *ast) {
    const GroupingKey *keys = scope->grouping->keys.items;
    for (uint32_t i = 0; i < scope->grouping->keys.count; i++)
        if (keys[i].ast == ast) return &keys[i];
    /* A literal elsewhere is not the key that happens to look like it, and columns are found by their ids. */
    bool is_field = ast->kind == AST_COLUMN && ast->column.qualifier != NULL && scope_resolve(scope, ast).scope == NULL;
    for (uint32_t i = 0; (ast->kind > AST_EXPANDED || is_field) && i < scope->grouping->keys.count; i++)
        if (syntax_equals(scope, keys[i].ast, ast)) return &keys[i];
    return NULL;
}

/* Several rows may have NULL in a unique key, unless its columns are NOT NULL. */
static bool identifies_rows(const Definition *key) {
    if (key->kind != DEFINITION_PRIMARY_KEY && key->kind != DEFINITION_UNIQUE && key->kind != DEFINITION_UNIQUE_INDEX)
        return false;
    if (key->is_deferrable) return false; /* it may repeat until the commit */
    for (uint32_t k = 0; k < key->column_count; k++)
        if (key->kind != DEFINITION_PRIMARY_KEY && !key->columns[k]->is_not_null) return false;
    return true;
}

static bool is_grouped_by(const BindingState *binding, const Grouping *grouping, const Plan *scan,
                          const Definition *key) {
    for (uint32_t k = 0; k < key->column_count; k++) {
        uint32_t index = 0;
        while (scan->table->columns[index] != key->columns[k]) index++;
        const GroupingKey *grouped = find_column_key(binding, grouping, scan->columns.items[index]);
        if (grouped == NULL || !grouped->is_in_every_set) return false;
    }
    return true;
}

static bool is_grouped_by_unique_key(const BindingState *binding, const Grouping *grouping, const Plan *scan) {
    const Definition *part = catalog_table_parts(binding->binder->catalog, scan->table);
    while (part != NULL && !(identifies_rows(part) && is_grouped_by(binding, grouping, scan, part)))
        part = part->next_part;
    return part != NULL;
}

static bool depends_on_keys(const BindingState *binding, const Scope *scope, ColumnId column) {
    for (uint32_t i = 0; i < scope->names->scans.count; i++) {
        const Plan *scan = scope->names->scans.items[i];
        if (column - scan->columns.items[0] < scan->columns.count)
            return is_grouped_by_unique_key(binding, scope->grouping, scan);
    }
    return false;
}

Status grouping_map_column(BindingState *binding, const Scope *scope, ColumnId *column, bool *is_grouped) {
    Grouping *grouping = scope->grouping;
    const GroupingKey *key = find_column_key(binding, grouping, *column);
    if (key == NULL && grouping->keys.count > 0 && depends_on_keys(binding, scope, *column)) {
        GroupingKey dependent = {.is_in_every_set = true};
        TRY(ALLOCATED(dependent.expression = builder_read(binding->builder, *column)));
        TRY(append_key(binding, grouping, dependent, NULL));
        key = &grouping->keys.items[grouping->keys.count - 1];
    }
    *is_grouped = key != NULL;
    if (key != NULL) *column = key->column;
    return STATUS_OK;
}
