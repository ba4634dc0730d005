/* tests/unit/target_test.c: what becomes of a file that appears while a draft is written. */
#include "posix/target.h"

#include <criterion/criterion.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

/* Commits five bytes to a path that gets an empty file meanwhile. Gives the length that is left, and errno or 0. */
static off_t commit_over_newcomer(bool must_be_new, int *error_number) {
    char folder[] = "/tmp/graindb-target-XXXXXX";
    Target target;
    struct stat status;
    cr_assert(mkdtemp(folder) != NULL && chdir(folder) == 0);
    cr_assert(target_open(&target, "file", false));
    target.must_be_new = must_be_new;
    cr_assert_eq(write(target.descriptor, "draft", 5), 5);
    cr_assert_eq(close(creat("file", S_IRUSR | S_IWUSR)), 0);
    *error_number = target_commit(&target) ? 0 : errno;
    target_close(&target);
    cr_assert_eq(stat("file", &status), 0);
    cr_assert(unlink("file") == 0 && rmdir(folder) == 0, "the draft was left behind");
    return status.st_size;
}

Test(target, replaces_a_newcomer) {
    int error_number;
    cr_expect_eq(commit_over_newcomer(false, &error_number), 5);
    cr_expect_eq(error_number, 0);
}

Test(target, keeps_a_newcomer_if_it_must_be_new) {
    int error_number;
    cr_expect_eq(commit_over_newcomer(true, &error_number), 0);
    cr_expect_eq(error_number, EEXIST);
}
