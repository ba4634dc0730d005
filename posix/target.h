/* posix/target.h: opens a path for writing, so that a file is replaced only by a complete one.
 *
 *     The path leads to                  The bytes go
 *     a regular file, or nothing yet     to a draft in the same folder, which takes the file's place on commit
 *     an open descriptor (/dev/stderr)   after what it has received so far
 *     a pipe or a device                 straight to it
 *
 * A draft is given the old file's owner, mode and extended attributes, and is renamed over it. Where that would lose
 * something, such as a second hard link or an owner that this process cannot give, the finished draft is copied into
 * the old file instead. Functions that return bool set errno when they return false. */
#pragma once

#include <limits.h>
#include <stdbool.h>

typedef struct {
    int descriptor; /* to write to */
    int folder;     /* of the file; -1 unless `descriptor` is a draft */
    char name[NAME_MAX + 1];
    char draft_name[32]; /* empty while it has none, so that nothing is left behind however the process ends */
    bool is_draft_elsewhere;
    bool must_be_new; /* the caller may set it before the commit, which then fails with EEXIST instead of replacing */
} Target;

#define NO_TARGET ((Target){.descriptor = -1, .folder = -1}) /* which may be closed */

/* With `is_nonblocking`, a FIFO that has no reader fails with EAGAIN, and so does a write to a full pipe, except on
 * some inherited descriptors. A database that is open, and its log, fail with EBUSY. Close the target after a failure
 * too. */
__attribute__((warn_unused_result)) bool target_open(Target *target, const char *path, bool is_nonblocking);
/* For a caller that itself holds the lock of the database at this path. */
__attribute__((warn_unused_result)) bool target_open_claimed(Target *target, const char *path);
__attribute__((warn_unused_result)) bool target_commit(Target *target);
void target_close(Target *target); /* drops a draft that was not committed; keeps errno */
