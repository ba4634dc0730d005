/* tests/fuzz/replay.c: gives a fuzz target each file of a folder, without libFuzzer. */
#include "tests/fuzz/target.h"

#include <glob.h>
#include <stdio.h>
#include <stdlib.h>

int main(int argument_count, char **arguments) {
    CHECK(argument_count == 2, "usage: %s FOLDER", arguments[0]);
    char *pattern = format_text("%s/*", arguments[1]);
    glob_t paths;
    CHECK(glob(pattern, 0, NULL, &paths) == 0, "%s has no files", arguments[1]);
    for (size_t i = 0; i < paths.gl_pathc; i++) {
        size_t size_bytes;
        char *bytes = read_file(paths.gl_pathv[i], &size_bytes);
        fprintf(stderr, "%s\n", paths.gl_pathv[i]);
        LLVMFuzzerTestOneInput((const uint8_t *)bytes, size_bytes);
        free(bytes);
    }
    globfree(&paths);
    free(pattern);
    return EXIT_SUCCESS;
}
