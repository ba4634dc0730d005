/* commands/changes/returning.h: the RETURNING clause of INSERT, UPDATE and DELETE. */
#pragma once

#include "commands/execution.h"
#include "rid/edit.h"

typedef struct {
    ExpressionList values; /* empty without the clause */
} Returning;

/* What a statement's expressions call the table that it changes. */
static inline const char *change_target_name(const AstChange *syntax) {
    return syntax->alias.text != NULL ? syntax->alias.text : syntax->table.text;
}

/* Also declares the statement's columns. */
MUST_CHECK Status returning_bind(Execution *execution, const Table *table, Returning *out);
static inline bool returning_is_wanted(const Returning *returning) { return returning->values.count > 0; }
/* Each makes the statement's rows, if there is a clause: from a vector for each column of the table, or from stored
 * rows as an update will leave them. A DELETE's assigns nothing. */
MUST_CHECK Status returning_answer(Execution *execution, const Returning *returning, const Rows *rows);
MUST_CHECK Status returning_answer_updated(Execution *execution, const Returning *returning, const Update *update);
