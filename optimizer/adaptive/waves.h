/* optimizer/adaptive/waves.h: runs one prepared pipeline again and again, each time on the next wave of its driver's
 * rows (see driver.h). The pipeline reads the driver as a table, whose columns are pointed at one wave after another.
 */
#pragma once

#include "exec/pipeline/pipeline.h"
#include "optimizer/adaptive/expansion.h"
#include "optimizer/adaptive/recursion.h"

typedef enum {
    DRIVER_SCAN,      /* a table function that is scanned */
    DRIVER_EXPANSION, /* an EXPAND that gives many rows */
    DRIVER_RECURSION, /* a recursion's rows, as its rounds find them */
    DRIVER_ROUND,     /* a node of a recursion's step, which has one wave in each round */
} DriverKind;

typedef struct Driver {
    DriverKind kind;
    const Plan *plan;
    Demand demand; /* its outputs are the columns that the pipeline reads */
    Type *types;
    Column *const *columns;
    Table *table;
    double row_nanoseconds; /* what the pipeline spends on each row */
    Arena *wave_arena;      /* emptied for each wave */
    ProfileNode *profile;   /* of a scan */

    TableRequest request;
    ArenaSet *scan_memory;
    Recursion *recursion;
    Expander *expander;
} Driver;

/* One pass over the waves of a pipeline, which has a single one if `driver` is NULL. The other fields start as zero. */
typedef struct {
    Pipeline pipeline; /* fitted to the present wave */
    const Driver *driver;
    bool has_started;
    void *scan;
    RecursionPlace place;
} Waves;

/* Afterwards, if there is a wave, waves->pipeline is ready to run. The previous wave's texts are gone. */
MUST_CHECK Status waves_next(Run *run, Waves *waves, bool *has_wave);
/* Instead gives the driver's next rows as they are; none at the end. */
MUST_CHECK Status waves_take(Run *run, Waves *waves, Rows *out);
void waves_close(Waves *waves); /* optional; closes a scan that has not reached its end */

/* Whether a consumer that keeps a text of the pipeline's output must copy it. */
static inline bool driver_has_transient_texts(const Driver *driver) {
    return driver != NULL && driver->kind != DRIVER_ROUND;
}
