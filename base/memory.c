#include "base/memory.h"

#include <stdlib.h>
#include <sys/mman.h>

/* Blocks this large are mapped directly: they grow without a copy, use huge pages, and go back to the system when
 * freed. Smaller ones come from malloc, which keeps them mapped from one query to the next. */
enum { MAPPED_BLOCK_BYTES = 64 << 20, HUGE_PAGE_BYTES = 2 << 20 };

typedef struct {
    _Alignas(16) size_t size_bytes;
} Header;

static bool is_mapped(size_t size_bytes) { return size_bytes >= MAPPED_BLOCK_BYTES; }

static size_t mapping_bytes(size_t size_bytes) {
    return divide_rounding_up(size_bytes + sizeof(Header), HUGE_PAGE_BYTES) * HUGE_PAGE_BYTES;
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

static Header *obtain(size_t size_bytes, bool zeroed) {
    if (!is_mapped(size_bytes))
        return zeroed ? calloc(1, sizeof(Header) + size_bytes) : malloc(sizeof(Header) + size_bytes);
    void *mapping = mmap(NULL, mapping_bytes(size_bytes), PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (mapping == MAP_FAILED) return NULL;
    madvise(mapping, mapping_bytes(size_bytes), MADV_HUGEPAGE);
    return mapping;
}

static void release(Header *header) {
    if (is_mapped(header->size_bytes))
        munmap(header, mapping_bytes(header->size_bytes));
    else
        free(header);
}

static Header *reobtain(Header *old, size_t size_bytes) {
    if (!is_mapped(old->size_bytes) && !is_mapped(size_bytes)) return realloc(old, sizeof(Header) + size_bytes);
    if (is_mapped(old->size_bytes) && is_mapped(size_bytes)) {
        void *mapping = mremap(old, mapping_bytes(old->size_bytes), mapping_bytes(size_bytes), MREMAP_MAYMOVE);
        return mapping == MAP_FAILED ? NULL : mapping;
    }
    Header *header = obtain(size_bytes, false);
    if (header == NULL) return NULL;
    memcpy(header + 1, old + 1, MIN(old->size_bytes, size_bytes));
    release(old);
    return header;
}

static Status report_refusal(size_t size_bytes, Error *error) {
    return FAIL(error, SQLSTATE_OUT_OF_MEMORY, "out of memory: the system refused %zu bytes", size_bytes);
}

static void *allocate(MemoryBudget *budget, size_t size_bytes, bool zeroed, Error *error) {
    if (charge(budget, size_bytes, error) != STATUS_OK) return NULL;
    Header *header = obtain(size_bytes, zeroed);
    if (header == NULL) {
        refund(budget, size_bytes);
        (void)report_refusal(size_bytes, error);
        return NULL;
    }
    header->size_bytes = size_bytes;
    return header + 1;
}

void *memory_allocate(MemoryBudget *budget, size_t size_bytes, Error *error) {
    return allocate(budget, size_bytes, false, error);
}

void *memory_allocate_zeroed(MemoryBudget *budget, size_t size_bytes, Error *error) {
    return allocate(budget, size_bytes, true, error);
}

char *memory_copy_string(MemoryBudget *budget, const char *string, Error *error) {
    size_t size_bytes = strlen(string) + 1;
    char *copy = memory_allocate(budget, size_bytes, error);
    return copy == NULL ? NULL : memcpy(copy, string, size_bytes);
}

static Status resize(MemoryBudget *budget, void *block_address, size_t size_bytes, bool zeroed, Error *error) {
    char *block;
    memcpy(&block, block_address, sizeof block);
    if (block == NULL) {
        block = allocate(budget, size_bytes, zeroed, error);
        if (block == NULL) return STATUS_ERROR;
    } else {
        size_t old_bytes = memory_block_bytes(block);
        size_t added_bytes = size_bytes > old_bytes ? size_bytes - old_bytes : 0;
        if (added_bytes > 0) TRY(charge(budget, added_bytes, error));
        Header *header = reobtain((Header *)block - 1, size_bytes);
        if (header == NULL) {
            refund(budget, added_bytes);
            return report_refusal(size_bytes, error);
        }
        if (size_bytes < old_bytes) refund(budget, old_bytes - size_bytes);
        header->size_bytes = size_bytes;
        block = (char *)(header + 1);
        if (zeroed && added_bytes > 0) memset(block + old_bytes, 0, added_bytes);
    }
    memcpy(block_address, &block, sizeof block);
    return STATUS_OK;
}

Status memory_resize(MemoryBudget *budget, void *block_address, size_t size_bytes, Error *error) {
    return resize(budget, block_address, size_bytes, false, error);
}

Status memory_resize_zeroed(MemoryBudget *budget, void *block_address, size_t size_bytes, Error *error) {
    return resize(budget, block_address, size_bytes, true, error);
}

void memory_free(MemoryBudget *budget, void *block) {
    if (block == NULL) return;
    refund(budget, memory_block_bytes(block));
    release((Header *)block - 1);
}

size_t memory_block_bytes(const void *block) { return block == NULL ? 0 : ((const Header *)block - 1)->size_bytes; }
