/* commands/definitions/types.h: creates and alters enums and composite types.
 *
 * A description of a type never changes (catalog/type_table.h). Altering a type makes a new one, which takes the old
 * one's place in every column, type and domain. */
#pragma once

#include "commands/execution.h"

typedef LIST(Column *) ColumnPointers;

bool types_contain(Type type, Type inner); /* as itself or as a member at any depth */
/* The columns of all tables whose types contain this one. */
MUST_CHECK Status types_list_columns(Execution *execution, Type type, ColumnPointers *out);
/* Call it after any definition has got another name or schema. */
MUST_CHECK Status types_follow_name(Execution *execution, Definition *definition);
/* ADD VALUE and RENAME VALUE. */
MUST_CHECK Status types_alter_enum(Execution *execution, Definition *definition, const AstAlterAction *action);
