/* optimizer/settings.h: what a connection may choose about planning. No setting changes an answer. */
#pragma once

#include "base/common.h"

/* A ladder: each mode adds to the one before. Those below AUTO are *the paper's modes*: they plan as Jin and Salihoglu
 * do in their paper on predefined joins, which README.md cites. See optimizer/adaptive/lower/sip.c. */
typedef enum { JOIN_MODE_HASH, JOIN_MODE_RID, JOIN_MODE_REVERSE, JOIN_MODE_MERGED, JOIN_MODE_AUTO } JoinMode;

/* AUTO lets the cost model choose. HASH never follows a pointer or walks an index to join; INDEX does wherever it can,
 * as a graph database would. Both matter only under JOIN_MODE_AUTO. */
typedef enum { JOIN_METHOD_AUTO, JOIN_METHOD_HASH, JOIN_METHOD_INDEX } JoinMethod;

/* Every speed-up: its constant, its name in disabled_passes, the lowest mode that uses it, and what it does. */
#define PASSES(X)                                                                                                   \
    X(FILTER_PUSHDOWN, "filter_pushdown", HASH, "moves filters below aggregates, windows, unions and outer joins")  \
    X(IMPLIED_FILTERS, "implied_filters", HASH, "carries a filter across a join's equality into a subquery")        \
    X(SHARED_FILTERS, "shared_filters", HASH, "restricts a CTE to the rows that its readers want")                  \
    X(COMMON_SUBPLANS, "common_subplans", HASH, "computes an aggregate once if a query spells it out twice")        \
    X(SUBQUERY_PULL_UP, "subquery_pull_up", HASH, "makes a subquery's correlated conditions those of a join")       \
    X(CONDITION_FORMS, "condition_forms", HASH, "pushes NOT inward and turns ORed equalities into IN")              \
    X(OR_FACTORS, "or_factors", HASH, "derives join conditions and table filters from an OR")                       \
    X(LIST_JOINS, "list_joins", HASH, "joins on = ANY of a list by unnesting the list")                             \
    X(PATH_ENDS, "path_ends", HASH, "searches for paths only between the vertices that the query can use")          \
    X(OUTER_TO_INNER, "outer_to_inner", HASH, "makes an outer join inner when its unmatched rows are dropped")      \
    X(OUTER_TO_ANTI, "outer_to_anti", HASH, "turns LEFT JOIN with IS NULL into an anti join")                       \
    X(UNUSED_JOINS, "unused_joins", HASH, "drops an outer join that adds no row and no column")                     \
    X(UNUSED_COLUMNS, "unused_columns", HASH, "drops aggregates, windows and CTE columns that nothing reads")       \
    X(DISTINCT_ELISION, "distinct_elision", HASH, "drops DISTINCT where repeats cannot occur or do not matter")     \
    X(LIMIT_PUSHDOWN, "limit_pushdown", HASH, "applies LIMIT inside unions and before select-list subqueries")      \
    X(EAGER_AGGREGATION, "eager_aggregation", HASH, "aggregates before a join that would multiply rows")            \
    X(JOIN_ORDER, "join_order", HASH, "orders joins by cost; without it they run as written")                       \
    X(RANGE_JOINS, "range_joins", HASH, "sorts a join's table to search it by inequalities")                        \
    X(RANGE_AGGREGATES, "range_aggregates", HASH, "aggregates over an inequality without listing the pairs")        \
    X(OR_JOINS, "or_joins", HASH, "joins and finds rows by each alternative of an OR")                              \
    X(ZONE_MAPS, "zone_maps", HASH, "skips zones whose bounds exclude a filter")                                    \
    X(KEY_LOOKUP, "key_lookup", HASH, "finds rows by a key or an index for = and IN")                               \
    X(DICTIONARY_FILTER, "dictionary_filter", HASH, "computes a filter or function once for each distinct text")    \
    X(TOP_N, "top_n", HASH, "keeps only the best rows and groups for ORDER BY with LIMIT")                          \
    X(COMPACT_GROUPS, "compact_groups", HASH, "groups by dictionary codes, RIDs and array positions")               \
    X(PARENT_GROUPS, "parent_groups", HASH, "groups by a small table's RID before reading its values")              \
    X(GROUPING_SETS, "grouping_sets", HASH, "reads the input once, and makes coarser sets from finer ones")         \
    X(PARTITIONING, "partitioning", HASH, "splits large groupings and windows into parts that fit the cache")       \
    X(QUANTILE_SELECTION, "quantile_selection", HASH, "finds medians and quantiles without sorting")                \
    X(RANK_LIMITS, "rank_limits", HASH, "sorts only the best rows of each partition for a filter on a rank")        \
    X(WINDOW_AGGREGATION, "window_aggregation", HASH, "turns a window over whole partitions into GROUP BY")         \
    X(REDUCTION, "reduction", AUTO, "shrinks tables by semijoins in both directions before joining")                \
    X(JOIN_ELISION, "join_elision", AUTO, "answers MIN, MAX and DISTINCT from reduced tables, without a join")      \
    X(PARENT_ELISION, "parent_elision", AUTO, "drops a parent table that adds no filter and no column")             \
    X(POINTER_JOINS, "pointer_joins", AUTO, "joins by following RIDs and walking indices")                          \
    X(DENSE_KEYS, "dense_keys", AUTO, "joins through an array where keys are RIDs or close integers")               \
    X(NARROW_KEYS, "narrow_keys", AUTO, "tests for a few parents on the key column where that is cheaper")          \
    X(DICTIONARY_JOINS, "dictionary_joins", AUTO, "compares a text column with itself by dictionary codes")         \
    X(FACTORS, "factors", AUTO, "counts the matches of a join instead of listing them")                             \
    X(PAIR_LOOKUP, "pair_lookup", AUTO, "closes cycles by searching neighbour lists")                               \
    X(INTERSECTIONS, "intersections", AUTO, "closes cycles by intersecting two lists, from the shorter")            \
    X(DIFFERENCES, "differences", AUTO, "counts the neighbours that one list has and another lacks")                \
    X(UNION_SPLIT, "union_split", AUTO, "joins the branches of a UNION ALL one by one")                             \
    X(ROUND_REUSE, "round_reuse", AUTO, "keeps a recursion's plan and hash tables from round to round")             \
    X(PACKED_ROWS, "packed_rows", AUTO, "drops a recursion's repeats by a bitmap or by packed integers")            \
    X(NEIGHBOUR_KEYS, "neighbour_keys", AUTO, "reads a foreign key through the neighbour in an extended index")     \
    X(SCAN_MODELS, "scan_models", AUTO, "plans with the bounds and dictionaries that a file declares")              \
    X(WHOLE_WAVES, "whole_waves", AUTO, "loads a file's rows into a table without passing them through a pipeline") \
    X(PATH_KERNELS, "path_kernels", AUTO, "searches one-edge patterns by special methods, and pairs only once")     \
    X(SUBQUERY_KEYS, "subquery_keys", AUTO, "restricts a subquery to the keys that its join can use")

typedef enum {
#define X(constant, name, mode, description) PASS_##constant,
    PASSES(X)
#undef X
        PASS_COUNT
} Pass;

typedef struct {
    const char *name;
    JoinMode lowest_mode;
    const char *description;
} PassInfo;
extern const PassInfo pass_infos[PASS_COUNT];

typedef struct {
    JoinMode join_mode;
    JoinMethod join_method;
    uint64_t disabled_passes; /* a bit for each Pass */
    const char *join_order;   /* such as "((t mk) k)", for the joins of exactly those aliases; or NULL */
    bool uses_true_counts;    /* plan with each filtered table and each join counted, not estimated; slow */
} Settings;

static inline bool pass_is_on(const Settings *settings, Pass pass) {
    return settings->join_mode >= pass_infos[pass].lowest_mode && !(settings->disabled_passes >> pass & 1);
}
