#include "database/machine.h"

#include <limits.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <unistd.h>

#define UNLIMITED UINT64_MAX

static FILE *open_in(const char *folder, const char *name) {
    char path[PATH_MAX];
    return snprintf(path, sizeof path, "%s/%s", folder, name) < (int)sizeof path ? fopen(path, "re") : NULL;
}

/* The number at this index in a one-line file. "max", -1 and a missing file all mean that there is no limit. */
static uint64_t read_number(const char *folder, const char *name, int index) {
    char line[64];
    FILE *file = open_in(folder, name);
    if (file == NULL) return UNLIMITED;
    char *at = fgets(line, sizeof line, file);
    fclose(file);
    long long number = 0;
    for (int i = 0; at != NULL && i <= index; i++) number = strtoll(at, &at, 10);
    return number > 0 ? (uint64_t)number : UNLIMITED;
}

/* The number after this key, in a file with a key and a number on each line. */
static uint64_t read_keyed_number(const char *folder, const char *name, const char *key) {
    char line[128];
    FILE *file = open_in(folder, name);
    if (file == NULL) return UNLIMITED;
    long long number = 0;
    while (number == 0 && fgets(line, sizeof line, file) != NULL)
        if (strncmp(line, key, strlen(key)) == 0) number = strtoll(line + strlen(key), NULL, 10);
    fclose(file);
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

/* Past memory.high a group is not killed, but throttled nearly to a halt. The first version's memory.stat also knows
 * the limits of the ancestors that a container cannot see. */
static uint64_t read_memory_limit(const char *folder) {
    uint64_t hard = read_number(folder, "memory.max", 0), high = read_number(folder, "memory.high", 0);
    uint64_t legacy = read_number(folder, "memory.limit_in_bytes", 0);
    uint64_t inherited =
        legacy == UNLIMITED ? UNLIMITED : read_keyed_number(folder, "memory.stat", "hierarchical_memory_limit ");
    return MIN(MIN(hard, high), MIN(legacy, inherited));
}

typedef uint64_t LimitReader(const char *folder);

static bool lists(const char *list, const char *word) {
    for (const char *at = list; (at = strstr(at, word)) != NULL; at++)
        if ((at == list || at[-1] == ',') && strchr(", \n", at[strlen(word)]) != NULL) return true;
    return false;
}

/* Finds where a hierarchy is mounted, and returns the group's path below that. A container's mount shows only the
 * groups below its own. `controller` is NULL for the unified hierarchy. Returns NULL if no mount holds the group. */
static char *find_mount(const char *root, const char *controller, char *group, char mount[PATH_MAX]) {
    FILE *file = open_in(root, "proc/self/mountinfo");
    if (file == NULL) return NULL;
    char line[PATH_MAX], *below = NULL;
    while (fgets(line, sizeof line, file) != NULL) { /* id parent device top mount ... - type source options */
        const char *type = strstr(line, controller == NULL ? " - cgroup2 " : " - cgroup ");
        if (type == NULL || (controller != NULL && !lists(strrchr(type, ' ') + 1, controller))) continue;
        char *rest = line;
        for (int field = 0; field < 3; field++) strsep(&rest, " ");
        const char *top = strsep(&rest, " "), *place = strsep(&rest, " ");
        if (place == NULL) continue;
        size_t top_bytes = strcmp(top, "/") == 0 ? 0 : strlen(top);
        if (strncmp(group, top, top_bytes) != 0 || strchr("/", group[top_bytes]) == NULL) continue;
        if (below != NULL && below <= group + top_bytes) continue; /* an earlier mount shows more ancestors */
        snprintf(mount, PATH_MAX, "%s", place);
        below = group + top_bytes;
    }
    fclose(file);
    return below;
}

/* A group is bound by its ancestors' limits too. */
static uint64_t read_with_ancestors(const char *root, const char *mount, char *group, LimitReader *read_limit) {
    uint64_t least = UNLIMITED;
    for (;;) {
        char folder[PATH_MAX];
        if (snprintf(folder, sizeof folder, "%s%s%s", root, mount, group) < (int)sizeof folder) {
            uint64_t limit = read_limit(folder);
            least = MIN(least, limit);
        }
        char *slash = strrchr(group, '/');
        if (slash == NULL) return least;
        *slash = '\0';
    }
}

static uint64_t read_group_limit(const char *root, const char *controller, LimitReader *read_limit) {
    FILE *file = open_in(root, "proc/self/cgroup");
    if (file == NULL) return UNLIMITED;
    char line[PATH_MAX], mount[PATH_MAX];
    uint64_t least = UNLIMITED;
    while (fgets(line, sizeof line, file) != NULL) { /* number:controllers:group */
        line[strcspn(line, "\n")] = '\0';
        char *group = line;
        strsep(&group, ":");
        const char *controllers = strsep(&group, ":");
        if (group == NULL || (*controllers != '\0' && !lists(controllers, controller))) continue;
        char *below = find_mount(root, *controllers == '\0' ? NULL : controller, group, mount);
        if (below == NULL) snprintf(mount, sizeof mount, "/sys/fs/cgroup/%s", controllers); /* the usual place */
        uint64_t limit = read_with_ancestors(root, mount, below == NULL ? group : below, read_limit);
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
