/* catalog/session.h: the part of a catalog that belongs to one connection. */
#pragma once

#include "base/memory.h"

typedef struct {
    uint64_t serial; /* of the sequence's definition */
    int64_t value;
} DrawnNumber;

typedef struct {
    MemoryBudget *budget;
    /* The schemas in which bare names are sought, which need not exist: names one after another, each with its
     * terminator, and then an empty one. NULL stands for `main` alone. See catalog/search_path.h. */
    char *search_path;
    DrawnNumber *drawn; /* see catalog/sequence.h */
    uint32_t drawn_count;
    uint64_t last_drawn_serial;
    bool has_moved_sequence; /* since this was last cleared, by whoever makes that durable */
} Session;
