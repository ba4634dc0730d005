/* exec/window/function.h: the functions that exist only over a window. */
#pragma once

#include "exec/aggregate/function.h"
#include "exec/window.h"

typedef enum {
    WINDOW_ROW_NUMBER,
    WINDOW_RANK,
    WINDOW_DENSE_RANK,
    WINDOW_PERCENT_RANK, /* from here on, they depend on later rows too */
    WINDOW_CUME_DIST,
    WINDOW_NTILE, /* from here on, they can be NULL */
    WINDOW_LAG,   /* from here on, they give another row's value */
    WINDOW_LEAD,
    WINDOW_FIRST_VALUE, /* from here on, they have a frame */
    WINDOW_LAST_VALUE,
    WINDOW_NTH_VALUE,
} WindowKind;

struct WindowFunction {
    FunctionDescription about;
    WindowKind kind;
    uint8_t min_arguments, max_arguments;
};

static inline bool window_picks_row(const WindowCall *call) {
    return call->function != NULL && call->function->kind >= WINDOW_LAG;
}

static inline bool window_has_frame(const WindowCall *call) {
    return call->function == NULL || call->function->kind >= WINDOW_FIRST_VALUE;
}
