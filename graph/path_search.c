/* graph/path_search.c: the entry to path searches. */
#include "graph/path_search.h"

static Status open_search(Worker *worker, const ExpansionRequest *request, void **state) {
    (void)request;
    *state = NULL;
    return FAIL(worker->error, SQLSTATE_UNSUPPORTED, "path searches are not supported");
}

static const char *name_search(const ExpansionCall *call) {
    (void)call;
    return "PathSearch";
}

const ExpansionFunction path_search_function = {.open = open_search, .name = name_search};
