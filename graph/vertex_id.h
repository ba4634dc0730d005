/* graph/vertex_id.h: outside a search, a vertex is named by a BIGINT: its RID, plus its table's position times 2^32. */
#pragma once

#include "exec/function.h"

enum { VERTEX_ID_TABLE_SHIFT = 32 };

/* `rid` may be NULL, after an error. */
MUST_CHECK static inline Status vertex_id_bind(Worker *worker, Expression *rid, int64_t table, Expression **out) {
    TRY(ALLOCATED(*out = rid));
    if (table == 0) return STATUS_OK;
    Expression *terms[] = {rid, expression_bigint(worker->arena, table << VERTEX_ID_TABLE_SHIFT)};
    TRY(ALLOCATED(terms[1]));
    return function_bind(worker, "|", terms, 2, NO_POSITION, out);
}
