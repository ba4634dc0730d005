/* exec/aggregate/collect.h: the aggregates that gather their rows into a list or a JSON document.
 *
 * Each is string_agg in disguise. Two lists are joined by joining their bytes, so array_agg concatenates lists of one
 * element; and a document is its members' texts, with brackets put around the result. */
#pragma once

#include "exec/aggregate.h"

MUST_CHECK Status collect_bind_list(Worker *worker, AggregateCall *call);
MUST_CHECK Status collect_bind_json_array(Worker *worker, AggregateCall *call);
MUST_CHECK Status collect_bind_json_object(Worker *worker, AggregateCall *call);
MUST_CHECK Status collect_finish_json_array(Worker *worker, TypeId type, Expression **result);
MUST_CHECK Status collect_finish_json_object(Worker *worker, TypeId type, Expression **result);
