/* formats/parquet/options.h: what the user has said about Parquet files. */
#pragma once

#include "formats/parquet/format.h"

typedef struct {
    bool reads_binary_as_text;  /* old writers did not mark their strings */
    bool truncates_nanoseconds; /* rather than refuse a time that has some */

    bool has_codec; /* it was named, rather than implied by the format or the path */
    Codec codec;
    uint64_t level;
    uint64_t group_rows;
} ParquetOptions;
