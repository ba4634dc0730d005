/* formats/parquet/read/statistics.h: rules out row groups by the bounds in a footer, where those can be trusted. */
#pragma once

#include "formats/dataset/dataset.h"
#include "formats/parquet/read/file.h"

/* False only if no row of the group is in the range. `type` is that of the range's column in the dataset. */
bool statistics_may_match(Worker *worker, const ParquetFile *file, const RowGroup *group, const ValueRange *range,
                          Type type);
