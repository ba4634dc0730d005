#include "commands/definitions/comments.h"

#include "commands/definitions/constraints.h"
#include "commands/definitions/entries.h"
#include "commands/definitions/objects.h"
#include "commands/definitions/runners.h"

Status comments_set_on_column(Execution *execution, Table *table, Column *column, const char *text) {
    Definition *old = catalog_find_column_part(execution->catalog, column, DEFINITION_COLUMN_COMMENT);
    if (old != NULL) TRY(definition_remove(execution, old));
    Definition draft = {.kind = DEFINITION_COLUMN_COMMENT,
                        .table = table,
                        .columns = &column,
                        .column_count = 1,
                        .comment = (char *)text};
    return text == NULL ? STATUS_OK : definition_add(execution, &draft, NULL);
}

static Status comment_on_column(Execution *execution, const AstComment *syntax, const char *text) {
    Definition *relation;
    TRY(execution_find_relation(execution, syntax->name, "table", &relation));
    if (relation->table != NULL) {
        uint32_t position;
        TRY(execution_find_column(execution, relation->table, syntax->column, &position));
        return comments_set_on_column(execution, relation->table, relation->table->columns[position], text);
    }
    const View *view = &relation->view;
    for (uint32_t i = 0; i < view->column_count; i++)
        if (name_equals(view->column_names[i], syntax->column.text))
            return definition_replace_string(execution, NULL, &view->column_comments[i], text);
    return FAIL_AT(execution->worker->error, SQLSTATE_UNDEFINED_COLUMN, syntax->column.position_bytes,
                   "column \"%s\" of view \"%s\" does not exist", syntax->column.text, relation->name);
}

static Status run_comment(Execution *execution, const void *plan) {
    const AstComment *syntax = &execution->syntax->comment;
    const char *text = syntax->text != NULL && syntax->text[0] != '\0' ? syntax->text : NULL;
    if (syntax->column.text != NULL) return comment_on_column(execution, syntax, text);
    Definition *subject;
    TRY(objects_find(execution, syntax->object, syntax->name, false, &subject));
    if (subject == NULL) {
        if (schema_is_named(&main_schema, syntax->name.text))
            return definition_replace_string(execution, NULL, catalog_main_comment(execution->catalog), text);
        return FAIL(execution->worker->error, SQLSTATE_UNSUPPORTED, "the temporary schema cannot have a comment");
    }
    if (syntax->constraint.text != NULL) TRY(constraints_find(execution, subject, syntax->constraint, false, &subject));
    return definition_replace_string(execution, NULL, &subject->comment, text);
}

const Runner comment_runner = {.run = run_comment, .writes = true};
