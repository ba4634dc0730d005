/* formats/io/source.h: where a file's bytes come from, and which files a path stands for. */
#pragma once

#include "base/worker.h"
#include "formats/io/kind.h"

#define FILE_STANDARD_INPUT "/dev/stdin"

/* How often a wait for the other end of a pipe looks for an interrupt. */
enum { FILE_POLL_MILLISECONDS = 20 };

/* A function that stands in for a file. It gives no bytes only at the end, and returns false if it fails. */
typedef struct {
    bool (*read)(void *context, char *target, size_t capacity_bytes, size_t *read_bytes);
    void *context;
} FileFeed;

bool file_feed_text(void *context, char *target, size_t capacity_bytes, size_t *read_bytes); /* uses up a Text */

typedef struct {
    const char *path;    /* as messages name it: `data.zip/people.csv` for a member of an archive */
    const char *archive; /* the file that has to be unpacked, or NULL */
    const char *member;  /* of the archive; NULL if that is one compressed file */
    FileFeed feed;       /* if it is set, the path is only for messages, and the bytes are taken for text */
    FileFormat format;   /* once the user has named it, or it has been recognised */
    Text spooled;        /* its bytes, if they are kept in memory; `bytes` is NULL otherwise */
} FileSource;
typedef LIST(FileSource) FileSources;

typedef enum {
    FIND_FOR_READING, /* members of an archive that can only be read from its start may be kept in memory */
    FIND_NAMES,       /* an inner folder that cannot be read is a source too */
} FindPurpose;

/* Adds at least one source, in natural order of name: the file of this name, or else those that match it as a pattern.
 * A folder or an archive stands for the data files in it, and a path may lead on into an archive. */
MUST_CHECK Status file_find_sources(Worker *worker, const char *pattern, FindPurpose purpose, FileSources *sources);
bool file_source_is_pipe(const FileSource *source); /* or anything else that cannot be read twice */

MUST_CHECK Status file_check_allowed(Worker *worker);
