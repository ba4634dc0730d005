/* formats/io/input.h: lets several threads read ranges of a source's text. A plain file is read where it lies; any
 * other source is decoded by the calling thread into a window that slides forward. */
#pragma once

#include "formats/io/stream.h"

typedef struct {
    Worker *worker;
    const char *path;
    FileStream *stream;
    int descriptor; /* of a plain file; else -1 */
    uint64_t start; /* past a byte order mark */
    uint64_t end;   /* UINT64_MAX until a stream has reached it */
    char *window;
    uint64_t window_start, window_end;
} FileInput;

/* Close it after a failure too. */
MUST_CHECK Status file_input_open(Worker *worker, const FileSource *source, const char *encoding, FileInput *input);
void file_input_close(FileInput *input); /* accepts one that is all zero */

/* Makes the text before `end` readable. Afterwards input->end is exact or lies beyond it. */
MUST_CHECK Status file_input_extend(FileInput *input, uint64_t end);
void file_input_release(FileInput *input, uint64_t end); /* the text before `end` will not be read again */
/* Moves input->end before the last lines that are not empty. */
MUST_CHECK Status file_input_drop_lines(FileInput *input, uint64_t line_count);

/* Any thread may copy a readable range. */
MUST_CHECK Status file_input_read(Worker *worker, const FileInput *input, uint64_t start, size_t length, char *target);
double file_input_progress(const FileInput *input, uint64_t position); /* from 0 to 1 */

/* Copies a range of a plain file. */
MUST_CHECK Status file_read_at(int descriptor, const char *path, uint64_t start, size_t length, char *target,
                               Error *error);
