/* cli/allocator.c: configures jemalloc for the executables. The library works with any malloc. */
#include <jemalloc/jemalloc.h>

/* A query's scratch memory is best still mapped when the next query asks for it, so freed pages are kept for five
 * seconds; also those of large blocks, which by default go back at once. The background thread returns them while the
 * process is idle. MALLOC_CONF in the environment overrides this. */
const char *malloc_conf = "dirty_decay_ms:5000,muzzy_decay_ms:0,oversize_threshold:0,thp:always,"
                          "background_thread:true,max_background_threads:1";

/* Linking with --as-needed drops the library unless something names one of its own functions. */
__attribute__((used)) static __typeof__(mallctl) *const keeps_jemalloc_linked = mallctl;
