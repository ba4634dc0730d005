/* parser/ast.h: the syntax tree of a statement. It lies in the parser's arena, borrows nothing from the SQL text, and
 * is never changed after parsing, so it can be bound many times. Absent parts are NULL or empty. */
#pragma once

#include "parser/ast_query.h"

/* An expression that the catalog keeps as text: DEFAULT and CHECK. */
typedef struct {
    AstExpression *expression;
    const char *sql;
} AstSnippet;

typedef enum {
    AST_ACTION_NONE, /* NO ACTION */
    AST_ACTION_RESTRICT,
    AST_ACTION_CASCADE,
    AST_ACTION_SET_NULL,
    AST_ACTION_SET_DEFAULT,
} AstKeyAction;

/* REFERENCES table [(columns)] [ON DELETE ...] [ON UPDATE ...] */
typedef struct {
    AstQualifiedName table;
    AstNameList columns; /* empty for the primary key */
    AstKeyAction on_delete, on_update;
} AstReference;

typedef enum {
    AST_CONSTRAINT_PRIMARY_KEY,
    AST_CONSTRAINT_UNIQUE,
    AST_CONSTRAINT_FOREIGN_KEY,
    AST_CONSTRAINT_CHECK,
} AstConstraintKind;

/* A constraint written on a column becomes one of these too, with that column in `columns`. */
typedef struct {
    AstConstraintKind kind;
    int32_t position_bytes;
    AstName name;
    AstNameList columns;
    AstReference reference;
    AstSnippet check;
    bool is_not_valid; /* of a check that ALTER TABLE adds: the rows that are there need not obey it */
} AstConstraint;

typedef struct {
    AstName name;
    const AstType *type;
    bool is_not_null; /* as written: PRIMARY KEY does not set it */
    AstSnippet default_value;
} AstColumn;

typedef struct {
    LIST(AstColumn) columns;
    LIST(AstConstraint) constraints;
} AstTableElements;

/* CREATE TABLE, CREATE TABLE AS and CREATE VIEW. */
typedef struct {
    AstQualifiedName name;
    bool or_replace, is_temporary, if_not_exists;
    bool is_forced; /* CREATE FORCE VIEW: its query need not work */
    AstTableElements elements;
    AstQuery *query;          /* of a view or CREATE TABLE AS */
    const char *query_sql;    /* its text */
    AstNameList column_names; /* new names for its first columns */
} AstCreate;

/* CREATE [UNIQUE] INDEX and CREATE RID INDEX. */
typedef struct {
    AstName name; /* optional */
    AstQualifiedName table;
    AstNameList columns;
    AstNameList neighbour_columns; /* after TO */
    bool is_unique, if_not_exists;
} AstCreateIndex;

/* PREDEFINE JOIN, and DROP PREDEFINED JOIN, which has no reference. */
typedef struct {
    AstQualifiedName table;
    AstNameList columns;
    AstReference reference;
    bool if_exists, is_cascading; /* of DROP */
} AstPredefine;

/* DROP TABLE, DROP VIEW, DROP INDEX and TRUNCATE. */
typedef struct {
    AstQualifiedNameList names;
    bool if_exists, is_cascading;
} AstDrop;

typedef enum {
    AST_ALTER_ADD,             /* elements: one column with its constraints, or one constraint */
    AST_ALTER_DROP_COLUMN,     /* name */
    AST_ALTER_DROP_CONSTRAINT, /* name */
    AST_ALTER_RENAME_TABLE,    /* new_name */
    AST_ALTER_RENAME_COLUMN,   /* name, new_name */
    AST_ALTER_SET_DEFAULT,     /* name, default_value, which is absent for DROP DEFAULT */
    AST_ALTER_SET_NOT_NULL,    /* name */
    AST_ALTER_DROP_NOT_NULL,   /* name */
} AstAlterKind;

typedef struct {
    AstAlterKind kind;
    AstName name, new_name;
    AstTableElements elements;
    AstSnippet default_value;
    bool is_optional; /* IF EXISTS, or IF NOT EXISTS for ADD COLUMN */
    bool is_cascading;
} AstAlterAction;
typedef LIST(AstAlterAction) AstAlterActionList;

typedef struct {
    AstQualifiedName table;
    bool if_exists;
    AstAlterActionList actions;
} AstAlter;

/* `SET (a, b) = ...` becomes one of these for each column. */
typedef struct {
    AstName column;
    AstExpression *value; /* may be AST_DEFAULT */
} AstAssignment;
typedef LIST(AstAssignment) AstAssignmentList;

typedef struct {
    int32_t position_bytes;
    AstNameList columns;           /* ON CONFLICT (columns) */
    AstName constraint;            /* ON CONFLICT ON CONSTRAINT name */
    AstAssignmentList assignments; /* empty for DO NOTHING */
    AstExpression *where;
} AstConflict;

/* INSERT, UPDATE and DELETE. */
typedef struct {
    AstWith *with;
    AstQualifiedName table;
    AstName alias;
    AstNameList columns;           /* INSERT */
    AstQuery *source;              /* INSERT; NULL for DEFAULT VALUES */
    AstConflict *conflict;         /* INSERT */
    AstAssignmentList assignments; /* UPDATE */
    AstFromList from;              /* UPDATE's FROM, DELETE's USING */
    AstExpression *where;
    AstItemList returning;
} AstChange;

/* An option of COPY or EXPLAIN, or the name and value of SET or PRAGMA. COPY's older forms arrive as the newer:
 * `CSV HEADER DELIMITER AS '|'` is (format 'csv', header, delimiter '|'). */
typedef struct {
    AstName name;       /* in lower case */
    const char *value;  /* a string's content, a word or a number as written, or "*"; NULL if none was given */
    AstNameList values; /* of `name (a, b)` */
} AstOption;
typedef LIST(AstOption) AstOptionList;

typedef struct {
    AstQualifiedName table; /* absent if there is a query */
    AstNameList columns;
    AstQuery *query;
    bool is_from;
    const char *path; /* NULL for STDIN or STDOUT */
    AstOptionList options;
} AstCopy;

typedef enum {
    AST_EMPTY,                /* only blanks, comments and semicolons */
    AST_QUERY,                /* query */
    AST_CREATE_TABLE,         /* create */
    AST_CREATE_VIEW,          /* create */
    AST_CREATE_INDEX,         /* create_index */
    AST_CREATE_RID_INDEX,     /* create_index */
    AST_PREDEFINE_JOIN,       /* predefine */
    AST_DROP_PREDEFINED_JOIN, /* predefine */
    AST_DROP_TABLE,           /* drop */
    AST_DROP_VIEW,            /* drop */
    AST_DROP_INDEX,           /* drop */
    AST_ALTER_TABLE,          /* alter */
    AST_INSERT,               /* change */
    AST_UPDATE,               /* change */
    AST_DELETE,               /* change */
    AST_TRUNCATE,             /* drop */
    AST_COPY,                 /* copy */
    AST_BEGIN,
    AST_COMMIT,
    AST_ROLLBACK,
    AST_SET,   /* setting; a list of values is joined by commas */
    AST_RESET, /* setting.name, which may be "all"; also for SET name TO DEFAULT */
    AST_SHOW,  /* setting.name, which may be "all" */
    AST_SHOW_TABLES,
    AST_DESCRIBE, /* describe */
    AST_PRAGMA,   /* setting, from `name`, `name = value` or `name(value)` */
    AST_EXPLAIN,  /* explain */
    AST_ANALYZE,  /* drop.names, which may be empty */
    AST_VACUUM,   /* the same */
} AstStatementKind;

/* A name that stands for a table in FROM, or after TABLE or IN. */
typedef struct {
    AstQualifiedName name;
    bool is_cte; /* a WITH in reach defines it, so the catalog is not asked */
} AstMention;
typedef LIST(AstMention) AstMentionList;

typedef struct AstStatement {
    AstStatementKind kind;
    int32_t position_bytes;
    uint32_t parameter_count; /* the number of `?`, or the highest `$n` */
    AstMentionList mentions;  /* in the order of the text; only the outermost statement has them */
    union {
        AstQuery *query;
        AstCreate create;
        AstCreateIndex create_index;
        AstPredefine predefine;
        AstDrop drop;
        AstAlter alter;
        AstChange change;
        AstCopy copy;
        AstOption setting;
        struct {
            AstQualifiedName table; /* absent if there is a statement */
            struct AstStatement *statement;
        } describe;
        struct {
            struct AstStatement *statement; /* a query, INSERT, UPDATE, DELETE or CREATE TABLE */
            bool is_analyze;
        } explain;
    };
} AstStatement;
