/* The limits of a container are read from the files of either version of control groups. */
#include "database/machine.h"
#include "tests/robust/harness.h"

#include <stdlib.h>
#include <sys/stat.h>

/* Makes the folders on the way. */
static void put(const char *path, const char *content) {
    for (const char *slash = strchr(path, '/'); slash != NULL; slash = strchr(slash + 1, '/')) {
        char *folder = format_text("%.*s", (int)(slash - path), path);
        mkdir(folder, 0700);
        free(folder);
    }
    write_file(path, content, strlen(content));
}

static void expect_limits(const char *root, size_t memory_bytes, uint32_t cpu_count) {
    CHECK(machine_memory_bytes(root) == memory_bytes, "%s: %zu bytes", root, machine_memory_bytes(root));
    CHECK(machine_cpu_count(root) == cpu_count, "%s: %u processors", root, machine_cpu_count(root));
}

int main(void) {
    enter_scratch_folder();
    size_t all_bytes = machine_memory_bytes("absent");
    uint32_t all_cpus = machine_cpu_count("absent");

    put("unified/proc/self/cgroup", "0::/outer/inner\n");
    put("unified/sys/fs/cgroup/outer/inner/memory.max", "max\n");
    put("unified/sys/fs/cgroup/outer/inner/cpu.max", "max 100000\n");
    expect_limits("unified", all_bytes, all_cpus);
    put("unified/sys/fs/cgroup/outer/inner/memory.max", "50000000\n");
    put("unified/sys/fs/cgroup/outer/inner/cpu.max", "150000 100000\n");
    expect_limits("unified", 50000000, MIN(all_cpus, 2U));
    put("unified/sys/fs/cgroup/outer/memory.max", "40000000\n");
    put("unified/sys/fs/cgroup/cpu.max", "1000 100000\n");
    expect_limits("unified", 40000000, 1);

    /* A container sees its own group at the top, under the name that it has outside. */
    put("legacy/proc/self/cgroup", "5:pids:/box/1\n4:memory:/box/1\n3:cpu,cpuacct:/box/1\nnonsense\n");
    put("legacy/sys/fs/cgroup/memory/memory.limit_in_bytes", "9223372036854771712\n");
    put("legacy/sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us", "-1\n");
    put("legacy/sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us", "100000\n");
    expect_limits("legacy", all_bytes, all_cpus);
    put("legacy/sys/fs/cgroup/memory/memory.limit_in_bytes", "30000000\n");
    put("legacy/sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us", "100000\n");
    expect_limits("legacy", 30000000, 1);
    return EXIT_SUCCESS;
}
