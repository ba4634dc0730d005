/* catalog/sequence.h: a counter that hands out numbers. Those who hold only the database's read lock may draw from it,
 * on any thread, and no rollback takes a number back. */
#pragma once

#include "storage/table.h"

typedef struct Catalog Catalog;
typedef struct Definition Definition;

/* What only a definition's statement changes. */
typedef struct {
    TypeId type; /* SMALLINT, INTEGER or BIGINT */
    int64_t increment, minimum, maximum, start;
    bool cycles;
    /* The column that takes the sequence along when it is dropped, or NULL. */
    const Column *owner;
    bool is_identity; /* it is a part of that column, and can neither leave it nor be dropped alone */
} SequenceOptions;

typedef struct {
    int64_t value;
    bool is_taken; /* else `value` itself comes next */
} SequencePosition;

typedef struct {
    SequenceOptions options;
    SequencePosition position; /* guarded by catalog_sequence_mutex */
    SequencePosition logged;   /* what the database file has; persist/ keeps it */
} Sequence;

/* These act for the catalog's connection, which remembers the last number that it drew from each sequence. */
MUST_CHECK Status sequence_draw(Catalog *catalog, const Definition *sequence, size_t count, int64_t *out, Error *error);
MUST_CHECK Status sequence_set(Catalog *catalog, const Definition *sequence, SequencePosition position, Error *error);
/* The last number that the connection drew from the sequence, or for NULL from any. */
MUST_CHECK Status sequence_recall(Catalog *catalog, const Definition *sequence, int64_t *out, Error *error);
/* Gives each NULL among the values the next number, and moves the sequence past each other value, in their order. */
MUST_CHECK Status sequence_fill_nulls(Catalog *catalog, const Definition *sequence, Vector *values, size_t count,
                                      Error *error);

SequencePosition sequence_read(const Catalog *catalog, const Definition *sequence);
/* The number that follows the position. False if the sequence has run out. */
bool sequence_find_next(const SequenceOptions *options, SequencePosition position, int64_t *out);
