/* catalog/type_table.h: makes a database's compound types, and keeps one description of each.
 *
 * Asking twice for the same type gives the same description, so types are compared by its address. A query can need a
 * type that no definition mentions, as `SELECT [1]` does, so any number of threads may add to the table while they hold
 * only the database's read lock. Nothing is removed before the database is closed, not even by a rollback. */
#pragma once

#include "base/arena.h"
#include "base/values/type.h"
#include "catalog/chains.h"

#include <pthread.h>

typedef struct TypeTable {
    MemoryBudget *budget;
    pthread_mutex_t mutex; /* guards the rest */
    Chains entries;
} TypeTable;

void type_table_start(TypeTable *table, MemoryBudget *budget);
void type_table_free(TypeTable *table);

/* Each of these finds or makes a type. Members must be scalar or come from the same table, and names are copied. A type
 * beyond MAX_TYPE_DEPTH or MAX_TYPE_MEMBERS is an error. */
MUST_CHECK Status type_table_list(TypeTable *table, Type element, Type *out, Error *error);
MUST_CHECK Status type_table_map(TypeTable *table, Type key, Type value, Type *out, Error *error);
/* `name` may be NULL. Types that differ only in a name, or in its case, are different types that share a
 * representation. Two fields of the same name are an error, as is a structure without fields. */
MUST_CHECK Status type_table_struct(TypeTable *table, const char *name, const TypeMember *fields, uint32_t field_count,
                                    Type *out, Error *error);
/* A row as a value: a structure without a name, which is printed as PostgreSQL prints a record. */
MUST_CHECK Status type_table_record(TypeTable *table, const TypeMember *fields, uint32_t field_count, Type *out,
                                    Error *error);
/* An enum or a structure with the draft's id, schema, name and members. The members of an enum are its labels, of which
 * no two may be the same, and have TYPE_NULL. */
MUST_CHECK Status type_table_obtain(TypeTable *table, CompoundType draft, Type *out, Error *error);
/* The same for any compound type, as a database file describes it: the draft's is_record counts too. */
MUST_CHECK Status type_table_restore(TypeTable *table, CompoundType draft, Type *out, Error *error);
/* A type of the same kind as `model`, with as many other members. It keeps the model's name only if they are the same.
 */
MUST_CHECK Status type_table_like(TypeTable *table, Type model, const TypeMember *members, Type *out, Error *error);

/* The type as a column can have it: members that are bare NULLs become INTEGER, which is held alike. */
MUST_CHECK Status type_table_settle(TypeTable *table, Arena *arena, Type type, Type *out);

/* Writes `ENUM('a', 'b')`, also for an enum that has a name. */
MUST_CHECK Status type_table_append_labels(Arena *arena, StringBuilder *sql, const CompoundType *enumeration);
