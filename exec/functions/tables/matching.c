/* exec/functions/tables/matching.c: the functions that match loosely: similar texts, numbers in text, and periods. */
#include "exec/functions/date/overlaps.h"
#include "exec/functions/tables/entry.h"
#include "exec/functions/text/distance.h"
#include "exec/functions/text/number_reading.h"

static const FunctionEntry entries[] = {
    ENTRY("levenshtein", "levenshtein(source, target)",
          "The fewest insertions, deletions and substitutions of characters that make the target.", TAKES(TEXT, TEXT),
          GIVES(INTEGER), EACH_ROW_SLOWLY(text_levenshtein), SAFE),
    ENTRY("levenshtein", "levenshtein(source, target, insertion, deletion, substitution)",
          "The least total cost of such edits.", TAKES(TEXT, TEXT, INTEGER, INTEGER, INTEGER), GIVES(INTEGER),
          EACH_ROW_SLOWLY(text_levenshtein)),
    ENTRY("levenshtein_less_equal", "levenshtein_less_equal(source, target, limit)",
          "The distance, or limit + 1 if it is greater. A negative limit is none.", TAKES(TEXT, TEXT, INTEGER),
          GIVES(INTEGER), EACH_ROW_SLOWLY(text_levenshtein), SAFE),
    ENTRY("levenshtein_less_equal", "levenshtein_less_equal(source, target, insertion, deletion, substitution, limit)",
          "The same with costs.", TAKES(TEXT, TEXT, INTEGER, INTEGER, INTEGER, INTEGER), GIVES(INTEGER),
          EACH_ROW_SLOWLY(text_levenshtein)),
    ENTRY("hamming", "hamming(text, text)", "The number of places where two equally long texts differ.",
          TAKES(TEXT, TEXT), GIVES(INTEGER), EACH_ROW_SLOWLY(text_hamming)),
    ENTRY("jaro_winkler_similarity", "jaro_winkler_similarity(text, text)",
          "From 0, for nothing in common, to 1. A common prefix counts extra.", TAKES(TEXT, TEXT), GIVES(DOUBLE),
          EACH_ROW_SLOWLY(text_jaro_winkler), SAFE),
    ENTRY("soundex", "soundex(text)", "A letter and three digits that similar English names share.", TAKES(TEXT),
          GIVES(VARCHAR), EACH_ROW(text_soundex), SAFE),
    ENTRY("difference", "difference(text, text)", "In how many of their four places the Soundex codes agree.",
          TAKES(TEXT, TEXT), GIVES(INTEGER), EACH_ROW(text_soundex_difference), SAFE),
    ENTRY("to_number", "to_number(text, template)", "Reads a DECIMAL by a template.", TAKES(TEXT, TEXT),
          .bind = text_bind_to_number, EACH_ROW_SLOWLY(text_to_number)),
    ENTRY("overlaps", "(start, end) OVERLAPS (start, end)",
          "Whether two periods share an instant. Each holds its start but not its end, which may be an interval.",
          TAKES(ANY, ANY, ANY, ANY), .bind = date_bind_overlaps, EACH_ROW(date_overlaps), SEES_NULLS, SAFE),
};

const FunctionTable matching_functions = {entries, COUNT_OF(entries)};
