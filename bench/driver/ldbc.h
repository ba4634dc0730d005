/* bench/driver/ldbc.h: recognises the output of LDBC's generator, which comes in several layouts. */
#pragma once

typedef enum { LDBC_DATES_ISO, LDBC_DATES_EPOCH_MILLISECONDS } LdbcDates;

/* Ends the program, naming the layout it needs, unless the working directory holds CsvMergeForeign files. `folder` is
 * its name, for that message. */
LdbcDates ldbc_check_layout(const char *folder);
