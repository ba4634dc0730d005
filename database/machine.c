#include "database/machine.h"

#include <limits.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <unistd.h>

#define UNLIMITED UINT64_MAX

/* The number at this index in a one-line file. "max", -1 and a missing file all mean that there is no limit. */
static uint64_t read_number(const char *folder, const char *name, int index) {
    char path[PATH_MAX], line[64];
    if (snprintf(path, sizeof path, "%s/%s", folder, name) >= (int)sizeof path) return UNLIMITED;
    FILE *file = fopen(path, "re");
    if (file == NULL) return UNLIMITED;
    char *at = fgets(line, sizeof line, file);
    fclose(file);
    long long number = 0;
    for (int i = 0; at != NULL && i <= index; i++) number = strtoll(at, &at, 10);
    return number > 0 ? (uint64_t)number : UNLIMITED;
}

static uint64_t quota_cpus(uint64_t quota, uint64_t period) {
    return quota == UNLIMITED || period == UNLIMITED ? UNLIMITED : divide_rounding_up(quota, period);
}

/* Each reads the files of both versions of control groups. */

static uint64_t read_cpu_limit(const char *folder) {
    uint64_t unified = quota_cpus(read_number(folder, "cpu.max", 0), read_number(folder, "cpu.max", 1));
    uint64_t legacy =
        quota_cpus(read_number(folder, "cpu.cfs_quota_us", 0), read_number(folder, "cpu.cfs_period_us", 0));
    return MIN(unified, legacy);
}

static uint64_t read_memory_limit(const char *folder) {
    uint64_t unified = read_number(folder, "memory.max", 0), legacy = read_number(folder, "memory.limit_in_bytes", 0);
    return MIN(unified, legacy);
}

/* A group is bound by its ancestors' limits too. In a container only the mount's root may exist. */
static uint64_t read_with_ancestors(const char *root, const char *hierarchy, char *group,
                                    uint64_t (*read_limit)(const char *)) {
    uint64_t least = UNLIMITED;
    for (;;) {
        char folder[PATH_MAX];
        if (snprintf(folder, sizeof folder, "%s/sys/fs/cgroup/%s%s", root, hierarchy, group) < (int)sizeof folder) {
            uint64_t limit = read_limit(folder);
            least = MIN(least, limit);
        }
        char *slash = strrchr(group, '/');
        if (slash == NULL) return least;
        *slash = '\0';
    }
}

static uint64_t read_group_limit(const char *root, const char *controller, uint64_t (*read_limit)(const char *)) {
    char line[PATH_MAX];
    snprintf(line, sizeof line, "%s/proc/self/cgroup", root);
    FILE *file = fopen(line, "re");
    if (file == NULL) return UNLIMITED;
    uint64_t least = UNLIMITED;
    while (fgets(line, sizeof line, file) != NULL) { /* number:controllers:group */
        line[strcspn(line, "\n")] = '\0';
        char *group = line;
        strsep(&group, ":");
        const char *controllers = strsep(&group, ":");
        if (group == NULL || (*controllers != '\0' && strstr(controllers, controller) == NULL)) continue;
        uint64_t limit = read_with_ancestors(root, controllers, group, read_limit);
        least = MIN(least, limit);
    }
    fclose(file);
    return least;
}

uint32_t machine_cpu_count(const char *root) {
    cpu_set_t allowed;
    long count =
        sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? CPU_COUNT(&allowed) : sysconf(_SC_NPROCESSORS_ONLN);
    uint64_t quota = read_group_limit(root, "cpu", read_cpu_limit);
    return (uint32_t)MIN((uint64_t)MAX(count, 1), quota);
}

size_t machine_memory_bytes(const char *root) {
    uint64_t least = read_group_limit(root, "memory", read_memory_limit);
    long page_count = sysconf(_SC_PHYS_PAGES), page_bytes = sysconf(_SC_PAGESIZE);
    if (page_count > 0 && page_bytes > 0) least = MIN(least, (uint64_t)page_count * (uint64_t)page_bytes);
    struct rlimit limit;
    if (getrlimit(RLIMIT_AS, &limit) == 0) least = MIN(least, limit.rlim_cur);
    if (getrlimit(RLIMIT_DATA, &limit) == 0) least = MIN(least, limit.rlim_cur);
    return least;
}
