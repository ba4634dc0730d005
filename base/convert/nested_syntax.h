/* base/convert/nested_syntax.h: nested values as text.
 *
 *   Type                 Printed                Also read
 *   list                 {1,NULL,"a b"}         [1, NULL, 'a b'], and JSON's arrays
 *   record               (1,,"a b")             as a structure
 *   any other structure  {'n': 1, 's': a b}     as a record, and JSON's objects
 *   map                  {a=1, b=2}             JSON's objects
 *
 * A record is a structure that PostgreSQL has too: one of a named type, or made by ROW. It and a list are written as
 * PostgreSQL writes them, and the others as DuckDB does. */
#pragma once

#include "base/values/value.h"
#include "base/worker.h"

MUST_CHECK Status nested_parse(Worker *worker, Arena *arena, Type type, Text text, Text *out);
MUST_CHECK Status nested_print(Worker *worker, Arena *arena, Type type, Text value, Text *out);
