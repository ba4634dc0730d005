/* formats/io/unpacker.h: reads the members of a zip, tar or 7z archive in turn, or the content of one file that is
 * compressed with bzip2, xz or LZ4. Nothing is written to disk. */
#pragma once

#include "base/worker.h"

typedef struct Unpacker Unpacker;

typedef struct {
    bool is_end;
    const char *name;    /* until the next member; NULL for the content of a file that is no archive */
    uint64_t size_bytes; /* UINT64_MAX if the archive does not say */
} UnpackedMember;

/* `path` is kept. Close it after a failure too. */
MUST_CHECK Status unpacker_open(Worker *worker, const char *path, Unpacker **out);
void unpacker_close(Unpacker *unpacker); /* accepts NULL */

/* Goes to the next member that is a regular file. */
MUST_CHECK Status unpacker_next(Unpacker *unpacker, UnpackedMember *out);
/* Reads some of its bytes; none only at its end. */
MUST_CHECK Status unpacker_read(Unpacker *unpacker, char *target, size_t capacity_bytes, size_t *read_bytes);
/* Whether a member can be reached without decompressing those before it. Known after the first member. */
bool unpacker_can_seek(const Unpacker *unpacker);
