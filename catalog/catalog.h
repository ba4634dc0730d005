/* catalog/catalog.h: all that a database defines, by name. Names are kept as written and found without regard to ASCII
 * case.
 *
 * Each thing is one Definition. Tables, views and property graphs are relations. Schemas, sequences, types and domains
 * are objects. Every other definition is a part of a table or domain. The key indices, links and RID indices that parts
 * rest on belong to the tables, and several parts may share one.
 *
 * Each connection has a Catalog of its own, which adds a Session to the definitions that all of them share. */
#pragma once

#include "base/name.h"
#include "base/text/spelling.h"
#include "catalog/chains.h"
#include "catalog/schema.h"
#include "catalog/sequence.h"
#include "catalog/session.h"
#include "catalog/type_table.h"
#include "rid/link.h"

typedef struct Catalog Catalog;
typedef struct Definition Definition;

typedef struct {
    const char *name;       /* its definition's */
    char *sql;              /* the query, parsed and bound again at each use */
    char **column_names;    /* fixed when the view was made */
    char **column_comments; /* each may be NULL */
    uint32_t column_count;
    const Definition **dependencies; /* the relations that its text names */
    uint32_t dependency_count;
    bool may_be_broken; /* it reads a file, which can change or go, or was made with FORCE */
} View;

/* Whether the view's own text names the relation. The `view` of a table's definition is empty, and names none. */
bool view_reads(const View *view, const Definition *relation);

/* Lists which of its query's outputs, no fewer than its columns, a view shows. A star may have come to cover more
 * columns, which their names give away. ALTER TABLE refuses a change after which this would pick others than before. */
void view_pick_columns(const View *view, const char *const *output_names, uint32_t output_count, uint32_t *picked);

/* The database file holds these numbers, and those of the two enums below. */
typedef enum {
    DEFINITION_TABLE,
    DEFINITION_VIEW,
    DEFINITION_GRAPH,           /* graph */
    DEFINITION_SCHEMA,          /* own_schema */
    DEFINITION_SEQUENCE,        /* sequence */
    DEFINITION_TYPE,            /* type: an enum or a structure */
    DEFINITION_DOMAIN,          /* type; is_not_null; sql, its default or NULL; domain, if it is based on another */
    DEFINITION_DOMAIN_CHECK,    /* sql, over VALUE; domain, of which it is a part */
    DEFINITION_COLUMN_DOMAIN,   /* columns[0], domain */
    DEFINITION_COLUMN_COMMENT,  /* columns[0], comment */
    DEFINITION_DEFAULT,         /* columns[0], sql, generation */
    DEFINITION_CHECK,           /* sql, and the columns that it reads */
    DEFINITION_PRIMARY_KEY,     /* columns, key */
    DEFINITION_UNIQUE,          /* columns, key */
    DEFINITION_FOREIGN_KEY,     /* columns, link, on_delete, on_update */
    DEFINITION_PREDEFINED_JOIN, /* columns, link */
    DEFINITION_UNIQUE_INDEX,    /* columns, key */
    DEFINITION_VALUE_INDEX,     /* columns; served by any key or link on the first alone */
    DEFINITION_RID_INDEX,       /* columns, link, to */
} DefinitionKind;

typedef enum {
    KEY_ACTION_NO_ACTION,
    KEY_ACTION_RESTRICT,
    KEY_ACTION_CASCADE,
    KEY_ACTION_SET_NULL,
    KEY_ACTION_SET_DEFAULT,
} KeyAction;

/* How a column's DEFINITION_DEFAULT was declared. */
typedef enum {
    GENERATION_NONE,          /* as a DEFAULT */
    GENERATION_BY_DEFAULT,    /* as an identity: sql draws from the sequence that the column owns */
    GENERATION_ALWAYS,        /* the same, and a statement must say so to give values of its own */
    GENERATION_AUTOINCREMENT, /* the same, but the sequence also replaces NULLs, and keeps ahead of other values */
    GENERATION_STORED,        /* sql always computes it, from the rest of `columns` */
} Generation;

struct Definition {
    ChainEntry entry;
    DefinitionKind kind;
    const Schema *schema; /* a part is in that of its table or domain; NULL for a schema */
    char *name;           /* NULL for a default and a predefined join */
    Table *table;         /* the table itself, or the one that this is a part of; NULL for a view */
    Column **columns;     /* of `table`, in the order written */
    uint32_t column_count;
    char *sql; /* an expression as written, parsed and bound again at each use */
    /* Of a check or foreign key: rows may fail it now, because it was added NOT VALID or asks for the time or a random
     * number. */
    bool may_be_violated;
    /* A deferrable primary or unique key may repeat until the commit, so it has no `key` for anything to rely on. Its
     * `link` leads to a hidden table of its values, and lists the rows that have each. */
    bool is_deferrable, is_initially_deferred;
    bool matches_fully; /* of a foreign key: its columns must be NULL all or none */
    KeyIndex *key;
    Link *link, *to;
    KeyAction on_delete, on_update;
    View view;
    struct PropertyGraph *graph;
    Generation generation;
    Sequence *sequence;
    Schema own_schema;
    Type type;
    const Definition *domain;
    bool is_not_null;
    const Definition **uses; /* the sequences, types and domains that `sql` or the view's text names */
    uint32_t use_count;
    char *comment; /* or NULL */

    Definition *parts;     /* of a table or domain, in order of creation */
    Definition *next_part; /* of the same table or domain */
    uint64_t serial;       /* ascends in order of creation */
};

static inline bool definition_is_temporary(const Definition *definition) {
    return definition->schema == &temporary_schema;
}

static inline bool definition_is_relation(const Definition *definition) { return definition->kind <= DEFINITION_GRAPH; }

static inline bool definition_is_object(const Definition *definition) {
    return definition->kind >= DEFINITION_SCHEMA && definition->kind <= DEFINITION_DOMAIN;
}

static inline bool definition_is_type(const Definition *definition) {
    return definition->kind == DEFINITION_TYPE || definition->kind == DEFINITION_DOMAIN;
}

static inline bool definition_is_constraint(const Definition *definition) {
    return definition->kind >= DEFINITION_CHECK && definition->kind <= DEFINITION_FOREIGN_KEY;
}

static inline bool definition_is_deferrable_key(const Definition *definition) {
    return definition->is_deferrable && definition->kind != DEFINITION_FOREIGN_KEY;
}

static inline bool definition_is_join(const Definition *definition) {
    return definition->kind == DEFINITION_FOREIGN_KEY || definition->kind == DEFINITION_PREDEFINED_JOIN;
}

static inline bool definition_is_index(const Definition *definition) {
    return definition->kind >= DEFINITION_UNIQUE_INDEX;
}

const char *definition_kind_name(DefinitionKind kind); /* as SQL spells it: "PRIMARY KEY" */
const char *relation_noun(const Definition *relation); /* or an object's; as a message has it: "view" */
bool definition_has_column(const Definition *definition, const Column *column);
bool definition_uses(const Definition *definition, const Definition *used);
/* Whether its columns are exactly these distinct ones, in any order. */
bool definition_is_on(const Definition *definition, Column *const *columns, uint32_t column_count);

/* These look in one schema, and return NULL if there is none. For names as SQL writes them, see catalog/lookup.h. */
Definition *catalog_find_relation(const Catalog *catalog, const Schema *schema, const char *name);
Definition *catalog_find_index(const Catalog *catalog, const Schema *schema, const char *name);
Definition *catalog_find_sequence(const Catalog *catalog, const Schema *schema, const char *name);
Definition *catalog_find_type(const Catalog *catalog, const Schema *schema, const char *name); /* or a domain */
const Schema *catalog_find_schema(const Catalog *catalog, const char *name);
Definition *catalog_schema_definition(const Schema *schema); /* NULL for a built-in one */
/* Whether another schema has a relation of the same name as this one. */
bool catalog_has_namesake(const Catalog *catalog, const Definition *relation);
/* The definition of a table, or NULL for one that is not in the catalog. */
Definition *catalog_find_table(const Catalog *catalog, const Table *table);
/* A relation that the running transaction has dropped is no longer in the catalog, though it is still in memory. */
static inline bool catalog_has_relation(const Catalog *catalog, const Definition *relation) {
    return catalog_find_relation(catalog, relation->schema, relation->name) == relation;
}

/* All relations, in order of creation. */
uint32_t catalog_relation_count(const Catalog *catalog);
Definition *catalog_relation(const Catalog *catalog, uint32_t index);

/* All schemas, sequences, types and domains, in order of creation. */
uint32_t catalog_object_count(const Catalog *catalog);
Definition *catalog_object(const Catalog *catalog, uint32_t index);

/* The relations, and then the objects: all that is not a part. */
uint32_t catalog_holder_count(const Catalog *catalog);
Definition *catalog_holder(const Catalog *catalog, uint32_t index);

Definition *catalog_find_serial(const Catalog *catalog, uint64_t serial); /* a relation or an object, or NULL */

/* The first view whose own text names the relation, or NULL. */
Definition *catalog_find_reader(const Catalog *catalog, const Definition *relation);

/* The first of a table's parts; follow next_part. NULL for a table that has none or is not in the catalog. */
Definition *catalog_table_parts(const Catalog *catalog, const Table *table);
/* The column's DEFINITION_DEFAULT, DEFINITION_COLUMN_DOMAIN or DEFINITION_COLUMN_COMMENT, or NULL. */
Definition *catalog_find_column_part(const Catalog *catalog, const Column *column, DefinitionKind kind);
/* The foreign key that a link enforces, or NULL if the link only speeds up joins. A link has at most one. */
const Definition *catalog_find_foreign_key(const Catalog *catalog, const Link *link);
/* The PRIMARY KEY, UNIQUE constraint or unique index behind a key index. Every key index of a table in the catalog has
 * one, since PREDEFINE JOIN adds a UNIQUE constraint where it needs it. */
const Definition *catalog_find_key(const Catalog *catalog, const KeyIndex *key);
const Definition *catalog_find_primary_key(const Catalog *catalog, const Table *table); /* or NULL */
/* A table's constraint by name, or NULL. */
Definition *catalog_find_constraint(const Catalog *catalog, const Table *table, const char *name);

/* Changes with every definition that comes, goes or is altered, also by a rollback. What was bound under one version
 * holds pointers that are void under another. */
uint64_t catalog_version(const Catalog *catalog);

/* The compound types. Those who only read the catalog may add to them. */
TypeTable *catalog_types(const Catalog *catalog);

Session *catalog_session(const Catalog *catalog);
/* Guards the positions of all sequences, and what the sessions remember of them. */
pthread_mutex_t *catalog_sequence_mutex(const Catalog *catalog);
/* Grows whenever a sequence moves. */
_Atomic uint64_t *catalog_sequence_moves(const Catalog *catalog);
char **catalog_main_comment(const Catalog *catalog); /* `main` has no definition to keep it in */

/* A frozen catalog is that of a file which is open read-only. Only what is temporary may change, and that gets serials
 * above any that the file's writer can hand out. */
#define MAX_STORED_SERIAL (UINT64_C(1) << 62)
#define READ_ONLY_HINT "Only temporary objects can be made and changed."
void catalog_freeze(Catalog *catalog);
/* For a relation or an object that is about to change. */
MUST_CHECK Status catalog_check_unfrozen(const Catalog *catalog, const Definition *definition, Error *error);

uint32_t catalog_find_column(const Table *table, const char *name); /* its position, or table->column_count */
/* The same, but a missing column is an error that offers the nearest name. */
MUST_CHECK Status catalog_require_column(const Table *table, const char *name, int32_t position_bytes, uint32_t *out,
                                         Error *error);

/* The rest is for commands/definitions/, which records each step in the undo log. */

MUST_CHECK Status catalog_create(MemoryBudget *budget, Catalog **out, Error *error);
/* A connection's catalog, which shares the definitions of the database's and must be freed before it. */
MUST_CHECK Status catalog_connect(const Catalog *database, Catalog **out, Error *error);
void catalog_free(Catalog *catalog); /* the database's takes all definitions and tables along; accepts NULL */

/* Makes room for so many more definitions. Room is never given back, so entering a removed one again cannot fail. */
MUST_CHECK Status catalog_reserve(Catalog *catalog, size_t added_count, Error *error);
/* A definition with serial 0 goes last, and one that was removed goes back to its place. A part's owner must be in. */
void catalog_enter(Catalog *catalog, Definition *definition);
void catalog_remove(Catalog *catalog, Definition *definition);
void catalog_note_change(Catalog *catalog);                /* after altering a table in place */
void table_free_links(MemoryBudget *budget, Table *table); /* with their indices and hidden parents */
/* Frees a definition that is in no catalog, and a table's table. Accepts NULL. */
void definition_free(MemoryBudget *budget, Definition *definition);
