#include "base/memory.h"

#include <stdlib.h>
#include <sys/mman.h>

/* Most blocks come from malloc, which keeps their pages from one query to the next. Large ones are mapped directly:
 * they grow without a copy, use huge pages, and go back to the system when freed. What a table stores is not about to
 * be asked for again, so it is mapped from a smaller size on. */
enum {
    MAPPED_BLOCK_BYTES = 64 << 20,
    MAPPED_STORED_BYTES = 2 << 20,
    HUGE_PAGE_BYTES = 2 << 20,
    LARGEST_PAGE_BYTES = 64 << 10, /* of the ordinary pages of any supported machine */
};

typedef enum { BLOCK_ZEROED = 1, BLOCK_STORED = 2, BLOCK_GROWING = 4 } BlockFlag;

typedef struct {
    _Alignas(16) size_t size_bytes;
    size_t mapped_bytes : 63; /* with this header; 0 for a block from malloc */
    bool is_view : 1;
} Header;

/* All of a huge page is resident, so a stored block ends in ordinary pages. One that is growing does not: they would
 * soon lie in its middle, and slow every scattered read. */
static size_t choose_mapped_bytes(size_t size_bytes, unsigned flags) {
    if (size_bytes < (flags & BLOCK_STORED ? MAPPED_STORED_BYTES : MAPPED_BLOCK_BYTES)) return 0;
    size_t unit_bytes = (flags & BLOCK_STORED) && !(flags & BLOCK_GROWING) ? LARGEST_PAGE_BYTES : HUGE_PAGE_BYTES;
    return divide_rounding_up(size_bytes + sizeof(Header), unit_bytes) * unit_bytes;
}

static void refund(MemoryBudget *budget, size_t size_bytes) {
    atomic_fetch_sub_explicit(&budget->used_bytes, size_bytes, memory_order_relaxed);
}

static Status charge(MemoryBudget *budget, size_t size_bytes, Error *error) {
    bool is_injected = budget->failing_allocation != 0 && atomic_fetch_sub(&budget->failing_allocation, 1) == 1;
    size_t limit = MIN(budget->limit_bytes, SIZE_MAX / 4);
    if (!is_injected && size_bytes <= limit) {
        if (atomic_fetch_add_explicit(&budget->used_bytes, size_bytes, memory_order_relaxed) + size_bytes <= limit)
            return STATUS_OK;
        refund(budget, size_bytes);
    }
    error_set(error, SQLSTATE_OUT_OF_MEMORY, NO_POSITION,
              "out of memory: %zu more bytes are needed, with %zu in use and a limit of %zu", size_bytes,
              (size_t)budget->used_bytes, (size_t)budget->limit_bytes);
    return HINT(error, "Raise the limit with SET memory_limit, or drop tables that are no longer needed.");
}

/* The mapping starts at a huge page's boundary, which not every kernel sees to. */
static Header *map_pages(size_t mapped_bytes) {
    char *room = mmap(NULL, mapped_bytes + HUGE_PAGE_BYTES, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (room == MAP_FAILED) return NULL;
    size_t lead_bytes = -(uintptr_t)room % HUGE_PAGE_BYTES;
    if (lead_bytes > 0) munmap(room, lead_bytes);
    munmap(room + lead_bytes + mapped_bytes, HUGE_PAGE_BYTES - lead_bytes);
    madvise(room + lead_bytes, mapped_bytes, MADV_HUGEPAGE);
    return (Header *)(room + lead_bytes);
}

/* Moving from one boundary to another keeps huge pages whole. Without address space for both, any place will do. */
static Header *remap_pages(Header *old, size_t mapped_bytes) {
    size_t old_bytes = old->mapped_bytes;
    Header *target = mapped_bytes > old_bytes ? map_pages(mapped_bytes) : NULL;
    Header *header = mremap(old, old_bytes, mapped_bytes, MREMAP_MAYMOVE | (target ? MREMAP_FIXED : 0), target);
    if (header == MAP_FAILED) {
        if (target != NULL) munmap(target, mapped_bytes);
        return NULL;
    }
    header->mapped_bytes = mapped_bytes;
    return header;
}

static Header *obtain(size_t size_bytes, unsigned flags) {
    size_t mapped_bytes = choose_mapped_bytes(size_bytes, flags), total_bytes = sizeof(Header) + size_bytes;
    Header *header = mapped_bytes > 0       ? map_pages(mapped_bytes)
                     : flags & BLOCK_ZEROED ? calloc(1, total_bytes)
                                            : malloc(total_bytes);
    if (header != NULL) *header = (Header){.mapped_bytes = mapped_bytes};
    return header;
}

static void release(Header *header) {
    if (header->mapped_bytes > 0)
        munmap(header, header->mapped_bytes);
    else
        free(header);
}

static Header *reobtain(Header *old, size_t size_bytes, unsigned flags) {
    size_t old_bytes = old->size_bytes, mapped_bytes = choose_mapped_bytes(size_bytes, flags);
    if ((old->mapped_bytes > 0) != (mapped_bytes > 0)) {
        Header *header = obtain(size_bytes, flags);
        if (header == NULL) return NULL;
        memcpy(header + 1, old + 1, MIN(old_bytes, size_bytes));
        release(old);
        return header;
    }
    /* The pages that a mapping gains are zero already, and writing to them would make them resident. */
    size_t dirty_bytes = mapped_bytes > 0 ? MIN(size_bytes, old->mapped_bytes - sizeof(Header)) : size_bytes;
    Header *header = mapped_bytes > 0 ? remap_pages(old, mapped_bytes) : realloc(old, sizeof(Header) + size_bytes);
    if (header != NULL && (flags & BLOCK_ZEROED) && dirty_bytes > old_bytes)
        memset((char *)(header + 1) + old_bytes, 0, dirty_bytes - old_bytes);
    return header;
}

static Status report_refusal(size_t size_bytes, Error *error) {
    return FAIL(error, SQLSTATE_OUT_OF_MEMORY, "out of memory: the system refused %zu bytes", size_bytes);
}

static void *allocate(MemoryBudget *budget, size_t size_bytes, unsigned flags, Error *error) {
    if (charge(budget, size_bytes, error) != STATUS_OK) return NULL;
    Header *header = obtain(size_bytes, flags);
    if (header == NULL) {
        refund(budget, size_bytes);
        (void)report_refusal(size_bytes, error);
        return NULL;
    }
    header->size_bytes = size_bytes;
    return header + 1;
}

void *memory_allocate(MemoryBudget *budget, size_t size_bytes, Error *error) {
    return allocate(budget, size_bytes, 0, error);
}

void *memory_allocate_zeroed(MemoryBudget *budget, size_t size_bytes, Error *error) {
    return allocate(budget, size_bytes, BLOCK_ZEROED, error);
}

char *memory_copy_string(MemoryBudget *budget, const char *string, Error *error) {
    size_t size_bytes = strlen(string) + 1;
    char *copy = memory_allocate(budget, size_bytes, error);
    return copy == NULL ? NULL : memcpy(copy, string, size_bytes);
}

/* Views. */

/* What lies before a view. Trimming the mapping to it would double the system calls of opening a file. */
typedef struct {
    char *mapping;
    size_t mapping_bytes;
    Header header; /* whose mapped_bytes are those that the block may grow to */
} ViewHeader;

void *memory_create_view(size_t size_bytes, Error *error) {
    size_t room_bytes = divide_rounding_up(size_bytes * 2, LARGEST_PAGE_BYTES) * LARGEST_PAGE_BYTES;
    size_t alignment_bytes = size_bytes >= HUGE_PAGE_BYTES ? HUGE_PAGE_BYTES : LARGEST_PAGE_BYTES;
    char *mapping = mmap(NULL, alignment_bytes + room_bytes, PROT_READ | PROT_WRITE,
                         MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (mapping == MAP_FAILED) {
        (void)report_refusal(size_bytes, error);
        return NULL;
    }
    ViewHeader *block = (ViewHeader *)(mapping + alignment_bytes - (uintptr_t)mapping % alignment_bytes);
    block[-1] = (ViewHeader){
        mapping, alignment_bytes + room_bytes, {.size_bytes = size_bytes, .mapped_bytes = room_bytes, .is_view = true}};
    return block;
}

bool memory_is_view(const void *block) { return block != NULL && ((const Header *)block - 1)->is_view; }

static void free_view(char *block) {
    const ViewHeader *view = (ViewHeader *)block - 1;
    MEMORY_ALLOW(block, view->header.size_bytes);
    munmap(view->mapping, view->mapping_bytes);
}

/* Returns the block, which may be another one, or NULL. */
static char *resize_view(MemoryBudget *budget, char *block, size_t size_bytes, unsigned flags, Error *error) {
    Header *header = (Header *)block - 1;
    size_t old_bytes = header->size_bytes;
    if (size_bytes <= header->mapped_bytes) {
        if ((flags & BLOCK_ZEROED) && size_bytes > old_bytes) memset(block + old_bytes, 0, size_bytes - old_bytes);
        header->size_bytes = size_bytes;
        return block;
    }
    char *copy = allocate(budget, size_bytes, flags | BLOCK_GROWING, error);
    if (copy == NULL) return NULL;
    memcpy(copy, block, old_bytes);
    free_view(block);
    return copy;
}

/* Any block. */

static Status resize(MemoryBudget *budget, void *block_address, size_t size_bytes, unsigned flags, Error *error) {
    char *block;
    memcpy(&block, block_address, sizeof block);
    if (block == NULL || memory_is_view(block)) {
        block = block == NULL ? allocate(budget, size_bytes, flags, error)
                              : resize_view(budget, block, size_bytes, flags, error);
        if (block == NULL) return STATUS_ERROR;
    } else {
        size_t old_bytes = memory_block_bytes(block);
        size_t added_bytes = size_bytes > old_bytes ? size_bytes - old_bytes : 0;
        if (added_bytes > 0) TRY(charge(budget, added_bytes, error));
        Header *header = reobtain((Header *)block - 1, size_bytes, added_bytes > 0 ? flags | BLOCK_GROWING : flags);
        if (header == NULL) {
            refund(budget, added_bytes);
            return report_refusal(size_bytes, error);
        }
        if (size_bytes < old_bytes) refund(budget, old_bytes - size_bytes);
        header->size_bytes = size_bytes;
        block = (char *)(header + 1);
    }
    memcpy(block_address, &block, sizeof block);
    return STATUS_OK;
}

Status memory_resize(MemoryBudget *budget, void *block_address, size_t size_bytes, Error *error) {
    return resize(budget, block_address, size_bytes, 0, error);
}

Status memory_resize_zeroed(MemoryBudget *budget, void *block_address, size_t size_bytes, Error *error) {
    return resize(budget, block_address, size_bytes, BLOCK_ZEROED, error);
}

Status memory_resize_stored(MemoryBudget *budget, void *block_address, size_t size_bytes, Error *error) {
    return resize(budget, block_address, size_bytes, BLOCK_STORED, error);
}

Status memory_resize_stored_zeroed(MemoryBudget *budget, void *block_address, size_t size_bytes, Error *error) {
    return resize(budget, block_address, size_bytes, BLOCK_STORED | BLOCK_ZEROED, error);
}

void memory_free(MemoryBudget *budget, void *block) {
    if (memory_is_view(block)) {
        free_view(block);
    } else if (block != NULL) {
        refund(budget, memory_block_bytes(block));
        release((Header *)block - 1);
    }
}

size_t memory_block_bytes(const void *block) { return block == NULL ? 0 : ((const Header *)block - 1)->size_bytes; }
