/* tests/runner/folder.c: finds the test files, and makes and removes the scratch folders that they run in. */
#include "tests/runner/runner.h"

#include <dirent.h>
#include <fcntl.h>
#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sendfile.h>
#include <sys/stat.h>
#include <unistd.h>

static bool is_folder(const char *path) {
    struct stat status;
    REQUIRE(stat(path, &status) == 0, path);
    return S_ISDIR(status.st_mode);
}

static bool is_test(const char *name) {
    const char *extension = strrchr(name, '.');
    return extension != NULL && strcmp(extension, ".test") == 0;
}

static Strings list_names(const char *path) {
    DIR *folder = opendir(path);
    REQUIRE(folder != NULL, path);
    Strings names = {0};
    for (const struct dirent *entry; (entry = readdir(folder)) != NULL;)
        if (entry->d_name[0] != '.') strings_take(&names, format_string("%s", entry->d_name));
    closedir(folder);
    strings_sort(&names);
    return names;
}

void folder_find_tests(const char *path, Strings *tests) {
    if (!is_folder(path)) {
        strings_take(tests, format_string("%s", path));
        return;
    }
    Strings names = list_names(path);
    for (size_t i = 0; i < names.count; i++) {
        char *child = format_string("%s%s%s", path, path[strlen(path) - 1] == '/' ? "" : "/", names.items[i]);
        if (is_test(child) || is_folder(child)) folder_find_tests(child, tests);
        free(child);
    }
    strings_free(&names);
}

static void copy_file(const char *source, const char *target) {
    int from = open(source, O_RDONLY);
    REQUIRE(from >= 0, source);
    int to = open(target, O_WRONLY | O_CREAT | O_EXCL, 0600);
    REQUIRE(to >= 0, target);
    for (ssize_t copied_bytes; (copied_bytes = sendfile(to, from, NULL, 1 << 30)) != 0;)
        REQUIRE(copied_bytes > 0, target);
    close(from);
    close(to);
}

void folder_copy_fixtures(const char *source, const char *target) {
    Strings names = list_names(source);
    REQUIRE(mkdir(target, 0700) == 0, target);
    for (size_t i = 0; i < names.count; i++) {
        char *from = format_string("%s/%s", source, names.items[i]);
        char *to = format_string("%s/%s", target, names.items[i]);
        if (is_folder(from))
            folder_copy_fixtures(from, to);
        else if (!is_test(from))
            copy_file(from, to);
        free(from);
        free(to);
    }
    strings_free(&names);
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *walk) {
    return remove(path);
}

void folder_remove(const char *path) { REQUIRE(nftw(path, remove_entry, 16, FTW_DEPTH | FTW_PHYS) == 0, path); }
