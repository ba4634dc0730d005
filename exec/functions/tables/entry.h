/* exec/functions/tables/entry.h: the shorthand in which the tables of functions are written. Only they include it. */
#pragma once

#include "exec/functions/registry.h"

/* An entry: its name, signature and description, then its parameters, result, implementation and flags. */
#define ENTRY(name_, signature_, description_, ...) \
    { .function.name = (name_), .signature = (signature_), .description = (description_), __VA_ARGS__ }
#define ALIAS(name, target) ENTRY(name, name "(...)", "Another name for `" target "`.", .alias_of = (target))

#define TAKES(...) .parameters = {__VA_ARGS__}
#define GIVES(type) .result = TYPE_##type
#define EACH_ROW(kernel_) .function.kernel = call_each_row, .row_kernel = (kernel_), .function.cost = 10
#define EACH_ROW_SLOWLY(kernel_) .function.kernel = call_each_row, .row_kernel = (kernel_), .function.cost = 150
#define BATCH(kernel_) .function.kernel = (kernel_), .function.cost = 3
#define TEXT_BATCH(kernel_) .function.kernel = (kernel_), .function.cost = 10
#define SLOW_BATCH(kernel_) .function.kernel = (kernel_), .function.cost = 50
#define ROWS(column) .set_column = (column)
#define SAFE .function.never_fails = true
#define OVERFLOWS .function.only_overflows = true
#define SEES_NULLS .function.handles_nulls = true
#define DRIFTS .function.may_drift = true
#define VOLATILE .function.is_volatile = true

enum {
    ANY = TAKES_ANY,
    PRINTED = TAKES_PRINTED,
    BOOLEAN = TAKES_BOOLEAN,
    INTEGER = TAKES_INTEGER,
    NUMBER = TAKES_NUMBER,
    DOUBLE = TAKES_DOUBLE,
    TEXT = TAKES_TEXT,
    DATE = TAKES_DATE,
    TIME = TAKES_TIME,
    TIMESTAMP = TAKES_TIMESTAMP,
    TIMESTAMPTZ = TAKES_TIMESTAMPTZ,
    INTERVAL = TAKES_INTERVAL,
    TEMPORAL = TAKES_TEMPORAL,
    ANY_LIST = TAKES_LIST,
    ANY_STRUCT = TAKES_STRUCT,
    ANY_MAP = TAKES_MAP,
    BLOB = TAKES_BLOB,
    JSON = TAKES_JSON,
    JSONB = TAKES_JSONB,
    OPTIONAL = TAKES_OPTIONAL,
    REPEATED = TAKES_REPEATED,
};
