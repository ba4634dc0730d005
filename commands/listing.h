/* commands/listing.h: small tables that are written out row by row: system tables, SHOW, DESCRIBE and EXPLAIN.
 */
#pragma once

#include "commands/execution.h"

typedef struct {
    const char *name;
    TypeId type;
} ListingColumn;

typedef struct {
    Worker *worker;
    Host *host;
    const ListingColumn *columns;
    uint32_t column_count;
    const TableArgument *arguments; /* of a table function */
    LIST(Value) cells;              /* row after row */
} Listing;

#define LISTING(its_worker, its_host, array) \
    ((Listing){.worker = (its_worker), .host = (its_host), .columns = (array), .column_count = COUNT_OF(array)})

#define NULL_CELL ((Value){.is_null = true})
static inline Value text_cell(const char *text) {
    return text == NULL ? NULL_CELL : (Value){.text = text_from_string(text)};
}
static inline Value integer_cell(uint64_t integer) { return (Value){.integer = (int64_t)integer}; } /* or a BOOLEAN */
static inline Value double_cell(double real) { return (Value){.real = real}; }

/* Adds a row, given a Value for each column. Texts are copied. */
#define LISTING_ADD(listing, ...) \
    listing_add((listing), (const Value[]){__VA_ARGS__}, COUNT_OF(((const Value[]){__VA_ARGS__})))
MUST_CHECK Status listing_add(Listing *listing, const Value *cells, size_t cell_count);

/* A statement that answers with a listing declares the columns in `prepare`, and returns the rows in `run`. */
MUST_CHECK Status listing_declare(Execution *execution, const ListingColumn *columns, uint32_t column_count);
MUST_CHECK Status listing_return(const Listing *listing, Execution *execution);

/* A table function with no argument or one text, whose rows `fill` lists each time it runs. */
typedef struct {
    TableFunction function;
    const ListingColumn *columns;
    uint32_t column_count;
    Status (*fill)(Listing *listing);
    const char *argument; /* what the text is, for errors; NULL if it takes none */
} SystemTable;

#define SYSTEM_TABLE_OF_TEXT(table_name, argument, columns, fill)                                                   \
    {                                                                                                               \
        {.name = table_name, .bind = system_table_bind, .run = system_table_run}, columns, COUNT_OF(columns), fill, \
            argument                                                                                                \
    }
#define SYSTEM_TABLE(table_name, columns, fill) SYSTEM_TABLE_OF_TEXT(table_name, NULL, columns, fill)
MUST_CHECK Status system_table_bind(Worker *worker, TableCall *call);
MUST_CHECK Status system_table_run(Worker *worker, const TableCall *call, Table **out);
MUST_CHECK Status system_table_return(const SystemTable *table, Execution *execution); /* as the statement's rows */
