#include "formats/parquet/format.h"

const Annotation parquet_converted_types[CONVERTED_TYPE_COUNT] = {
    {.kind = LOGICAL_STRING},
    {.kind = LOGICAL_MAP},
    {.kind = LOGICAL_MAP}, /* meant for a map's entries, but some writers put it on the map */
    {.kind = LOGICAL_LIST},
    {.kind = LOGICAL_ENUM},
    {.kind = LOGICAL_DECIMAL},
    {.kind = LOGICAL_DATE},
    {.kind = LOGICAL_TIME, .unit = UNIT_MILLISECONDS},
    {.kind = LOGICAL_TIME, .unit = UNIT_MICROSECONDS},
    {.kind = LOGICAL_TIMESTAMP, .unit = UNIT_MILLISECONDS, .is_utc = true},
    {.kind = LOGICAL_TIMESTAMP, .unit = UNIT_MICROSECONDS, .is_utc = true},
    {.kind = LOGICAL_INTEGER, .bits = 8, .is_unsigned = true},
    {.kind = LOGICAL_INTEGER, .bits = 16, .is_unsigned = true},
    {.kind = LOGICAL_INTEGER, .bits = 32, .is_unsigned = true},
    {.kind = LOGICAL_INTEGER, .bits = 64, .is_unsigned = true},
    {.kind = LOGICAL_INTEGER, .bits = 8},
    {.kind = LOGICAL_INTEGER, .bits = 16},
    {.kind = LOGICAL_INTEGER, .bits = 32},
    {.kind = LOGICAL_INTEGER, .bits = 64},
    {.kind = LOGICAL_JSON},
    {.kind = LOGICAL_BSON},
    {.kind = LOGICAL_INTERVAL},
};
