/* exec/functions/json/kernels.h: the implementations that exec/functions/tables/json.c lists, by file. */
#pragma once

#include "exec/functions/json/document.h"

/* bind.c */
BindHook json_bind_steps; /* casts the second argument to a list of texts */
BindHook json_bind_object, json_bind_array;
/* For a list whose elements have the entry's result type, and for one of (key, value) structures. */
BindHook json_bind_list, json_bind_entries;
BindHook json_bind_record, json_bind_records;

/* access.c */
enum { STEP_AS_PATH = 1 };
RowKernel json_get_key, json_get_index, json_get_path, json_get_steps, json_typeof, json_array_length, json_validate;

/* simple_path.c */
RowKernel json_extract, json_extract_keys, json_extract_length;

/* contain.c */
enum { CONTAINS, IS_CONTAINED, HAS_ANY_KEY, HAS_ALL_KEYS };
RowKernel jsonb_contains, jsonb_has_key, jsonb_has_keys;

/* construct.c */
RowKernel json_convert, json_build_array, json_build_object, json_pair_texts, json_strip_nulls, jsonb_pretty;

/* edit.c */
RowKernel jsonb_concatenate, jsonb_remove_key, jsonb_remove_keys, jsonb_remove_index, jsonb_remove_path, jsonb_set,
    jsonb_insert;

/* unnest.c */
RowKernel json_list_elements, json_list_entries, json_list_keys, json_populate_record, json_populate_records;
MUST_CHECK Status json_return_keys(Call *call, uint32_t row, Json object); /* as a list */

/* path_functions.c */
enum { PATH_IS_SILENT = -1 }; /* negative, since regex_compile would take a positive variant for one of its own */
RowKernel jsonb_path_exists, jsonb_path_match, jsonb_path_query, jsonb_path_query_array, jsonb_path_query_first;
