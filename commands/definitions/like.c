#include "commands/definitions/like.h"

#include "commands/definitions/entries.h"
#include "commands/definitions/identity.h"
#include "commands/definitions/naming.h"
#include "commands/definitions/structures.h"
#include "commands/definitions/table.h"

/* As in PostgreSQL, joins are never copied. */
static bool is_copied(const Definition *part, uint32_t copied) {
    switch (part->kind) {
    case DEFINITION_COLUMN_DOMAIN: return true;
    case DEFINITION_COLUMN_COMMENT: return copied & AST_LIKE_COMMENTS;
    case DEFINITION_CHECK: return copied & AST_LIKE_CONSTRAINTS;
    case DEFINITION_DEFAULT:
        if (part->generation == GENERATION_NONE) return copied & AST_LIKE_DEFAULTS;
        return copied & (part->generation == GENERATION_STORED ? AST_LIKE_GENERATED : AST_LIKE_IDENTITY);
    case DEFINITION_PRIMARY_KEY:
    case DEFINITION_UNIQUE:
    case DEFINITION_UNIQUE_INDEX:
    case DEFINITION_VALUE_INDEX: return copied & AST_LIKE_INDEXES;
    default: return false;
    }
}

static Status copy_part(Execution *execution, Table *table, const Definition *part, uint32_t copied) {
    Definition draft = *part;
    draft.table = table;
    draft.schema = NULL;
    draft.serial = 0;
    if (!(copied & AST_LIKE_COMMENTS)) draft.comment = NULL;
    TRY(ARENA_BUFFER(execution->worker->arena, draft.columns, part->column_count));
    for (uint32_t i = 0; i < part->column_count; i++)
        draft.columns[i] = table->columns[catalog_find_column(table, part->columns[i]->name)];
    if (identity_sequence(part) != NULL) return identity_copy(execution, table, draft.columns[0], part);
    if (part->kind == DEFINITION_PRIMARY_KEY && catalog_find_primary_key(execution->catalog, table) != NULL)
        return FAIL(execution->worker->error, SQLSTATE_INVALID_DEFINITION, "table \"%s\" can have only one primary key",
                    table->name);
    AstName name = {part->kind == DEFINITION_CHECK ? part->name : NULL, NO_POSITION};
    if (part->name != NULL) TRY(definition_choose_name(execution, name, &draft));
    if (part->key != NULL) TRY(structures_obtain_key(execution, &draft));
    if (definition_is_deferrable_key(part)) TRY(structures_obtain_deferrable_key(execution, &draft));
    return definition_add(execution, &draft, NULL);
}

static Status copy_view_columns(Execution *execution, Table *table, const View *view) {
    Query *query;
    TRY(binder_bind_view(execution_binder(execution), view, &query));
    for (uint32_t i = 0; i < view->column_count; i++) {
        Type type = query_column_type(query, query->outputs.items[i]);
        TRY(table_define_plain_column(execution, table, (AstName){view->column_names[i], NO_POSITION},
                                      type.id == TYPE_NULL ? type_of(TYPE_VARCHAR) : type));
    }
    return STATUS_OK;
}

Status like_copy_model(Execution *execution, Table *table, const Definition *model, const AstColumn *syntax) {
    if (model->kind == DEFINITION_VIEW) return copy_view_columns(execution, table, &model->view);
    const Table *source = model->table;
    if (source == NULL)
        return FAIL_AT(execution->worker->error, SQLSTATE_WRONG_OBJECT_TYPE, syntax->model.position_bytes,
                       "\"%s\" is not a table or view", model->name);
    for (uint32_t i = 0; i < source->column_count; i++) {
        const Column *column = source->columns[i];
        TRY(table_define_plain_column(execution, table, (AstName){column->name, syntax->model.position_bytes},
                                      column->type));
        table->columns[table->column_count - 1]->is_not_null = column->is_not_null;
    }
    for (const Definition *part = model->parts; part != NULL; part = part->next_part)
        if (is_copied(part, syntax->copied)) TRY(copy_part(execution, table, part, syntax->copied));
    return STATUS_OK;
}
