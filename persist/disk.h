/* persist/disk.h: all access to a database's two files. What changes a file goes through a Disk, so that tests can
 * fail, tear, drop and reorder it. */
#pragma once

#include "base/error.h"
#include "persist/format.h"

/* Each sets errno when it fails. */
typedef struct Disk {
    int (*create)(const struct Disk *disk, const char *path, unsigned mode); /* or opens; to read and write */
    bool (*write)(const struct Disk *disk, int descriptor, const void *bytes, Extent extent);
    bool (*truncate)(const struct Disk *disk, int descriptor, uint64_t length_bytes);
    bool (*sync)(const struct Disk *disk, int descriptor);
    bool (*remove)(const struct Disk *disk, const char *path);
    bool (*sync_folder)(const struct Disk *disk, const char *path); /* the folder that holds `path` */
} Disk;

extern const Disk system_disk;

enum { NOT_OPEN = -1 };

typedef struct {
    const Disk *disk;
    const char *path;
    int descriptor;
} File;

static inline bool file_is_open(const File *file) { return file->descriptor != NOT_OPEN; }

bool file_exists(const File *file); /* whether anything has its path */

typedef enum { OPEN_TO_READ, OPEN_IF_THERE_TO_READ, OPEN_IF_THERE_TO_WRITE } Opening;

MUST_CHECK Status file_open(File *file, Opening opening, Error *error); /* only a regular one */
/* Opens the file to write it. If it is new, it gets the permissions of `model`, which may be NULL. */
MUST_CHECK Status file_create(File *file, const File *model, Error *error);
void file_close(File *file); /* it need not be open */

MUST_CHECK Status file_measure(const File *file, uint64_t *length_bytes, Error *error);
/* What lies beyond the file's end reads as zeros, which fail their checksum. */
MUST_CHECK Status file_read(const File *file, Extent extent, void *bytes, Error *error);
MUST_CHECK Status file_write(const File *file, Extent extent, const void *bytes, Error *error);
MUST_CHECK Status file_write_zeros(const File *file, Extent extent, Error *error);
MUST_CHECK Status file_truncate(const File *file, uint64_t length_bytes, Error *error);
MUST_CHECK Status file_sync(const File *file, Error *error);
MUST_CHECK Status file_sync_folder(const File *file, Error *error);
MUST_CHECK Status file_remove(const File *file, Error *error);

/* Maps the extent over a part of a view (base/memory.h). Changes to the memory do not reach the file. */
MUST_CHECK Status file_map(const File *file, Extent extent, void *address, Error *error);
/* Reads mapped pages in, so that a failing disk gives an error here rather than a signal later. */
MUST_CHECK Status file_fetch_mapped(const File *file, const void *address, size_t length_bytes, Error *error);

/* Advisory locks on numbers. They belong to the open file, and so also keep two threads of a process apart. */
MUST_CHECK Status file_lock(const File *file, uint64_t number, bool is_exclusive, bool *is_granted, Error *error);
void file_unlock(const File *file, uint64_t number);
/* Whether another holds any from `first` up to `end`, or that cannot be told. */
bool file_is_locked(const File *file, uint64_t first, uint64_t end);

/* Reports that the file is damaged, and how. Yields STATUS_ERROR. */
#define FAIL_DAMAGED(file, error, ...) (file_set_damaged((file), (error), __VA_ARGS__), STATUS_ERROR)
PRINTF_LIKE(3) void file_set_damaged(const File *file, Error *error, const char *format, ...);
