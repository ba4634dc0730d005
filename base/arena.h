/* base/arena.h: memory that is freed all at once, so that early returns leak nothing. One thread at a time. */
#pragma once

#include "base/memory.h"

#include <stdarg.h>

typedef struct {
    MemoryBudget *budget;
    Error *error; /* where a failed allocation is reported */
    char *next, *end;
    struct ArenaBlock *blocks;
    struct ArenaCleanup *cleanups;
    struct ArenaBlock *spare; /* one block kept by a rewind, so that small queries never call malloc */
    size_t next_block_bytes;
    size_t held_bytes; /* what a reset would give back, as far as the arena knows */
} Arena;

typedef struct {
    char *next, *end;
    struct ArenaBlock *blocks;
    struct ArenaCleanup *cleanups;
    size_t held_bytes;
} ArenaMark;

static inline Arena arena_make(MemoryBudget *budget, Error *error) { return (Arena){.budget = budget, .error = error}; }
void arena_free(Arena *arena);  /* the arena can be used again */
void arena_reset(Arena *arena); /* frees everything but the spare block */
ArenaMark arena_mark(const Arena *arena);
void arena_rewind(Arena *arena, ArenaMark mark); /* frees what was allocated since the mark */

MUST_CHECK void *arena_allocate_block(Arena *arena, size_t size_bytes);

/* Uninitialised and aligned to 16 bytes; NULL after reporting an error, and only then. */
MUST_CHECK static inline void *arena_allocate(Arena *arena, size_t size_bytes) {
#if !defined(__SANITIZE_ADDRESS__) /* which needs to be told of each allocation */
    if (LIKELY(size_bytes < (uintptr_t)arena->end - (uintptr_t)arena->next)) {
        void *start = arena->next;
        arena->next += (size_bytes + 15) & ~(size_t)15;
        return start;
    }
#endif
    return arena_allocate_block(arena, size_bytes);
}

MUST_CHECK static inline void *arena_allocate_zeroed(Arena *arena, size_t size_bytes) {
    void *start = arena_allocate(arena, size_bytes);
    return start == NULL ? NULL : memset(start, 0, size_bytes);
}

MUST_CHECK void *arena_copy(Arena *arena, const void *bytes, size_t size_bytes);
MUST_CHECK char *arena_copy_string(Arena *arena, const char *bytes, size_t length_bytes); /* adds the terminator */
MUST_CHECK PRINTF_LIKE(2) char *arena_format(Arena *arena, const char *format, ...);

/* Calls cleanup(resource) when the arena frees this point, latest first. On failure it is called at once. */
MUST_CHECK Status arena_defer(Arena *arena, void (*cleanup)(void *), void *resource);

/* An empty arena that is freed with this point of `arena`, and can be rewound or grown apart from it. */
MUST_CHECK Status arena_make_child(Arena *arena, Arena **out);

/* These two let large arrays outlive a rewind without being copied. The first succeeds if the bytes are at least half
 * of a large allocation that was made since the mark, and hands that allocation to `to`; with a NULL `to` it only asks.
 * The second moves everything from `from`, which must have no cleanups, and leaves it empty. */
bool arena_hand_over(Arena *from, ArenaMark mark, const void *bytes, size_t size_bytes, Arena *to);
void arena_adopt(Arena *arena, Arena *from);

#define ALLOCATED(assignment) ((assignment) != NULL ? STATUS_OK : STATUS_ERROR)
/* Each assigns to `pointer` and yields a Status: TRY(ARENA_NEW(arena, node)). Only ARENA_BUFFER leaves garbage. */
#define ARENA_NEW(arena, pointer) ALLOCATED((pointer) = arena_allocate_zeroed((arena), sizeof *(pointer)))
#define ARENA_ARRAY(arena, pointer, count) \
    ALLOCATED((pointer) = arena_allocate_zeroed((arena), (size_t)(count) * sizeof *(pointer)))
#define ARENA_BUFFER(arena, pointer, count) \
    ALLOCATED((pointer) = arena_allocate((arena), (size_t)(count) * sizeof *(pointer)))

/* A growing array in an arena; all zero is empty. `item` must not read or change the list. */
#define LIST(T)                   \
    struct {                      \
        T *items;                 \
        uint32_t count, capacity; \
    }
#define LIST_APPEND(arena, list, item)                                                                         \
    ((list).count < (list).capacity || arena_grow_list((arena), &(list).items, (list).count, &(list).capacity, \
                                                       sizeof *(list).items) == STATUS_OK                      \
         ? ((list).items[(list).count++] = (item), STATUS_OK)                                                  \
         : STATUS_ERROR)
MUST_CHECK Status arena_grow_list(Arena *arena, void *items_address, uint32_t count, uint32_t *capacity,
                                  size_t item_bytes);

/* A growing string in an arena; all zero is empty. Once anything was appended, `bytes` is terminated. */
typedef struct {
    char *bytes;
    size_t length_bytes, capacity_bytes;
} StringBuilder;
MUST_CHECK Status string_append(Arena *arena, StringBuilder *string, const char *bytes, size_t length_bytes);
/* Appends so many bytes, which the caller writes at *out. */
MUST_CHECK Status string_extend(Arena *arena, StringBuilder *string, size_t length_bytes, char **out);
MUST_CHECK PRINTF_LIKE(3) Status string_append_format(Arena *arena, StringBuilder *string, const char *format, ...);
MUST_CHECK Status string_append_arguments(Arena *arena, StringBuilder *string, const char *format, va_list arguments);
