/* parser/dump.h: reads the scripts that other systems write to restore a database.
 *
 * They hold much that graindb has no use for, in syntax that its grammar need not know. So each statement is first
 * looked at token by token, and is either set aside or respelt as one that the grammar accepts. */
#pragma once

#include "base/arena.h"
#include "parser/ast_query.h"

typedef enum { DUMP_NONE, DUMP_POSTGRESQL, DUMP_SQLITE } DumpDialect;

extern const char *const dump_dialect_names[]; /* ends with NULL */

/* What a dump may lose or have changed. Each gets one warning. */
typedef enum {
    SKIPPED_NOTHING, /* no warning is needed */
    SKIPPED_DATABASES,
    SKIPPED_OWNERS,
    SKIPPED_FUNCTIONS,
    SKIPPED_TRIGGERS,
    SKIPPED_RULES,
    SKIPPED_EXTENSIONS,
    SKIPPED_VIEWS,
    SKIPPED_INDICES,
    SKIPPED_COMMENTS,
    SKIPPED_CHECKS,
    SKIPPED_DEFAULTS,
    SKIPPED_COLLATIONS,
    SKIPPED_TYPES,
    SKIPPED_DECLARED_TYPES,
    SKIPPED_FOREIGN_KEYS,
    SKIPPED_ENFORCEMENT,
    SKIPPED_INHERITANCE,
    SKIPPED_MATERIALIZATION,
    SKIPPED_OTHERS,
} Skipped;

typedef enum {
    DUMP_AS_USUAL,
    DUMP_SKIP,
    DUMP_RUN,          /* with its rows discarded */
    DUMP_TRY,          /* the same, but skipped if it cannot be honoured */
    DUMP_ADD_ROWS,     /* an INSERT whose values need not have their columns' types */
    DUMP_SET_ENCODING, /* of the statements that follow */
    DUMP_END,          /* sets or resets dump_dialect */
} DumpAction;

typedef struct {
    DumpAction action;
    Skipped skipped; /* if it is skipped */
    Skipped changed; /* if it is run */
    Text sql;
    /* For a partition or a table that inherits: the tables that hold its rows too. */
    AstQualifiedName child;
    AstQualifiedNameList parents;
    bool is_unfinished; /* the semicolon that ended it is inside its body, so the next statements belong to it too */
} DumpStatement;

/* Judges a script by its start. */
DumpDialect dump_detect(Text script);
/* `continues` says that the statement before was unfinished. */
MUST_CHECK Status dump_translate(Arena *arena, DumpDialect dialect, Text sql, bool continues, DumpStatement *out);
