#include "base/arena.h"

#include <stdio.h>

enum { FIRST_BLOCK_BYTES = 8 << 10, LARGEST_BLOCK_BYTES = 512 << 10 };

typedef struct ArenaBlock {
    _Alignas(16) struct ArenaBlock *previous;
    bool is_shared; /* holds many allocations, rather than one large one */
} ArenaBlock;

typedef struct ArenaCleanup {
    struct ArenaCleanup *previous;
    void (*cleanup)(void *);
    void *resource;
} ArenaCleanup;

/* Under AddressSanitizer the unused parts of a shared block are poisoned, and a gap follows each allocation. While a
 * test is making allocations fail, each has a block of its own, so that each can be the one. */
#if defined(__SANITIZE_ADDRESS__)
enum { IS_SANITIZED = 1, GAP_BYTES = 32 };
#else
enum { IS_SANITIZED = 0, GAP_BYTES = 0 };
#endif

static bool needs_own_block(const Arena *arena, size_t size_bytes) {
    return size_bytes > LARGEST_BLOCK_BYTES / 4 || (IS_SANITIZED && arena->budget->failing_allocation != 0);
}

static void *take_room(Arena *arena, size_t size_bytes) {
    void *start = arena->next;
    arena->next += divide_rounding_up(size_bytes, 16) * 16 + GAP_BYTES;
    MEMORY_ALLOW(start, size_bytes);
    return start;
}

static ArenaBlock *obtain_shared_block(Arena *arena, size_t needed_bytes) {
    ArenaBlock *spare = arena->spare;
    if (memory_block_bytes(spare) >= needed_bytes) {
        arena->spare = NULL;
        return spare;
    }
    size_t block_bytes = MAX(arena->next_block_bytes, (size_t)FIRST_BLOCK_BYTES);
    while (block_bytes < needed_bytes) block_bytes *= 4;
    arena->next_block_bytes = MIN(block_bytes * 4, (size_t)LARGEST_BLOCK_BYTES);
    return memory_allocate(arena->budget, block_bytes, arena->error);
}

void *arena_allocate_block(Arena *arena, size_t size_bytes) {
    bool is_shared = !needs_own_block(arena, size_bytes);
    if (is_shared && size_bytes + GAP_BYTES < (uintptr_t)arena->end - (uintptr_t)arena->next)
        return take_room(arena, size_bytes);
    size_t needed_bytes = sizeof(ArenaBlock) + MIN(size_bytes, SIZE_MAX / 2);
    ArenaBlock *block = is_shared ? obtain_shared_block(arena, needed_bytes + GAP_BYTES)
                                  : memory_allocate(arena->budget, needed_bytes, arena->error);
    if (block == NULL) return NULL;
    *block = (ArenaBlock){.previous = arena->blocks, .is_shared = is_shared};
    arena->blocks = block;
    arena->held_bytes += memory_block_bytes(block);
    if (!is_shared) return block + 1;
    arena->next = (char *)(block + 1);
    arena->end = (char *)block + memory_block_bytes(block);
    MEMORY_FORBID(arena->next, (size_t)(arena->end - arena->next));
    return take_room(arena, size_bytes);
}

ArenaMark arena_mark(const Arena *arena) {
    return (ArenaMark){.next = arena->next,
                       .end = arena->end,
                       .blocks = arena->blocks,
                       .cleanups = arena->cleanups,
                       .held_bytes = arena->held_bytes};
}

void arena_rewind(Arena *arena, ArenaMark mark) {
    for (; arena->cleanups != mark.cleanups; arena->cleanups = arena->cleanups->previous)
        arena->cleanups->cleanup(arena->cleanups->resource);
    while (arena->blocks != mark.blocks) {
        ArenaBlock *block = arena->blocks;
        arena->blocks = block->previous;
        if (block->is_shared && memory_block_bytes(block) > memory_block_bytes(arena->spare)) {
            memory_free(arena->budget, arena->spare);
            arena->spare = block;
            MEMORY_FORBID(block + 1, memory_block_bytes(block) - sizeof *block);
        } else {
            memory_free(arena->budget, block);
        }
    }
    /* What lies past the old `next` in the same block is poisoned already. */
    MEMORY_FORBID(mark.next, (size_t)((arena->end == mark.end ? arena->next : mark.end) - mark.next));
    arena->next = mark.next;
    arena->end = mark.end;
    arena->held_bytes = mark.held_bytes;
}

void arena_reset(Arena *arena) { arena_rewind(arena, (ArenaMark){0}); }

void arena_free(Arena *arena) {
    arena_reset(arena);
    memory_free(arena->budget, arena->spare);
    arena->spare = NULL;
    arena->next_block_bytes = 0;
}

void *arena_copy(Arena *arena, const void *bytes, size_t size_bytes) {
    void *copy = arena_allocate(arena, size_bytes);
    return copy == NULL || size_bytes == 0 ? copy : memcpy(copy, bytes, size_bytes);
}

char *arena_copy_string(Arena *arena, const char *bytes, size_t length_bytes) {
    char *copy = arena_allocate(arena, length_bytes + 1);
    if (copy == NULL) return NULL;
    if (length_bytes > 0) memcpy(copy, bytes, length_bytes);
    copy[length_bytes] = '\0';
    return copy;
}

Status arena_defer(Arena *arena, void (*cleanup)(void *), void *resource) {
    ArenaCleanup *entry = arena_allocate(arena, sizeof *entry);
    if (entry == NULL) {
        cleanup(resource);
        return STATUS_ERROR;
    }
    *entry = (ArenaCleanup){.previous = arena->cleanups, .cleanup = cleanup, .resource = resource};
    arena->cleanups = entry;
    return STATUS_OK;
}

static void free_child(void *child) { arena_free(child); }

Status arena_make_child(Arena *arena, Arena **out) {
    TRY(ARENA_BUFFER(arena, *out, 1));
    **out = arena_make(arena->budget, arena->error);
    return arena_defer(arena, free_child, *out);
}

static bool fills_block(const ArenaBlock *block, const void *bytes, size_t size_bytes) {
    size_t block_bytes = memory_block_bytes(block);
    return !block->is_shared && (uintptr_t)bytes - (uintptr_t)block < block_bytes && size_bytes >= block_bytes / 2;
}

bool arena_hand_over(Arena *from, ArenaMark mark, const void *bytes, size_t size_bytes, Arena *to) {
    ArenaBlock **link = &from->blocks;
    while (*link != mark.blocks && !fills_block(*link, bytes, size_bytes)) link = &(*link)->previous;
    ArenaBlock *block = *link;
    if (block == mark.blocks || to == NULL) return block != mark.blocks;
    *link = block->previous;
    from->held_bytes -= memory_block_bytes(block);
    block->previous = to->blocks;
    to->blocks = block;
    to->held_bytes += memory_block_bytes(block);
    return true;
}

void arena_adopt(Arena *arena, Arena *from) {
    assert(from->cleanups == NULL && from->spare == NULL);
    while (from->blocks != NULL) {
        ArenaBlock *block = from->blocks;
        from->blocks = block->previous;
        block->previous = arena->blocks;
        arena->blocks = block;
    }
    arena->held_bytes += from->held_bytes;
    *from = arena_make(from->budget, from->error);
}

Status arena_grow_list(Arena *arena, void *items_address, uint32_t count, uint32_t *capacity, size_t item_bytes) {
    if (count > UINT32_MAX / 2) return FAIL(arena->error, SQLSTATE_LIMIT, "a list has too many items");
    uint32_t new_capacity = MAX(count * 2, 4U);
    void *old_items, *items = arena_allocate(arena, new_capacity * item_bytes);
    if (items == NULL) return STATUS_ERROR;
    memcpy(&old_items, items_address, sizeof old_items);
    if (count > 0) memcpy(items, old_items, count * item_bytes);
    memcpy(items_address, &items, sizeof items);
    *capacity = new_capacity;
    return STATUS_OK;
}

static Status string_reserve(Arena *arena, StringBuilder *string, size_t added_bytes) {
    if (string->length_bytes + added_bytes < string->capacity_bytes) return STATUS_OK;
    size_t capacity_bytes = MAX(string->capacity_bytes * 2, string->length_bytes + added_bytes + 32);
    char *bytes;
    TRY(ARENA_BUFFER(arena, bytes, capacity_bytes));
    if (string->length_bytes > 0) memcpy(bytes, string->bytes, string->length_bytes);
    string->bytes = bytes;
    string->capacity_bytes = capacity_bytes;
    return STATUS_OK;
}

Status string_extend(Arena *arena, StringBuilder *string, size_t length_bytes, char **out) {
    TRY(string_reserve(arena, string, length_bytes));
    *out = string->bytes + string->length_bytes;
    string->length_bytes += length_bytes;
    string->bytes[string->length_bytes] = '\0';
    return STATUS_OK;
}

Status string_append(Arena *arena, StringBuilder *string, const char *bytes, size_t length_bytes) {
    char *end;
    TRY(string_extend(arena, string, length_bytes, &end));
    if (length_bytes > 0) memcpy(end, bytes, length_bytes);
    return STATUS_OK;
}

Status string_append_arguments(Arena *arena, StringBuilder *string, const char *format, va_list arguments) {
    va_list copy;
    va_copy(copy, arguments);
    int length = vsnprintf(NULL, 0, format, copy);
    va_end(copy);
    if (length < 0) return FAIL(arena->error, SQLSTATE_LIMIT, "a text is too long");
    TRY(string_reserve(arena, string, (size_t)length));
    string->length_bytes +=
        (size_t)vsnprintf(string->bytes + string->length_bytes, (size_t)length + 1, format, arguments);
    return STATUS_OK;
}

Status string_append_format(Arena *arena, StringBuilder *string, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    Status status = string_append_arguments(arena, string, format, arguments);
    va_end(arguments);
    return status;
}

char *arena_format(Arena *arena, const char *format, ...) {
    StringBuilder string = {0};
    va_list arguments;
    va_start(arguments, format);
    Status status = string_append_arguments(arena, &string, format, arguments);
    va_end(arguments);
    return status == STATUS_OK ? string.bytes : NULL;
}
