/* storage/statistics.h: samples and estimates. They only guide plans, so they may be wrong. */
#pragma once

#include "storage/column.h"

/* Writes min(wanted_count, total_count) ascending positions below total_count, one from each equal stretch, and
 * returns their number. The same arguments give the same sample. */
uint32_t sample_positions(size_t total_count, uint32_t wanted_count, Rid *out);

/* About how many distinct values the column's live rows have; at least 1. */
double column_estimate_distinct(const Worker *worker, const Column *column);
