/* python/native/result.h: the rows of one execution, taken as tuples or as Arrow streams. */
#pragma once

#include "python/native/batches.h"
#include "python/native/statement.h"

/* Both need the connection entered and the parameters bound. */
PyObject *result_execute(Statement *statement);
/* The columns that executing would give, and no rows. */
PyObject *result_describe(Statement *statement);
