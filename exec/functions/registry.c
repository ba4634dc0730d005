/* exec/functions/registry.c: all the tables of scalar functions. A test checks the manual against them. */
#include "exec/functions/registry.h"

#include "exec/functions/listing.h"

extern const FunctionTable blob_functions;
extern const FunctionTable catalog_functions;
extern const FunctionTable date_functions;
extern const FunctionTable general_functions;
extern const FunctionTable json_functions;
extern const FunctionTable matching_functions;
extern const FunctionTable nested_functions;
extern const FunctionTable number_functions;
extern const FunctionTable text_functions;

/* The most used come first, since the search for an entry ends at the first that fits exactly. */
const FunctionTable *const function_tables[] = {
    &general_functions, &number_functions, &text_functions,     &date_functions,    &nested_functions,
    &json_functions,    &blob_functions,   &matching_functions, &catalog_functions, NULL,
};

size_t function_count(void) {
    size_t count = 0;
    for (const FunctionTable *const *table = function_tables; *table != NULL; table++) count += (*table)->count;
    return count;
}

FunctionDescription function_describe(size_t index) {
    const FunctionTable *const *table = function_tables;
    while (index >= (*table)->count) index -= (*table++)->count;
    const FunctionEntry *entry = &(*table)->entries[index];
    return (FunctionDescription){entry->function.name, entry->signature, entry->description};
}
