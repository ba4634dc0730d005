/* optimizer/adaptive/weigh.h: a guess at what a subplan costs, good enough to tell which of two to run first. */
#pragma once

#include "optimizer/adaptive/run/run.h"

/* Roughly what materializing it takes, in nanoseconds, without planning it. */
double plan_weigh(const Run *run, const Plan *plan);
