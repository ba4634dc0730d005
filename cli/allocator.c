/* cli/allocator.c: configures jemalloc for the executables. The library works with any malloc. */
#include <jemalloc/jemalloc.h>
#include <stdbool.h>
#include <sys/resource.h>

/* A query's scratch memory is best still mapped when the next query asks for it, so freed pages are kept for five
 * seconds; also those of large blocks, which by default go back at once. The background thread returns them while the
 * process is idle. MALLOC_CONF in the environment overrides this. */
const char *malloc_conf = "dirty_decay_ms:5000,muzzy_decay_ms:0,oversize_threshold:0,thp:always,"
                          "background_thread:true,max_background_threads:1";

static bool is_limited(int resource) {
    struct rlimit limit;
    return getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY;
}

/* Each of jemalloc's arenas keeps the address space that it has ever used. Under a ulimit, what the other threads'
 * arenas kept after a failed statement would be missing for the next one. */
static void heed_ulimits(void) {
    if (is_limited(RLIMIT_AS) || is_limited(RLIMIT_DATA)) malloc_conf = "narenas:1,retain:false";
}

/* It runs before any library's constructor, and so before jemalloc reads its configuration. */
__attribute__((used, section(".preinit_array"))) static void (*const runs_first)(void) = heed_ulimits;

/* Linking with --as-needed drops the library unless something names one of its own functions. */
__attribute__((used)) static __typeof__(mallctl) *const keeps_jemalloc_linked = mallctl;
