/* exec/functions/catalog/kernels.h: the implementations of the functions that read the catalog, which every running
 * query holds the lock for. */
#pragma once

#include "exec/functions/registry.h"

/* definition.c */
enum { NAME_OPTIONAL = 1 };
RowKernel definition_current_schema, definition_shorten_name, definition_name_sequence, definition_read_comment,
    definition_read_column_comment;

/* enum.c */
enum { ENUM_LAST = 1, ENUM_RANGE };
BindHook enum_bind;
RowKernel enum_end, enum_range;

/* sequence.c */
BindHook sequence_bind;
Kernel sequence_next;
RowKernel sequence_current, sequence_move;
