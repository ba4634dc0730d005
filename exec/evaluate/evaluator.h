/* exec/evaluate/evaluator.h: expressions compiled for one execution. Threads share an evaluator; the vectors that it
 * yields lie in the calling worker's scratch arena and must not be changed. */
#pragma once

#include "exec/batch.h"
#include "exec/evaluate/value_set.h"
#include "exec/expression.h"
#include "exec/field.h"

typedef struct Evaluator Evaluator;
typedef struct EntryCache EntryCache;

enum { FEW_CODES = 16 }; /* up to this many, comparing a row with each code beats a look-up */

/* A condition on one stored column that can be tested without making a vector of its values. */
typedef enum {
    SHORTCUT_NONE,
    SHORTCUT_RANGE,      /* the integer, dictionary code or double_order_key lies in [minimum, maximum] */
    SHORTCUT_NULL,       /* the column is NULL */
    SHORTCUT_CODES,      /* the dictionary code or narrow integer is in a set */
    SHORTCUT_SEARCH,     /* LIKE and the like; only texts that a search of the heap finds are matched */
    SHORTCUT_DICTIONARY, /* anything; it is evaluated once for each dictionary entry that turns up */
} ShortcutKind;

typedef struct {
    ShortcutKind kind;
    bool is_negated; /* except in SHORTCUT_NULL, a NULL row fails whether it is negated or not */
    const Field *field;
    int64_t minimum, maximum;
    const ValueSet *codes;
    Text literal;                        /* that every match contains */
    Evaluator *inner;                    /* the LIKE to confirm with, or the condition over dictionary entries */
    bool holds_for_null, can_fail;       /* of the condition over dictionary entries */
    _Atomic(_Atomic uint8_t *) outcomes; /* by dictionary code, made once enough rows have come */
    _Atomic size_t tested_count;
    _Atomic int unsearched_batches; /* how many more to match row by row, after a search that found too much */
} Shortcut;

struct Evaluator {
    const Expression *expression;
    Evaluator **arguments;
    Value constant;        /* of a constant or parameter */
    const Vector *vector;  /* of an EXPRESSION_COLUMN, which is read through slot 0 */
    void **states;         /* of a call, by worker */
    uint32_t shared_index; /* from 1: its place in Subset.shared, if it occurs more than once */
    float cost;            /* nanoseconds a row, apart from cache misses */
    Shortcut *shortcut;
    const Field *cached_field; /* the dictionary column by whose codes its values are kept, or NULL */
    EntryCache *caches;        /* by worker */
};

typedef struct {
    Worker *worker;
    const Value *parameters;
    const Rows *rows;
    bool uses_dictionaries;
    bool is_inside_cached;      /* an expression around this one has an EntryCache */
    bool shares;                /* equal subexpressions are computed once for each Subset.shared */
    LIST(Evaluator *) compiled; /* the candidates for sharing */
    uint32_t shared_count;
} Compiler;

MUST_CHECK Status evaluator_compile(Compiler *compiler, const Expression *expression, Evaluator **out);
/* For a BOOLEAN expression that will be tested rather than run. */
MUST_CHECK Status evaluator_compile_condition(Compiler *compiler, const Expression *expression, Evaluator **out);

MUST_CHECK Status evaluator_run(const Evaluator *evaluator, Worker *worker, Subset rows, Vector *out);
/* flags[i] is 1 where the condition is TRUE, and 0 where it is FALSE or NULL. */
MUST_CHECK Status evaluator_test(const Evaluator *evaluator, Worker *worker, Subset rows, uint8_t *flags);

/* Between the files of this folder. */

/* `out` comes with room for the rows' values and NULL flags. */
MUST_CHECK Status field_read(const Field *field, Worker *worker, Subset rows, Vector *out);
/* evaluator_run, without looking for values that were computed before. */
MUST_CHECK Status evaluator_compute(const Evaluator *evaluator, Worker *worker, Subset rows, Vector *out);
/* The dictionary column on which alone the expression's value depends, or NULL. */
const Field *find_only_dictionary(const Expression *expression);
/* Sets evaluator->cached_field if keeping a value for each entry of a dictionary is likely to pay. */
MUST_CHECK Status entry_cache_offer(Compiler *compiler, const Expression *expression, Evaluator *evaluator);
MUST_CHECK Status entry_cache_run(const Evaluator *evaluator, Worker *worker, Subset rows, Vector *out);
MUST_CHECK Status shortcut_find(Compiler *compiler, const Expression *expression, Shortcut **out);
MUST_CHECK Status shortcut_test(Shortcut *shortcut, Worker *worker, Subset rows, uint8_t *flags);
/* Writes the flags, with 0 for NULL rows, and points *nulls at the NULL flags or at NULL. */
MUST_CHECK Status compare_vectors(Worker *worker, Comparison comparison, const Vector *left, const Vector *right,
                                  uint32_t count, uint8_t *flags, uint8_t **nulls);
/* The flags of rows that are NULL in either; `left` and `right` may be NULL, and so may the result. */
MUST_CHECK Status unite_nulls(Worker *worker, uint8_t *left, uint8_t *right, uint32_t count, uint8_t **out);
