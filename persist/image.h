/* persist/image.h: where a checkpoint has put each array, and how one gets from there into memory.
 *
 * An array of less than a page is one extent, and is read. A larger one is cut into pages, which lie in runs anywhere
 * in the file and are mapped side by side; an extent lists their checksums. A page of zeros takes no room.
 *
 *   memory   | 0 | 1 | 2 | 3 | 4 |
 *   runs     pages 70 to 71, a page of zeros, pages 12 to 13 */
#pragma once

#include "persist/disk.h"
#include "persist/space.h"
#include "persist/unit.h"

enum { ZERO_PAGE = 0 }; /* stands for pages of zeros, as the file's first holds the superblocks */

typedef struct {
    uint64_t first_page, page_count;
} PageRun;

static inline Extent page_run_extent(PageRun run) {
    return (Extent){run.first_page * PAGE_BYTES, run.page_count * PAGE_BYTES};
}

typedef struct {
    bool is_present;
    uint64_t length_bytes;
    Extent extent;     /* of the bytes, or of the pages' checksums */
    uint64_t checksum; /* of that extent */
    LIST(PageRun) runs;
    Stamp stamp; /* that the unit had when the array was as it is stored */
    _Atomic(struct PageChecks *) checks;
} StoredArray;

typedef struct StoredUnit {
    struct Image *image;
    StoredArray arrays[MAX_UNIT_ARRAYS];
    _Atomic uint64_t visited_rows; /* see admit_rows */
} StoredUnit;

/* All that is known of one checkpoint. It lasts as long as that is the latest, or some reader uses it. */
typedef struct Image {
    struct Image *older;
    const File *file;
    uint64_t seed, generation;
    StoredUnit *units;
    uint32_t unit_count;
    Extents extents;       /* all that it takes up, in order */
    pthread_mutex_t mutex; /* guards the arena once the image is in use */
    Arena arena;
} Image;

MUST_CHECK Status image_create(Worker *worker, const File *file, uint64_t seed, Image **out);
void image_free(Image *image); /* accepts NULL */
MUST_CHECK Status image_add_units(Image *image, uint32_t unit_count);
/* Fills `extents`, once the arrays and the catalog have their places. */
MUST_CHECK Status image_list_extents(Image *image, Extent catalog);

static inline uint64_t image_end_bytes(const Image *image) {
    return image->extents.count == 0 ? HEADER_BYTES : extent_end(image->extents.items[image->extents.count - 1]);
}

static inline bool array_is_paged(uint64_t length_bytes) { return length_bytes >= PAGE_BYTES; }
static inline size_t array_page_count(uint64_t length_bytes) { return divide_rounding_up(length_bytes, PAGE_BYTES); }

/* Makes a block of `size_bytes` that starts with the array and goes on with zeros. Nothing is checked. */
MUST_CHECK Status array_load(Worker *worker, const Image *image, const StoredArray *array, size_t size_bytes,
                             char **out);

/* The checksum of each page of one of the unit's arrays. Any thread may ask. */
MUST_CHECK Status array_read_checksums(Worker *worker, Unit unit, uint32_t array, const uint64_t **out);

/* Fails unless the pages that hold these bytes of an array have their checksums. The array must be as it was loaded.
 * Any thread may ask, and a page that has passed is not read again. */
MUST_CHECK Status array_verify_part(Worker *worker, Unit unit, uint32_t array, const void *block, Extent part);
MUST_CHECK Status unit_verify(Worker *worker, Unit unit); /* all pages of all its arrays */
/* The same for what the file holds now, whatever has passed before or has become of the arrays in memory. */
MUST_CHECK Status unit_verify_on_disk(Worker *worker, Unit unit);
