/* binder/graph/attributes.h: what can be read of a vertex or an edge, and the names by which it is read. */
#pragma once

#include "binder/graph/pattern.h"
#include "binder/scope.h"

/* A scan of one of a variable's tables. With NO_TABLE there is none, and everything reads as NULL. */
typedef struct {
    uint32_t table;
    const ElementTable *element;
    PropertyList properties;
    Plan *scan;
} ElementRow;

MUST_CHECK Status element_row_open(const Match *match, const Variable *variable, uint32_t table, ElementRow *out);
/* A NULL column stands for the RID. */
MUST_CHECK Expression *element_row_read(const Match *match, const ElementRow *row, const Column *column);

/* Gives the variable its attributes. Its value is the last. */
MUST_CHECK Status variable_describe(const Match *match, Variable *variable);
MUST_CHECK Status attribute_bind(const Match *match, const Variable *variable, const Attribute *attribute,
                                 const ElementRow *row, Expression **out);
/* Brings the attribute into view under each of the variable's names. */
MUST_CHECK Status attribute_show(const Match *match, const Variable *variable, const Attribute *attribute,
                                 ColumnId column, Namespace *names);
/* Does so for all attributes of a scanned row. Those that are not its columns are added to *project. */
MUST_CHECK Status element_row_show(const Match *match, const Variable *variable, const ElementRow *row, Plan **project,
                                   Namespace *names);

static inline const Attribute *variable_value(const Variable *variable) {
    return &variable->attributes.items[variable->attributes.count - 1];
}
