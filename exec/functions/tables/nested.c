/* exec/functions/tables/nested.c: the functions and operators of lists, structures and maps. */
#include "exec/functions/kernels.h"
#include "exec/functions/nested/kernels.h"
#include "exec/functions/tables/entry.h"

#define JOINS(variant_) EACH_ROW(list_concatenate), .bind = list_bind_join, .variant = (variant_), SEES_NULLS
#define AS_SETS(variant_)                                                                              \
    TAKES(ANY_LIST, ANY_LIST), GIVES(BOOLEAN), EACH_ROW(list_compare_as_sets), .bind = list_bind_pair, \
                                                                               .variant = (variant_), SAFE
#define MEASURES(kernel_) GIVES(INTEGER), EACH_ROW(kernel_), .bind = list_bind, SAFE
#define SPLITS                                                                                                 \
    TAKES(TEXT, TEXT, TEXT | OPTIONAL), GIVES(VARCHAR), EACH_ROW(list_from_text), .bind = list_bind_of_result, \
                                                                                  SEES_NULLS
#define SEARCHES(kernel_) TAKES(TEXT, TEXT, TEXT | OPTIONAL), GIVES(VARCHAR), EACH_ROW_SLOWLY(kernel_)
#define STEPS(includes_end)                                                                          \
    TAKES(TEMPORAL, TEMPORAL, INTERVAL), EACH_ROW(series_list_moments), .bind = series_bind_moments, \
                                                                        .variant = (includes_end)

static const FunctionEntry entries[] = {
    /* Making lists. */
    ENTRY("array", "ARRAY[value, ...]", "A list of the values. ARRAY may be left out.",
          TAKES(ANY | OPTIONAL | REPEATED), EACH_ROW(list_pack), .bind = list_bind_values, SEES_NULLS),
    ALIAS("list_value", "array"),
    ENTRY("||", "list || list or element", "Both, one after the other. A NULL list counts as empty.",
          TAKES(ANY_LIST, ANY), JOINS(JOIN_EITHER)),
    ENTRY("||", "element || list", "The element, and then the list's.", TAKES(ANY, ANY_LIST), JOINS(JOIN_EITHER)),
    ENTRY("array_cat", "array_cat(list, list)", "Like `||`.", TAKES(ANY_LIST, ANY_LIST), JOINS(JOIN_EITHER)),
    ALIAS("list_concat", "array_cat"),
    ENTRY("array_append", "array_append(list, element)", "With one more element at the end.", TAKES(ANY_LIST, ANY),
          JOINS(JOIN_APPEND)),
    ALIAS("list_append", "array_append"),
    ENTRY("array_prepend", "array_prepend(element, list)", "With one more element at the start.", TAKES(ANY, ANY_LIST),
          JOINS(JOIN_PREPEND)),
    ALIAS("list_prepend", "array_prepend"),
    ENTRY("array_fill", "array_fill(element, lengths)",
          "The element, repeated to these lengths, one for each dimension.", TAKES(ANY, ANY_LIST), EACH_ROW(list_fill),
          .bind = list_bind_fill, SEES_NULLS),
    ENTRY("[]=", "SET list[n] = element", "In UPDATE: replaces an element, or adds it after NULLs.",
          TAKES(ANY_LIST, INTEGER, ANY), EACH_ROW(list_assign), .bind = list_bind_assignment, SEES_NULLS),

    /* Parts and measures. */
    ENTRY("[]", "list[n]", "The element, counted from 1; NULL if there is none.", TAKES(ANY_LIST, INTEGER),
          EACH_ROW(list_element), .bind = list_bind_element, SAFE),
    ENTRY("[:]", "list[first:last]",
          "Those elements. Either bound may be left out, and a slice may follow for each further dimension.",
          TAKES(ANY_LIST, INTEGER, INTEGER | REPEATED), EACH_ROW(list_slice), .bind = list_bind_slice, SAFE),
    ENTRY("trim_array", "trim_array(list, n)", "Without the last n elements.", TAKES(ANY_LIST, INTEGER),
          EACH_ROW(list_trim), .bind = list_bind),
    ENTRY("length", "length(list)", "The number of elements.", TAKES(ANY_LIST), MEASURES(list_length)),
    ENTRY("cardinality", "cardinality(list)", "The number of elements in all dimensions.", TAKES(ANY_LIST),
          GIVES(INTEGER), EACH_ROW(list_length), .bind = list_bind_flat, SAFE),
    ENTRY("array_length", "array_length(list)", "The number of elements.", TAKES(ANY_LIST), MEASURES(list_length)),
    ENTRY("array_length", "array_length(list, dimension)", "The length of that dimension; NULL for an empty list.",
          TAKES(ANY_LIST, INTEGER), MEASURES(list_dimension)),
    ENTRY("array_lower", "array_lower(list, dimension)", "1; NULL for an empty list.", TAKES(ANY_LIST, INTEGER),
          MEASURES(list_dimension), .variant = DIMENSION_LOWER_BOUND),
    ENTRY("array_upper", "array_upper(list, dimension)", "Like `array_length`.", TAKES(ANY_LIST, INTEGER),
          MEASURES(list_dimension)),
    ENTRY("array_ndims", "array_ndims(list)", "The number of dimensions; NULL for an empty list.", TAKES(ANY_LIST),
          MEASURES(list_count_dimensions)),
    ENTRY("array_dims", "array_dims(list)", "The bounds of each dimension, as in `[1:2][1:3]`.", TAKES(ANY_LIST),
          GIVES(VARCHAR), EACH_ROW(list_print_dimensions), .bind = list_bind, SAFE),

    /* Searching and ordering. */
    ENTRY("@>", "list @> list", "Whether the left has every element of the right.", AS_SETS(LEFT_CONTAINS)),
    ENTRY("<@", "list <@ list", "Whether the right has every element of the left.", AS_SETS(RIGHT_CONTAINS)),
    ENTRY("&&", "list && list", "Whether they have an element in common.", AS_SETS(OVERLAP)),
    ENTRY("list_contains", "list_contains(list, element)", "Whether the list has the element.", TAKES(ANY_LIST, ANY),
          GIVES(BOOLEAN), EACH_ROW(list_has), .bind = list_bind_with_elements, SAFE),
    ALIAS("array_contains", "list_contains"),
    ENTRY("array_position", "array_position(list, element[, start])",
          "Where the element, which may be NULL, comes first; or NULL.", TAKES(ANY_LIST, ANY, INTEGER | OPTIONAL),
          GIVES(INTEGER), EACH_ROW(list_position), .bind = list_bind_with_elements, SEES_NULLS),
    ALIAS("list_position", "array_position"),
    ENTRY("array_positions", "array_positions(list, element)", "All the places where it comes.", TAKES(ANY_LIST, ANY),
          GIVES(INTEGER), EACH_ROW(list_positions), .bind = list_bind_positions, SEES_NULLS),
    ENTRY("array_remove", "array_remove(list, element)", "Without the element, wherever it comes.",
          TAKES(ANY_LIST, ANY), EACH_ROW(list_replace), .bind = list_bind_with_elements, SEES_NULLS, SAFE),
    ENTRY("array_replace", "array_replace(list, old, new)", "With one element for another, wherever it comes.",
          TAKES(ANY_LIST, ANY, ANY), EACH_ROW(list_replace), .bind = list_bind_with_elements, SEES_NULLS),
    ENTRY("list_distinct", "list_distinct(list)", "The first of each group of equal elements, without NULLs.",
          TAKES(ANY_LIST), EACH_ROW_SLOWLY(list_distinct), .bind = list_bind, SAFE),
    ENTRY("array_sort", "array_sort(list[, descending[, nulls_first]])", "The elements in order.",
          TAKES(ANY_LIST, BOOLEAN | OPTIONAL, BOOLEAN | OPTIONAL), EACH_ROW_SLOWLY(list_sort), .bind = list_bind, SAFE),
    ALIAS("list_sort", "array_sort"),
    ENTRY("array_reverse", "array_reverse(list)", "The elements from last to first.", TAKES(ANY_LIST),
          EACH_ROW(list_reverse), .bind = list_bind, SAFE),
    ALIAS("list_reverse", "array_reverse"),
    ENTRY("flatten", "flatten(lists)", "The inner lists, joined into one.", TAKES(ANY_LIST),
          EACH_ROW(list_join_elements), .bind = list_bind_flatten, SAFE),

    /* Text. */
    ENTRY("array_to_string", "array_to_string(list, separator[, null_text])",
          "The elements as one text. NULLs are left out unless they have a text.",
          TAKES(ANY_LIST, TEXT, TEXT | OPTIONAL), GIVES(VARCHAR), EACH_ROW(list_to_text), .bind = list_bind_flat,
          SEES_NULLS),
    ENTRY("string_to_array", "string_to_array(text, separator[, null_text])",
          "The pieces between the separators; the characters if the separator is NULL.", SPLITS),
    ALIAS("string_split", "string_to_array"),
    ENTRY("regexp_split_to_array", "regexp_split_to_array(text, regex[, flags])", "The pieces between the matches.",
          SEARCHES(regex_split), .bind = list_bind_of_result),
    ENTRY("regexp_match", "regexp_match(text, regex[, flags])",
          "The groups of the first match, or the match itself if there are no groups; or NULL.",
          SEARCHES(regex_list_groups), .bind = list_bind_of_result),

    /* Rows. */
    ENTRY("unnest", "unnest(list)", "A row for each element, in all dimensions.", TAKES(ANY_LIST),
          .bind = list_bind_unnest, ROWS("unnest")),
    ENTRY("generate_subscripts", "generate_subscripts(list, dimension[, reversed])",
          "A row for each subscript of that dimension.", TAKES(ANY_LIST, INTEGER, BOOLEAN | OPTIONAL), GIVES(INTEGER),
          EACH_ROW(list_subscripts), .bind = list_bind_subscripts, ROWS("generate_subscripts")),
    ENTRY("string_to_table", "string_to_table(text, separator[, null_text])",
          "A row for each element of `string_to_array`.", SPLITS, ROWS("string_to_table")),
    ENTRY("regexp_split_to_table", "regexp_split_to_table(text, regex[, flags])",
          "A row for each piece between the matches.", SEARCHES(regex_split), .bind = list_bind_of_result,
          ROWS("regexp_split_to_table")),
    ENTRY("regexp_match_rows", "regexp_match_rows(text, regex[, flags])",
          "A row with what `regexp_match` gives, for each match if the flags have `g`. In FROM, or with that flag, "
          "`regexp_matches` means this.",
          SEARCHES(regex_list_matches), .bind = list_bind_matches, ROWS("regexp_matches")),
    ENTRY("generate_series", "generate_series(start, end, interval)",
          "A row for each step, up to the end. It also counts in numbers.", STEPS(true), ROWS("generate_series")),
    ENTRY("range", "range(start, end, interval)", "The same, but stops before the end.", STEPS(false), ROWS("range")),

    /* Structures and maps. */
    ENTRY("struct_extract", "struct_extract(structure, name)", "That field, as `(structure).name` gives it.",
          TAKES(ANY_STRUCT, TEXT), .bind = structure_bind_field),
    ENTRY("[]", "structure[name]", "That field.", TAKES(ANY_STRUCT, TEXT), .bind = structure_bind_field),
    ENTRY("map", "map(keys, values)", "A map from two lists, as `MAP {key: value, ...}` makes one.",
          TAKES(ANY_LIST, ANY_LIST), EACH_ROW(map_make), .bind = map_bind),
    ENTRY("[]", "map[key]", "The key's value, or NULL.", TAKES(ANY_MAP, ANY), EACH_ROW(map_find), .bind = map_bind_key,
          SAFE),
    ENTRY("map_contains", "map_contains(map, key)", "Whether the map has the key.", TAKES(ANY_MAP, ANY), GIVES(BOOLEAN),
          EACH_ROW(map_has), .bind = map_bind_key, SAFE),
    ENTRY("cardinality", "cardinality(map)", "The number of entries.", TAKES(ANY_MAP), GIVES(INTEGER),
          EACH_ROW(list_length), SAFE),
    ENTRY("map_keys", "map_keys(map)", "A list of the keys.", TAKES(ANY_MAP), EACH_ROW(map_side), .bind = map_bind_side,
          .variant = MAP_KEYS, SAFE),
    ENTRY("map_values", "map_values(map)", "A list of the values.", TAKES(ANY_MAP), EACH_ROW(map_side),
          .bind = map_bind_side, .variant = MAP_VALUES, SAFE),
    ENTRY("map_entries", "map_entries(map)", "A list of structures of `key` and `value`.", TAKES(ANY_MAP),
          EACH_ROW(map_entries), .bind = map_bind_entries),
    ENTRY("map_from_entries", "map_from_entries(list)", "The map of such a list.", TAKES(ANY_LIST),
          EACH_ROW(map_from_entries), .bind = map_bind_from_entries),
};

const FunctionTable nested_functions = {entries, COUNT_OF(entries)};
