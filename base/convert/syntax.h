/* base/convert/syntax.h: the text syntax of each family of types. Most callers want base/convert/convert.h instead.
 * Parsers take text without blanks around it. Printers write no terminator and return the end of what they wrote. */
#pragma once

#include "base/convert/scanner.h"

typedef enum { PARSE_OK, PARSE_MALFORMED, PARSE_OUT_OF_RANGE } ParseOutcome;

ParseOutcome number_parse_integer(Type type, Text text, Value *out);
ParseOutcome number_parse_decimal(Type type, Text text, Value *out);
ParseOutcome number_parse_double(Type type, Text text, Value *out); /* also REAL */
/* The type that the text would have as a numeric literal; false, and DOUBLE, if it is not a number. */
bool number_find_type(Text text, Type *out);
int64_t number_count_places(Text text); /* that it needs after the point; 0 if it is not a number */
char *number_print_digits(char *at, uint64_t value, int min_digits); /* pads with zeros, to at most 20 */
char *number_print_decimal(char *at, Wide value, int scale);
char *number_print_double(char *at, double value, bool is_single);

ParseOutcome temporal_parse_date(Text text, int64_t *out);
ParseOutcome temporal_parse_time(Text text, int64_t *out);
ParseOutcome temporal_parse_timestamp(Text text, int64_t *out); /* ignores an offset */
ParseOutcome temporal_parse_instant(Text text, int64_t *out);   /* takes it for UTC if there is no offset */
/* A timestamp as it was written. The parsers above refuse one that names a zone; see base/convert/moment.h. */
typedef struct {
    int64_t local, offset_microseconds;
    bool has_offset;
    Text zone_name; /* empty for none */
} WrittenMoment;
ParseOutcome temporal_read_moment(Text text, WrittenMoment *out);
/* Takes Z, UTC, GMT, +01, +0100 or +01:00, as microseconds ahead of UTC. */
bool temporal_take_offset(Scanner *scanner, int64_t *out);
/* Takes one of the names, or its first three letters, and gives its place from 1. */
bool temporal_take_name(Scanner *scanner, const char *const *names, int name_count, int64_t *out);
char *temporal_print_date(char *at, int64_t days);
char *temporal_print_time(char *at, uint64_t microseconds); /* the hours may pass 24 */
char *temporal_print_timestamp(char *at, int64_t timestamp);
char *temporal_print_offset(char *at, int64_t microseconds); /* +01, -03:30 or +01:05:21 */

ParseOutcome interval_parse(Text text, Wide *out);
char *interval_print(char *at, Wide packed);

static inline char *print_string(char *at, const char *string) { return mempcpy(at, string, strlen(string)); }
