/* exec/functions/date/part.h: the fields of the calendar, which the first argument of date_part, date_trunc and
 * date_diff names. */
#pragma once

#include "base/values/datetime.h"
#include "exec/functions/kernels.h"

/* Those up to PART_MICROSECOND are units of time, from the longest down. */
typedef enum {
    PART_MILLENNIUM,
    PART_CENTURY,
    PART_DECADE,
    PART_YEAR,
    PART_QUARTER,
    PART_MONTH,
    PART_WEEK,
    PART_DAY,
    PART_HOUR,
    PART_MINUTE,
    PART_SECOND,
    PART_MILLISECOND,
    PART_MICROSECOND,
    PART_EPOCH,
    PART_WEEKDAY,
    PART_ISO_WEEKDAY,
    PART_DAY_OF_YEAR,
    PART_ISO_YEAR,
    PART_ZONE,
    PART_ZONE_HOUR,
    PART_ZONE_MINUTE,
} Part;

typedef struct {
    const char *names[6];
    int64_t months, microseconds; /* the length of a unit is one or the other */
} PartInfo;
extern const PartInfo part_infos[];

/* The field that a call's constant first argument names. Only date_part takes fields that are not units. */
MUST_CHECK Status part_bind(const CallSite *site, bool needs_unit, Part *out);

/* The same for a finished call. False if its first argument is not a constant that names a field. */
bool part_is_known(const Expression *call, Part *out);

/* Computes all the rows of a call for one field. */
typedef Status PartKernel(Call *call, Part part);
/* Runs the kernel on the whole batch if the field is a constant, and otherwise on each row. */
MUST_CHECK Status part_run(Call *call, bool needs_unit, PartKernel *kernel);
