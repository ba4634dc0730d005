/* binder/free_scale.h: the cast that stores a value in a column, and notes if that needs more places for it; see
 * storage/free_scale.h. */
#pragma once

#include "exec/expression.h"
#include "storage/column.h"

/* For a column of any other type than NUMERIC it is the plain cast of an assignment. */
MUST_CHECK Status free_scale_bind_store(Worker *worker, const Column *column, Expression **value);
