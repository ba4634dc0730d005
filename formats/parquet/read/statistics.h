/* formats/parquet/read/statistics.h: rules out row groups by the bounds in a footer, where those can be trusted. */
#pragma once

#include "formats/dataset/dataset.h"
#include "formats/parquet/read/file.h"

/* False only if the request leaves out every row of the group, which is of this source. */
bool statistics_may_match(Worker *worker, const Dataset *dataset, const DatasetRequest *request, uint32_t source,
                          const RowGroup *group);
/* The bounds of a column of one leaf, as values of this type. One that is unknown is NULL. Neither counts NaN. */
void statistics_find_bounds(Worker *worker, const ParquetFile *file, const RowGroup *group, const ParquetNode *node,
                            Type type, Value *least, Value *greatest);
