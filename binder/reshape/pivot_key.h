/* binder/reshape/pivot_key.h: one key of a PIVOT, and the values of it that become columns. */
#pragma once

#include "binder/reshape/source.h"
#include "storage/table.h"

enum { MAX_PIVOT_COLUMNS = MAX_TABLE_COLUMNS };

typedef struct {
    ExpressionList fields;    /* of the key, which may be a row */
    ExpressionList cells;     /* constants: for each value, one for each field */
    LIST(const char *) names; /* for each value */
} PivotKey;

/* Unless the values are listed, this runs a query to find them. */
MUST_CHECK Status pivot_key_bind(Source *source, const AstPivotKey *ast, PivotKey *out);
/* Joins the source with the key's values, of which there must be some. *out reads the number of a row's value, times
 * `stride`, or NULL if it has none of them. */
MUST_CHECK Status pivot_key_look_up(Source *source, PivotKey *key, uint32_t stride, Expression **out);
MUST_CHECK Status pivot_fail_too_wide(const Source *source);
