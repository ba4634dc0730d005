/* commands/system/schema_text.h: what the two halves of graindb_schema share to write their statements. */
#pragma once

#include "commands/system/system.h"

/* Remembers a failure, so that a statement can be written without a check after every word. */
typedef struct {
    Arena *arena;
    const Catalog *catalog;
    StringBuilder text;
    bool has_failed;
} Sql;

typedef enum { BEFORE_ROWS = 1, AFTER_ROWS = 2 } Phase;

/* schema_text.c */
Sql sql_start(const Listing *listing);
void sql_put(Sql *sql, const char *text);
void sql_put_name(Sql *sql, const char *before, const char *name);
void sql_put_number(Sql *sql, const char *before, int64_t number);
void sql_put_string(Sql *sql, const char *before, const char *string);
void sql_put_qualified(Sql *sql, const char *before, const Definition *definition); /* always with its schema */
void sql_put_creation(Sql *sql, const char *kind, const Definition *definition);
void sql_put_type(Sql *sql, const char *before, Type type,
                  const Definition *domain); /* the domain, unless that is NULL */
MUST_CHECK Status sql_list(Listing *listing, const Definition *definition, Sql *sql, Phase phase);

/* schema_objects.c */
void sql_put_default(Sql *sql, const Definition *part); /* or the identity or generation of a column */
MUST_CHECK Status schema_list_objects(Listing *listing);
MUST_CHECK Status schema_list_states(Listing *listing); /* the owners and positions of sequences, and all comments */
