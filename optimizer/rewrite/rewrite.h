/* optimizer/rewrite/rewrite.h: the changes made to a bound query once, before any execution. */
#pragma once

#include "binder/plan.h"
#include "optimizer/settings.h"

/* Removes correlation, and then runs the passes that are on. Allocates in worker->arena. */
MUST_CHECK Status rewrite_query(Worker *worker, const Settings *settings, Query *query);
