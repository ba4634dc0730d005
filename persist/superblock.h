/* persist/superblock.h: the root of a database file, which names the catalog of its latest checkpoint.
 *
 * There are two copies. A checkpoint writes one and syncs it, which is the moment at which it takes effect, and then
 * writes the other. So a crash can tear only one, and damage to either cannot bring an earlier state back. */
#pragma once

#include "persist/disk.h"

enum { SUPERBLOCK_COUNT = 2 };

typedef struct {
    uint64_t database_id; /* random; seeds every other checksum, and ties the log to the file */
    uint64_t generation;  /* counts the checkpoints, from 1; 0 while the file is empty */
    uint64_t salt;        /* random for each checkpoint; marks the log's records that follow it */
    Extent catalog;       /* of no bytes in a new database */
    uint64_t catalog_checksum;
    uint64_t file_bytes; /* all that the checkpoint uses lies below this */
} Superblock;

typedef struct {
    Superblock latest;
    uint32_t spare_copy; /* the one to overwrite first, as the other is sure to hold `latest` */
    bool has_damaged_copy;
} Superblocks;

/* Fails if the file is no database that this release can read. */
MUST_CHECK Status superblock_read(const File *file, Superblocks *out, Error *error);
MUST_CHECK Status superblock_write(const File *file, uint32_t copy, const Superblock *superblock, Error *error);

/* The file's locks: the writer holds this one alone, and each reader shares the number of its generation. */
enum { WRITER_LOCK = 0 };
