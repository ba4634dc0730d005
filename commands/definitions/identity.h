/* commands/definitions/identity.h: the columns that a sequence numbers: SERIAL, identity and AUTOINCREMENT. */
#pragma once

#include "commands/execution.h"

/* The type of a column that is declared SERIAL or the like; else TYPE_NULL. */
Type identity_find_serial_type(const AstType *syntax);
bool identity_is_declared(const AstColumn *syntax);
/* Gives a new column, which is declared so, its sequence and default. */
MUST_CHECK Status identity_define(Execution *execution, Table *table, Column *column, const AstColumn *syntax);
/* Gives the column an identity like that of another, starting afresh. */
MUST_CHECK Status identity_copy(Execution *execution, Table *table, Column *column, const Definition *model);
/* ALTER COLUMN's ADD GENERATED, SET GENERATED, SET of a sequence's option, RESTART and DROP IDENTITY. */
MUST_CHECK Status identity_alter(Execution *execution, Table *table, Column *column, const AstAlterAction *action);

/* The sequence of a column's DEFINITION_DEFAULT, which may be NULL, if that is an identity. Else NULL. */
static inline const Definition *identity_sequence(const Definition *part) {
    bool is_identity = part != NULL && part->generation != GENERATION_NONE && part->generation != GENERATION_STORED;
    return is_identity ? part->uses[0] : NULL;
}
