/* commands/definitions/definitions.h: CREATE, ALTER and DROP. Every step goes through the undo log, so a statement may
 * change the catalog first and fail later. What is dropped stays in memory until the commit. */
#pragma once

#include "commands/execution.h"

extern const Runner create_table_runner, create_view_runner, create_index_runner, create_rid_index_runner,
    predefine_join_runner, alter_table_runner, drop_relations_runner, drop_indices_runner, drop_predefined_join_runner;

typedef struct {
    Column **items;
    uint32_t count;
} Columns;

static inline Columns definition_columns(const Definition *definition) {
    return (Columns){.items = definition->columns, .count = definition->column_count};
}

/* entries.c: definitions come and go. */

/* Enters a copy of the draft's name, columns, sql and other fields. A table's draft hands over the table, even on
 * failure. `out` may be NULL. */
MUST_CHECK Status definition_add(Execution *execution, const Definition *draft, Definition **out);
MUST_CHECK Status definition_remove(Execution *execution, Definition *definition);
MUST_CHECK Status definition_set_not_null(Execution *execution, Column *column, bool is_not_null);
/* Replaces a string of a table, column or definition. `hashed` is the definition that is found by it, or NULL. */
MUST_CHECK Status definition_replace_string(Execution *execution, Definition *hashed, char **string, const char *value);
/* Gives a draft of a constraint or index the written name if that is free, or without one a name like `t_a_key`. */
MUST_CHECK Status definition_choose_name(Execution *execution, AstName written, Definition *draft);
MUST_CHECK Status definition_check_relation_name(Execution *execution, AstName name); /* that it is free */
MUST_CHECK Status definition_find_columns(Execution *execution, const Table *table, AstNameList names, Columns *out);
/* For errors: `view "v"`, or `predefined join t (a)`. NULL after reporting an error. */
const char *definition_describe(Arena *arena, const Definition *definition);
MUST_CHECK Status definition_append_columns(Arena *arena, StringBuilder *sql, Columns columns); /* as in `(a, b)` */

/* structures.c: the key indices, links and RID indices behind a table's parts. */

/* Finds or builds the key index for a draft of a key. A repeated key is an error that names the draft. */
MUST_CHECK Status structures_obtain_key(Execution *execution, Definition *draft);
MUST_CHECK Status structures_create_link(Execution *execution, Table *child, Column *const *columns, KeyIndex *key,
                                         Link **out);
MUST_CHECK Status structures_release(Execution *execution, Table *table); /* drops those that no part needs */
MUST_CHECK Status structures_update(Execution *execution, Table *table);  /* also builds the missing indices */
MUST_CHECK Status structures_update_all(Execution *execution);

/* constraints.c */

MUST_CHECK Status constraints_add(Execution *execution, Table *table, const AstTableElements *elements);
/* A PRIMARY KEY, UNIQUE constraint or unique index. */
MUST_CHECK Status constraints_add_key(Execution *execution, DefinitionKind kind, AstName name, Table *table,
                                      Columns columns, KeyIndex **out);
MUST_CHECK Status constraints_add_default(Execution *execution, Table *table, Column *column, AstSnippet value);
MUST_CHECK Status constraints_add_not_null(Execution *execution, Table *table, Column *column);
/* Rewrites the checks that read a column which had `old_name`. */
MUST_CHECK Status constraints_rename_column(Execution *execution, Table *table, const Column *column,
                                            const char *old_name);

/* joins.c */

MUST_CHECK Status joins_add_foreign_key(Execution *execution, Table *table, const AstConstraint *syntax);
/* The parent's columns of a foreign key or predefined join, in the order of its own. */
Columns joins_parent_columns(const Definition *join, Column *buffer[static MAX_KEY_COLUMNS]);
/* The latest foreign key or predefined join on exactly these columns, in any order, or NULL. */
Definition *joins_find(const Catalog *catalog, const Table *table, Columns columns);

/* table.c */

MUST_CHECK Status table_define(Execution *execution, AstName name, Table **out); /* with no columns yet */
MUST_CHECK Status table_define_column(Execution *execution, Table *table, const AstColumn *syntax);

/* view.c */

/* Binds the query of a view or CREATE TABLE AS, and names its columns. */
MUST_CHECK Status view_bind_creation(Execution *execution, Query **query, const char ***names);
/* *out is NULL if the view no longer works, as when a file that it reads is gone. */
MUST_CHECK Status view_bind(Execution *execution, const Definition *view, Query **out);
MUST_CHECK Status view_bind_text(Execution *execution, const char *sql, Query **out); /* with all outputs; the same */
bool view_reads(const Definition *view, const Definition *relation); /* by its own text; false for a table */

/* view_watch.c */

/* What the views over a table read of it, to learn whether altering it changes their meaning. */
typedef struct ViewWatch ViewWatch;
MUST_CHECK Status view_watch_table(Execution *execution, const Definition *table, ViewWatch **out);
/* Drops the views that have changed or broken since, or without `is_cascading` fails with "cannot `action`...". */
MUST_CHECK Status view_check_watch(Execution *execution, const ViewWatch *watch, const char *action, bool is_cascading);

/* drop.c. These leave it to the caller to end with structures_update_all. */

/* Drops a definition, with the RID indices that rest on it. Other dependents are refused unless `is_cascading`. */
MUST_CHECK Status drop_part(Execution *execution, Definition *part, bool is_cascading);
MUST_CHECK Status drop_relations(Execution *execution, Definition *const *relations, uint32_t count, bool is_cascading);
MUST_CHECK Status drop_refuse(Execution *execution, const char *action, const Definition *dependent);
