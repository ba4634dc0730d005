/* graph/search/questions.h: turns the rows of arguments into jobs. A question is a distinct row whose ends are
 * vertices. A group is the questions that have the same parameters, and a job is those of a group that start at one
 * vertex. */
#pragma once

#include "graph/path_search.h"

typedef struct {
    uint32_t group_row; /* a row of arguments that has the job's parameters; the same for all jobs of a group */
    Vertex start;
    uint64_t number;
    const Vertex *targets; /* ascending; NULL if the other end is free */
    const uint32_t *tags;  /* one for each target, or just one: see Questions */
    uint32_t target_count;
    uint32_t part, part_count; /* a listing of all paths can be shared out */
} Job;

typedef struct {
    Vertex *starts, *targets; /* by question; either is NULL if that end is free */
    /* What a path that answers the question is marked with: its row of arguments, or, if any question is asked by
     * several rows, its own number. Question q's rows are then rows[first_rows[q]] up to rows[first_rows[q + 1]]. */
    uint32_t *tags, *rows, *first_rows;
    bool has_repeats;
    uint32_t *first_questions, *group_rows; /* by run of questions with one start and group; not for ENDS_CROSSED */
    uint32_t run_count;
    bool has_one_group;
    bool is_reversed; /* searches start from the pattern's last vertex */
    Vertex vertex_limit;
    /* With ENDS_CROSSED every start has the same targets. If they are many, a search leaves that end free and looks its
     * ends up in a bitmap. */
    uint32_t common_target_count;
    uint64_t *wanted_ends;
} Questions;

MUST_CHECK Status questions_gather(Worker *worker, const PathSearch *search, const GraphView *view,
                                   const Rows *arguments, Questions *out);

/* With neither end bound, a run has a job for each vertex number, whose start may be dead. */
static inline uint64_t questions_job_count(const Questions *questions) {
    return (uint64_t)questions->run_count * (questions->starts ? 1 : questions->vertex_limit);
}
Job questions_job(const Questions *questions, uint64_t number);

/* Whether the job wants paths that end at the vertex, and if so their tag. */
bool job_find_tag(const Job *job, Vertex end, uint32_t *tag);
/* The job of this one's questions from `first` on. */
Job job_slice(const Job *job, uint32_t first, uint32_t count);
