#include "commands/definitions/types.h"

#include "base/convert/label.h"
#include "catalog/type_lookup.h"
#include "commands/changes/rules.h"
#include "commands/definitions/domains.h"
#include "commands/definitions/drop.h"
#include "commands/definitions/entries.h"
#include "commands/definitions/naming.h"
#include "commands/definitions/retype.h"
#include "commands/definitions/runners.h"
#include "commands/definitions/view.h"
#include "exec/function.h"
#include "parser/parser.h"

bool types_contain(Type type, Type inner) {
    for (uint32_t i = 0; type_is_nested(type) && i < type.compound->member_count; i++)
        if (types_contain(type_member(type, i), inner)) return true;
    return type.compound == inner.compound;
}

Status types_list_columns(Execution *execution, Type type, ColumnPointers *out) {
    *out = (ColumnPointers){0};
    for (uint32_t i = 0; i < catalog_relation_count(execution->catalog); i++) {
        const Table *table = catalog_relation(execution->catalog, i)->table;
        for (uint32_t j = 0; table != NULL && j < table->column_count; j++)
            if (types_contain(table->columns[j]->type, type))
                TRY(LIST_APPEND(execution->worker->arena, *out, table->columns[j]));
    }
    return STATUS_OK;
}

/* Replacing. */

typedef struct {
    Type old, replacement;
    bool moves_labels; /* so that stored values must be converted */
} Substitution;

static Status substitute(Execution *execution, const Substitution *change, Type type, Type *out) {
    *out = type.compound == change->old.compound ? change->replacement : type;
    if (type.compound == change->old.compound || !types_contain(type, change->old)) return STATUS_OK;
    CompoundType draft = *type.compound;
    TypeMember *members;
    TRY(ALLOCATED(draft.members = members =
                      arena_copy(execution->worker->arena, draft.members, draft.member_count * sizeof *members)));
    for (uint32_t i = 0; i < draft.member_count; i++)
        TRY(substitute(execution, change, members[i].type, &members[i].type));
    return type_table_obtain(catalog_types(execution->catalog), draft, out, execution->worker->error);
}

static Status replace_in_columns(Execution *execution, const Substitution *change) {
    Worker *worker = execution->worker;
    ColumnPointers columns;
    Retyping *retypings;
    TRY(types_list_columns(execution, change->old, &columns));
    TRY(ARENA_ARRAY(worker->arena, retypings, columns.count));
    for (uint32_t i = 0; i < columns.count; i++) {
        Type type;
        TRY(substitute(execution, change, columns.items[i]->type, &type));
        TRY(change->moves_labels ? retype_plan_cast(worker, columns.items[i], type, CAST_EXPLICIT, &retypings[i])
                                 : retype_in_name(execution, columns.items[i], type));
    }
    return change->moves_labels ? retype_columns(execution, retypings, columns.count) : STATUS_OK;
}

static Status replace_type(Execution *execution, Substitution change) {
    for (uint32_t i = 0; i < catalog_object_count(execution->catalog); i++) {
        Definition *object = catalog_object(execution->catalog, i);
        if (!types_contain(object->type, change.old)) continue;
        TRY(DEFINITION_SAVE(execution, object->type));
        TRY(substitute(execution, &change, object->type, &object->type));
    }
    return replace_in_columns(execution, &change);
}

/* A type of `main` is spelt without its schema, unless it would then be read as a built-in one. */
static Status name_type(Execution *execution, const Definition *definition, Type *out) {
    CompoundType draft = *definition->type.compound;
    draft.name = definition->name;
    draft.schema = lookup_type_schema(definition);
    if (draft.id == TYPE_STRUCT) draft.is_record = true;
    return type_table_obtain(catalog_types(execution->catalog), draft, out, execution->worker->error);
}

Status types_follow_name(Execution *execution, Definition *definition) {
    if (definition->kind != DEFINITION_TYPE) return STATUS_OK;
    Substitution change = {.old = definition->type};
    TRY(name_type(execution, definition, &change.replacement));
    return replace_type(execution, change);
}

/* Enums. */

static Status find_label(Execution *execution, Type type, AstName label, uint32_t *out) {
    *out = label_find(type, text_from_string(label.text));
    if (*out < type.compound->member_count) return STATUS_OK;
    return FAIL_AT(execution->worker->error, SQLSTATE_INVALID_PARAMETER, label.position_bytes,
                   "\"%s\" is not an existing label of enum %s", label.text, type_name(type).text);
}

/* Binds whatever SQL the definition holds. */
static Status try_text(Execution *execution, const Definition *definition, bool *works) {
    Worker *worker = execution->worker;
    Status status = STATUS_OK;
    if (definition->kind == DEFINITION_VIEW && !definition->view.may_be_broken) {
        Query *query;
        TRY(view_bind(execution, definition, &query));
        *works = query != NULL;
        return STATUS_OK;
    }
    if (definition->kind == DEFINITION_DEFAULT || definition->kind == DEFINITION_CHECK)
        status = rules_bind_part(worker, execution->catalog, definition, &(Expression *){NULL});
    else if (definition->kind == DEFINITION_DOMAIN)
        status = domains_bind_texts(execution, definition);
    *works = status == STATUS_OK;
    return *works || error_is_about_data(worker->error) ? STATUS_OK : STATUS_ERROR;
}

/* A stored text holds labels as strings, whose type only binding tells. */
static Status check_label_unused(Execution *execution, const char *label) {
    Arena *arena = execution->worker->arena;
    DefinitionList all;
    const char *action;
    TRY(definition_list_all(arena, execution->catalog, &all));
    TRY(ALLOCATED(action = arena_format(arena, "rename enum label \"%s\"", label)));
    for (uint32_t i = 0; i < all.count; i++) {
        bool works;
        TRY(try_text(execution, all.items[i], &works));
        if (!works) return drop_refuse(execution, action, all.items[i]);
    }
    return STATUS_OK;
}

Status types_alter_enum(Execution *execution, Definition *definition, const AstAlterAction *action) {
    Substitution change = {.old = definition->type};
    CompoundType draft = *change.old.compound;
    uint32_t count = draft.member_count, place = count;
    if (action->is_optional && label_find(change.old, text_from_string(action->new_name.text)) < count)
        return STATUS_OK;
    if (action->name.text != NULL) TRY(find_label(execution, change.old, action->name, &place));
    TypeMember *labels;
    TRY(ARENA_ARRAY(execution->worker->arena, labels, count + 1));
    draft.members = memcpy(labels, draft.members, count * sizeof *labels);
    if (action->kind == AST_ALTER_ADD_LABEL) {
        if (action->name.text != NULL && !action->is_before) place++;
        memmove(labels + place + 1, labels + place, (count - place) * sizeof *labels);
        change.moves_labels = place < count;
        draft.member_count++;
    }
    labels[place].name = action->new_name.text;
    TRY(type_table_obtain(catalog_types(execution->catalog), draft, &change.replacement, execution->worker->error));
    TRY(replace_type(execution, change));
    return action->kind == AST_ALTER_RENAME_LABEL ? check_label_unused(execution, action->name.text) : STATUS_OK;
}

/* As in DuckDB, a name can be given to any other type too. It makes a domain that forbids nothing. */
static Status run_create_type(Execution *execution, const void *plan) {
    const AstCreate *syntax = &execution->syntax->create;
    AstTypeKind kind = syntax->type->kind;
    Definition draft = {.kind = DEFINITION_TYPE, .name = (char *)syntax->name.text};
    TRY(lookup_schema_for_creation(execution->catalog, syntax->name, syntax->is_temporary, &draft.schema,
                                   execution->worker->error));
    if (syntax->if_not_exists && catalog_find_type(execution->catalog, draft.schema, draft.name) != NULL)
        return STATUS_OK;
    TRY(definition_check_type_name(execution, draft.schema, ast_without_schema(syntax->name)));
    TRY(lookup_type(execution->worker, execution->catalog, syntax->type, &draft.type));
    if (kind == AST_TYPE_ENUM || kind == AST_TYPE_STRUCT || kind == AST_TYPE_RECORD) {
        TRY(name_type(execution, &draft, &draft.type));
    } else {
        draft.kind = DEFINITION_DOMAIN;
        draft.domain = lookup_domain(execution->catalog, syntax->type);
    }
    return definition_add(execution, &draft, NULL);
}

const Runner create_type_runner = {.run = run_create_type, .writes = true};
