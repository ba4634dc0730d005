/* base/memory.h: heap blocks charged to a database's budget. Every allocation can fail. Thread-safe. */
#pragma once

#include "base/error.h"

#include <stdatomic.h>

typedef struct {
    _Atomic size_t limit_bytes;
    _Atomic size_t used_bytes;
    _Atomic size_t failing_allocation; /* for tests: the nth allocation from now fails; 0 for none */
} MemoryBudget;

/* Blocks are aligned to 16 bytes. These return NULL after filling `error`. */
MUST_CHECK void *memory_allocate(MemoryBudget *budget, size_t size_bytes, Error *error);
MUST_CHECK void *memory_allocate_zeroed(MemoryBudget *budget, size_t size_bytes, Error *error);
MUST_CHECK char *memory_copy_string(MemoryBudget *budget, const char *string, Error *error);

/* `block_address` is the address of a pointer to a block, or to NULL. On failure the block is untouched. */
MUST_CHECK Status memory_resize(MemoryBudget *budget, void *block_address, size_t size_bytes, Error *error);
/* The same, and the added bytes are zero. */
MUST_CHECK Status memory_resize_zeroed(MemoryBudget *budget, void *block_address, size_t size_bytes, Error *error);

/* The same two, for an array that a table keeps. If it is large, it grows without being copied, and what it gives up
 * goes back to the system at once, whichever malloc the program uses. */
MUST_CHECK Status memory_resize_stored(MemoryBudget *budget, void *block_address, size_t size_bytes, Error *error);
MUST_CHECK Status memory_resize_stored_zeroed(MemoryBudget *budget, void *block_address, size_t size_bytes,
                                              Error *error);

void memory_free(MemoryBudget *budget, void *block); /* accepts NULL */
size_t memory_block_bytes(const void *block);        /* the size asked for; 0 for NULL */

/* A view is a block for the caller to map a file's pages over. It starts as zeros, at a page's boundary, or at a huge
 * page's if it is that large. Since the system can drop a file's pages it is not charged, nor when it grows in place,
 * which it can do to twice its size. Beyond that it becomes an ordinary block. */
MUST_CHECK void *memory_create_view(size_t size_bytes, Error *error);
bool memory_is_view(const void *block); /* accepts NULL */

/* Under AddressSanitizer, these make touching the bytes an error, and allow it again. Otherwise they do nothing. */
#if defined(__SANITIZE_ADDRESS__)
#include <sanitizer/asan_interface.h>
#define MEMORY_FORBID(start, size_bytes) ASAN_POISON_MEMORY_REGION((start), (size_bytes))
#define MEMORY_ALLOW(start, size_bytes) ASAN_UNPOISON_MEMORY_REGION((start), (size_bytes))
#else
#define MEMORY_FORBID(start, size_bytes) ((void)(start), (void)(size_bytes))
#define MEMORY_ALLOW(start, size_bytes) ((void)(start), (void)(size_bytes))
#endif
