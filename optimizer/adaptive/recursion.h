/* optimizer/adaptive/recursion.h: computes a recursive SharedPlan round by round, and only as far as it is read.
 *
 * A round runs the step on the frontier, which is the rows that the round before it added. Its working memory is freed
 * when it ends. An error that the values of a round cause is raised only when a reader gets to that round, as it would
 * be if rows were computed one at a time. */
#pragma once

#include "optimizer/adaptive/run/demand.h"

typedef struct Recursion Recursion;

/* Runs the seed. The recursion and its rows lie in run->arena, which must not be rewound while they are in use. */
MUST_CHECK Status recursion_open(Run *run, const SharedPlan *shared, Recursion **out, ProfileNode **profile);
/* Runs rounds until about this much work is done, or there are no more. */
MUST_CHECK Status recursion_advance(Recursion *recursion, double work_nanoseconds);
bool recursion_has_rounds(const Recursion *recursion);  /* still to run */
bool recursion_is_complete(const Recursion *recursion); /* it has none, and none has failed */
size_t recursion_row_count(const Recursion *recursion); /* so far */
size_t recursion_bytes(const Recursion *recursion);     /* of the rows that it has kept */
/* Runs all the remaining rounds, and sets the rows and their estimate. */
MUST_CHECK Status recursion_finish(Recursion *recursion, Materialized *out);

/* A reader's place among the rows, if it takes them in waves, which a recursion with a key cannot give. All zero is the
 * start. */
typedef struct {
    size_t read_count;
    double wave_nanoseconds;
} RecursionPlace;

/* Announces such a reader. If it stays the only one, and `is_last` says that no other kind will come, the rows of a
 * UNION ALL are not kept once it has read them. */
void recursion_add_wave_reader(Recursion *recursion, bool is_last);
/* The rows and their texts last until the recursion next advances. There are none at the end. */
MUST_CHECK Status recursion_next_wave(Recursion *recursion, RecursionPlace *place, Rows *out);

/* For the nodes of a step, while a round runs. Run.recursion is the innermost one that is running. */
MUST_CHECK Status recursion_read_frontier(Run *run, const Plan *reader, Materialized *out);
bool recursion_varies(const Run *run, const Plan *plan); /* whether it reads the frontier of any that is running */
struct Step *recursion_step(const Recursion *recursion);
