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
    put("unified/sys/fs/cgroup/outer/inner/memory.high", "max\n");
    put("unified/sys/fs/cgroup/outer/memory.high", "45000000\n");
    expect_limits("unified", 40000000, 1);
    put("unified/sys/fs/cgroup/outer/inner/memory.high", "35000000\n");
    expect_limits("unified", 35000000, 1);
    put("unified/sys/fs/cgroup/outer/memory.high", "25000000\n");
    expect_limits("unified", 25000000, 1);

    /* A group inside a container, whose mount starts at the container's group and lies in an unusual place. */
    put("nested/proc/self/cgroup", "0::/box/1/job/step\n");
    put("nested/proc/self/mountinfo", "1 0 8:1 / / rw - ext4 /dev/sda rw\n"
                                      "2 1 0:9 /box/10 /other rw - cgroup2 cgroup2 rw\n"
                                      "3 1 0:9 /box/1 /groups rw shared:4 - cgroup2 cgroup2 rw,nsdelegate\n");
    put("nested/other/memory.max", "10000000\n");
    put("nested/groups/memory.max", "60000000\n");
    put("nested/groups/job/memory.high", "55000000\n");
    expect_limits("nested", 55000000, all_cpus);

    /* A container sees its own group at the top, under the name that it has outside. */
    put("legacy/proc/self/cgroup", "5:pids:/box/1\n4:memory:/box/1\n3:cpu,cpuacct:/box/1\nnonsense\n");
    put("legacy/sys/fs/cgroup/memory/memory.limit_in_bytes", "9223372036854771712\n");
    put("legacy/sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us", "-1\n");
    put("legacy/sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us", "100000\n");
    expect_limits("legacy", all_bytes, all_cpus);
    put("legacy/sys/fs/cgroup/memory/memory.limit_in_bytes", "30000000\n");
    put("legacy/sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us", "100000\n");
    expect_limits("legacy", 30000000, 1);
    put("legacy/sys/fs/cgroup/memory/memory.stat", "cache 1\nhierarchical_memory_limit 28000000\ntotal_cache 1\n");
    expect_limits("legacy", 28000000, 1);
    put("legacy/proc/self/mountinfo", "2 1 0:8 /box /sys/fs/cgroup/cpuset rw - cgroup cgroup rw,cpuset\n"
                                      "3 1 0:9 /box /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory\n");
    put("legacy/sys/fs/cgroup/memory/1/memory.limit_in_bytes", "20000000\n");
    expect_limits("legacy", 20000000, 1);
    return EXIT_SUCCESS;
}
