/* commands/system/language.c: the table functions that describe the language: its keywords and its functions. */
#include "commands/system/system.h"

#include "exec/aggregate/listing.h"
#include "parser/parser.h"

static Status list_keywords(Listing *listing) {
    for (uint32_t i = 0; i < parser_keyword_count(); i++)
        TRY(LISTING_ADD(listing, text_cell(parser_keyword(i)),
                        integer_cell(parser_name_needs_quotes(parser_keyword(i)))));
    return STATUS_OK;
}

static const ListingColumn keywords_columns[] = {{"keyword", TYPE_VARCHAR}, {"needs_quotes", TYPE_BOOLEAN}};
const SystemTable keywords_table = SYSTEM_TABLE("graindb_keywords", keywords_columns, list_keywords);

static Status list_function_kind(Listing *listing, const char *kind, size_t count,
                                 FunctionDescription (*describe)(size_t index)) {
    for (size_t i = 0; i < count; i++) {
        FunctionDescription function = describe(i);
        TRY(LISTING_ADD(listing, text_cell(function.name), text_cell(function.signature),
                        text_cell(function.description), text_cell(kind)));
    }
    return STATUS_OK;
}

static Status list_functions(Listing *listing) {
    TRY(list_function_kind(listing, "scalar", function_count(), function_describe));
    TRY(list_function_kind(listing, "aggregate", aggregate_function_count(), aggregate_function_describe));
    return list_function_kind(listing, "window", window_function_count(), window_function_describe);
}

static const ListingColumn functions_columns[] = {
    {"name", TYPE_VARCHAR}, {"signature", TYPE_VARCHAR}, {"description", TYPE_VARCHAR}, {"kind", TYPE_VARCHAR}};
const SystemTable functions_table = SYSTEM_TABLE("graindb_functions", functions_columns, list_functions);
