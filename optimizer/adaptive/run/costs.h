/* optimizer/adaptive/run/costs.h: the cost model: what each elementary piece of work takes, and the thresholds and
 * guesses by which planning decides how much more to find out.
 *
 * A name that ends in _NS is in nanoseconds of one thread's time, for each row unless it says otherwise. A _SHARE is a
 * fraction of some rows, a _FACTOR multiplies a cost, and _MISSES counts random reads, each priced by miss_cost.
 *
 * The costs began as timings of each kernel on a two-core x86-64 server. They were then moved, one at a time, to
 * wherever the geometric mean of synthetic JOB and SNB-M was lowest, and checked on LSQB, TPC-H and two real schemas.
 * So they rank plans well, and predict a plan's time only to within a few times. The costs of sorted tables and of
 * joins on an OR were timed and not fitted. To check a change, run `graindb-bench spectrum`, which times the chosen
 * plan beside others. */
#pragma once

/* Random reads: one load from an array that has an element for each of this many rows. */
#define L1_ROWS 3e4
#define L2_ROWS 3e5
#define L3_ROWS 2e6
#define TLB_ROWS 1e7
#define L1_READ_NS 0.4
#define L2_READ_NS 1.2
#define L3_READ_NS 3.0
#define MEMORY_READ_NS 5.0
#define FAR_MEMORY_READ_NS 8.0

static inline double miss_cost(double row_count) {
    if (row_count < L2_ROWS) return row_count < L1_ROWS ? L1_READ_NS : L2_READ_NS;
    return row_count < L3_ROWS ? L3_READ_NS : row_count < TLB_ROWS ? MEMORY_READ_NS : FAR_MEMORY_READ_NS;
}

/* Reading one relation. */
#define SCAN_START_NS 20.0
#define STREAMING_NS 0.35       /* for each row, read or not, of a stretch of an array that streams through the cache */
#define MASK_ZONE_NS 12.0       /* for each zone that a set of RIDs touches */
#define MASK_ROW_NS 0.3         /* to list a member of such a set */
#define PROBE_KEY_NS 1.0        /* for each key of an index probe */
#define WALK_PARENT_NS 5.0      /* to find one parent's list ... */
#define WALK_PARENT_MISSES 2.5  /* ... in the index and in the child */
#define LIST_ROW_NS 0.7         /* to list a child */
#define LONG_LIST_ROW_NS 0.15   /* the same where a list fills whole batches, which need no copying */
#define LIST_TO_MASK_ROW_NS 3.0 /* the same in the paper's modes, which first turn the lists into a bitmask */
#define SURVIVOR_ROW_NS 0.2
#define RETESTED_SURVIVOR_ROW_NS 1.5
/* The share of neighbouring rows that an access yields, where it is not all of them. */
#define CLUSTERED_SHARE 0.5
#define SCATTERED_SHARE 1e-3

/* Testing a row. Conditions get their costs from their evaluators. */
#define RID_RANGE_TEST_NS 0.1
#define RID_COMPARE_NS 0.5
#define RID_COMPARE_MISS_NS 1.0
#define OWN_SET_TEST_NS 0.5        /* whether the row's own RID is in a set */
#define BATCH_SET_TEST_NS 0.6      /* the same for another RID that the batch has */
#define LINKED_SET_TEST_NS 0.8     /* the same for its parent's RID */
#define DIRECT_KEY_SET_TEST_NS 3.0 /* the same where that RID is found in a direct key index, or is a hash */
#define HASHED_KEY_SET_TEST_NS 10.0
#define FURTHER_SET_TEST_NS 0.5  /* each test after the first, which sees fewer rows */
#define NARROW_KEY_TEST_NS 0.1   /* comparing a narrow key column with a few values ... */
#define NARROW_KEY_VALUE_NS 0.02 /* ... and for each of those */
#define SURVIVOR_TEST_NS 1.0     /* whether a row that a join led to is among the survivors */
#define SURVIVOR_TEST_MISSES 0.25
#define SCATTERED_CONDITION_FACTOR 1.5 /* a condition on rows that are not consecutive */
#define LINK_READ_MISSES 0.5
#define UNKNOWN_MISS_NS 2.0 /* a random read of a table whose size is not at hand */

/* Joins that follow pointers. */
#define POINTER_JOIN_START_NS 100.0
#define LINK_READ_NS 1.0
#define DIRECT_KEY_FIND_NS 2.5 /* and one random read */
#define HASHED_KEY_FIND_NS 7.0
#define HASHED_KEY_FIND_MISSES 2.0
#define ENTRY_NS 1.0 /* to list a pair so that it can be tested */
#define ENTRY_RESIDUAL_NS 1.5
#define RESIDUAL_MISSES 0.5
#define LIST_SEARCH_NS 2.0      /* to find a neighbour in a sorted list ... */
#define LIST_SEARCH_STEP_NS 1.2 /* ... for each halving of it ... */
#define SEARCHED_AT_ONCE_ROWS 4 /* ... down to this length */
#define MARKED_SEARCH_NS 1.5 /* the same where many rows in a row search one list, which is then marked in an array */
#define LONG_RUN_ROWS 16     /* that many */

/* Joins that build a table. */
#define BUILD_START_NS 800.0
#define ARRAY_BUILD_NS 4.0
#define HASH_BUILD_NS 9.0
#define BUILD_MISSES 2.0
#define FRESH_MEMORY_NS 20.0     /* for a table of more than L3_ROWS, whose pages the system must supply and clear */
#define TABLE_PLACES_PER_ROW 3.0 /* how much larger than a column of its rows a table is, for miss_cost */
#define DENSE_KEY_FACTOR 8.0     /* keys are taken to fit an array while there are at most this many for each row */
#define ARRAY_PROBE_NS 4.0
#define ARRAY_PROBE_MISSES 2.0
#define HASH_PROBE_NS 4.0
#define HASH_PROBE_MISSES 3.0
#define KEY_COMPARE_NS 5.0 /* for each key column of a probe */
#define COMPUTED_KEY_NS 4.0
#define TABLE_RESIDUAL_NS 4.0  /* to list a pair and test a condition on it */
#define MASKED_PARENT_NS 1.0   /* the paper's modes: a row of a parent that a bitmask lets through */
#define MASKED_CHILD_NS 4.0    /* the same for a child, whose bitmask comes from its index */
#define AVOIDED_METHOD_NS 1e12 /* added to a method that join_method rules out, where no other would do */

/* Joins whose table is also sorted. */
#define SORT_NS 6.0       /* for each row of the table ... */
#define SORT_STEP_NS 1.5  /* ... and each halving of its list */
#define BOUND_NS 3.0      /* to compute a bound and apply it ... */
#define BOUND_STEP_NS 1.5 /* ... for each halving of the list */
#define SECOND_KEY_NS 10.0
#define ALWAYS_SORTED_SHARE 0.25 /* of a table's rows: with this many probes it is sorted, whatever the costs say */

/* Joins that look ahead to close a cycle. */
#define INTERSECTION_NS 8.0        /* for each pair of lists ... */
#define MARKED_ENTRY_NS 0.4        /* ... and each entry of both, if they are read ... */
#define SEARCHED_ENTRY_STEP_NS 2.0 /* ... or each entry of the shorter and each halving of the longer */
#define COMMON_ENTRY_NS 4.0
#define NEIGHBOUR_SORT_NS 12.0     /* for each row of a table whose lists are sorted to be intersected */
#define CLOSING_JOIN_NS 3.0        /* what the join that closes the cycle spends on a row */
#define LEAST_INTERSECTED_ROWS 2.0 /* a shorter list is quicker to follow */
#define LEAST_CLOSURE_SHARE 1e-9   /* of the paths that a closing edge is taken to complete */
#define MOST_CLOSURE_SHARE 0.1

/* Rows that leave a step. */
#define JOIN_OUTPUT_NS 0.4
#define LATER_WORK_NS 2.0 /* what the joins that are yet to be chosen are taken to spend on a row */
#define RESULT_ROW_NS 1.0
#define RESULT_VALUE_NS 4.0 /* for each output of the region */
#define COLLECT_ROW_NS 4.0  /* to put a row aside */
#define COLLECT_RID_NS 2.0  /* the same for each RID of a survivor */
#define REPEAT_FACTOR 2.0   /* a pipeline that has to turn weights back into rows */

/* Semijoin reduction. */
#define SET_MEMBER_NS 2.5         /* for each row that a step keeps */
#define SURVIVOR_CLASS_NS 16.0    /* for a survivor: the later steps that each of its classes will bring */
#define HAS_CHILDREN_NS 3.0       /* for each parent whose list is looked at */
#define IS_LIVE_NS (1.0 / 256)    /* for each slot of a parent, a word at a time */
#define STEP_NET_FACTOR 0.6       /* of a step's cost; the joins would have spent the rest on the same rows */
#define CHECKED_STEP_NS 16e3      /* a costlier step is weighed against joining at once */
#define SAMPLED_STEP_NS 500e3     /* until a step costs this much, guesses are good enough */
#define SELECTIVE_STEP_SHARE 0.15 /* a step is worth taking for a join's sake if it keeps at most this much ... */
#define REVISITING_SHARE 0.3      /* ... or this much of earlier survivors, or for a subquery's sake ... */
#define CHEAP_STEP_FACTOR 0.08    /* ... or costs at most this much of what the joins would */
#define USEFUL_SET_SHARE 0.8      /* a set that passes more is not worth testing, unless it must be */
#define USEFUL_RANGE_SHARE 0.7    /* the same for a range of RIDs */

/* Subqueries. */
#define SUBQUERY_ROW_NS 3.0     /* for each row of each table that a subquery reads */
#define POINT_QUERY_SHARE 1e-3  /* of those rows, if a constant picks a key */
#define HANDED_KEY_NS 40.0      /* to hand one key down to a subquery and look it up there */
#define FAR_HANDED_KEY_NS 120.0 /* the same, once the set has more than L2_ROWS keys */
#define USEFUL_HINT_SHARE 0.7   /* of its rows: keys that more have are not worth handing down */
#define LIGHT_SUBQUERY_NS 10e3  /* a cheaper one is not worth reducing its neighbours for */

/* Rows that come in waves. These only decide how long a wave is, and whether threads share it. */
#define DRIVEN_STEP_NS 2.0 /* for each operator of the pipeline, and each row that enters or leaves the pipeline */
#define ROUND_NS 1e3       /* for each round of a recursion ... */
#define ROUND_BYTE_NS 1.0  /* ... and each byte of the rows that it adds */
#define RECURSION_WAVE_NS 2e6
#define EAGER_RECURSION_FACTOR 4.0       /* of what the relations that it joins cost to scan */
#define UNFINISHED_RECURSION_FACTOR 16.0 /* of the rows so far: a guess at all of them */

/* Planning itself. These are for a whole plan. */
#define SEARCH_STEP_NS 80.0  /* to price one join */
#define PLANNING_FACTOR 0.04 /* of the quick plan's cost, which a wider search may spend */
#define CHEAP_PLAN_NS 15e3   /* runs as it is, if it starts from counted rows */
#define WAKING_PLAN_NS 40e3  /* a costlier one wakes the other threads early */
#define SHARED_WORK_NS 150e3 /* less remaining work is not worth sharing among threads */
#define SMALL_PLAN_NS 300e3  /* runs as it is, if it only follows pointers */
#define MAX_BUILD_PENALTY 1000.0

/* Guesses, for what is neither counted nor sampled. */
#define CONDITION_SHARE 0.25
#define NEGATED_CONDITION_SHARE 0.8
#define UNSAMPLED_SHARE (1.0 / 3) /* also of a predicate over several relations */
#define UNEQUAL_SHARE 0.95
#define LAST_CONDITION_SHARE 0.5
#define RESIDUAL_EQUALITY_SHARE 0.1
#define SURVIVOR_SHARE 0.3
#define LEAST_FILTER_SHARE 0.1 /* above an outer join, where NULLs make predicates hard to judge */
#define LEAST_ANTI_SHARE 0.2
#define COMMON_VALUE_COUNT 50.0   /* a text that a query names is taken to be among this many common ones */
#define COMPUTED_KEY_REPEATS 10.0 /* rows for each value of a key that is an expression */
#define LEAST_PAIR_MATCHES 0.1
#define LEAST_ROWS 0.3 /* so that plans still differ after a step that is expected to leave nothing */
#define MOST_ROWS 1e30 /* keeps every sum finite */
