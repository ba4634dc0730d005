/* A file that cannot be read or written gives an error, and harms neither a table nor another file. */
#include "tests/robust/harness.h"

#include <linux/capability.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

static graindb_connection *connection;
static const char *const outputs[] = {"old.csv", "old.csv.gz", "old.csv.zst"};

/* Frees `sql`. */
static void expect_failure(char *sql, const char *fragment) {
    int file_count = count_entries("."), descriptor_count = count_entries("/proc/self/fd");
    expect_error(connection, sql, fragment);
    CHECK(count_entries(".") == file_count, "%s left a file", sql);
    CHECK(count_entries("/proc/self/fd") == descriptor_count, "%s left a file open", sql);
    expect_value(connection, "SELECT count(*) FROM loaded", "0");
    free(sql);
}

static void expect_unreadable(const char *path, const char *fragment) {
    expect_failure(format_text("COPY loaded FROM '%s'", path), fragment);
    expect_failure(format_text("COPY loaded FROM '%s' (IGNORE_ERRORS)", path), fragment);
    expect_failure(format_text("INSERT INTO loaded FROM '%s'", path), fragment);
}

static void a_failed_export_leaves_the_old_file(const char *path) {
    struct rlimit unlimited;
    CHECK(getrlimit(RLIMIT_FSIZE, &unlimited) == 0, "cannot read a limit");
    write_file(path, "old", 3);
    expect_failure(format_text("COPY (SELECT 1 / (i - 19999) FROM source) TO '%s'", path), "division by zero");

    CHECK(setrlimit(RLIMIT_FSIZE, &(struct rlimit){10000, unlimited.rlim_max}) == 0, "cannot set a limit");
    expect_failure(format_text("COPY source TO '%s'", path), "File too large");
    expect_failure(format_text("COPY source TO 'new-%s'", path), "File too large");
    setrlimit(RLIMIT_FSIZE, &unlimited);

    size_t size_bytes;
    char *content = read_file(path, &size_bytes);
    CHECK(strcmp(content, "old") == 0, "%s was overwritten", path);
    free(content);
}

static void a_damaged_archive_loads_nothing(const char *path) {
    size_t size_bytes;
    run(connection, "COPY source TO '%s'", path);
    char *archive = read_file(path, &size_bytes);
    const size_t cuts[] = {5, 100, size_bytes / 2, size_bytes - 5, size_bytes - 1};
    for (size_t i = 0; i < COUNT_OF(cuts); i++) {
        write_file("damaged", archive, cuts[i]);
        expect_unreadable("damaged", "damaged");
    }
    archive[size_bytes - 1] ^= 1; /* in the checksum or the length, so every row looks right */
    write_file("damaged", archive, size_bytes);
    expect_unreadable("damaged", "damaged");
    free(archive);
}

static void unusable_paths_are_named(void) {
    CHECK(mkdir("folder", 0700) == 0 && symlink("loop", "loop") == 0, "cannot make the files");
    expect_unreadable("absent.csv", "absent.csv");
    expect_unreadable("absent*.csv", "absent*.csv");
    expect_unreadable("folder", "folder");
    expect_unreadable("loop", "loop");
    expect_failure(format_text("COPY source TO 'folder'"), "folder");
    expect_failure(format_text("COPY source TO 'absent/out.csv'"), "absent/out.csv");
    expect_failure(format_text("COPY source TO '%05000d'", 0), "000");
    if (access("/dev/full", W_OK) == 0) expect_failure(format_text("COPY source TO '/dev/full'"), "No space left");

    write_file("private.csv", "1,a\n", 4);
    CHECK(chmod("private.csv", 0) == 0, "cannot change a mode");
    expect_unreadable("private.csv", "Permission denied");
    expect_failure(format_text("COPY source TO 'private.csv'"), "Permission denied");
}

static void a_pattern_does_not_pass_over_a_closed_folder(mode_t mode) {
    CHECK(chmod("parts/closed", mode) == 0, "cannot change a mode");
    expect_unreadable("parts/*/*.csv", "Permission denied");
    expect_unreadable("parts/closed/*.csv", "Permission denied");
    if ((mode & S_IXUSR) == 0) expect_unreadable("parts/*/a.csv", "Permission denied");
    expect_value(connection, "SELECT count(*) FROM 'parts/o*/*.csv'", "1");
    CHECK(chmod("parts/closed", 0700) == 0, "cannot change a mode");
}

static void patterns_miss_no_file(void) {
    const char *const folders[] = {"parts", "parts/open", "parts/closed", "parts/empty", "parts/open/folder.csv"};
    for (size_t i = 0; i < COUNT_OF(folders); i++) CHECK(mkdir(folders[i], 0700) == 0, "cannot make %s", folders[i]);
    const char *const files[] = {"parts/open/a.csv", "parts/closed/a.csv", "parts/open/.hidden.csv", "parts/notes"};
    for (size_t i = 0; i < COUNT_OF(files); i++) write_file(files[i], "i,word\n1,a\n", strlen("i,word\n1,a\n"));
    expect_value(connection, "SELECT count(*) FROM 'parts/*/*.csv'", "2");
    expect_value(connection, "SELECT count(*) FROM './parts//[a-z]*/\\a.csv'", "2");
    a_pattern_does_not_pass_over_a_closed_folder(0);
    a_pattern_does_not_pass_over_a_closed_folder(S_IRUSR);
    a_pattern_does_not_pass_over_a_closed_folder(S_IXUSR);
    CHECK(symlink("gone", "parts/open/b.csv") == 0, "cannot make a link");
    expect_failure(format_text("FROM 'parts/open/*.csv'"), "b.csv");
}

/* The file can be written, but no other can be put beside it. */
static void a_file_in_a_closed_folder_is_still_replaced_whole(void) {
    CHECK(mkdir("fixed", 0700) == 0, "cannot make a folder");
    write_file("fixed/old.csv", "old", 3);
    CHECK(chmod("fixed", 0500) == 0, "cannot change a mode");
    expect_failure(format_text("COPY (SELECT 1 / (i - 19999) FROM source) TO 'fixed/old.csv'"), "division by zero");
    expect_value(connection, "FROM read_csv('fixed/old.csv', header = false)", "old");
    run(connection, "COPY (SELECT 7) TO 'fixed/old.csv'");
    expect_value(connection, "FROM 'fixed/old.csv'", "7");
    expect_failure(format_text("COPY source TO 'fixed/new.csv'"), "Permission denied");
    CHECK(chmod("fixed", 0700) == 0, "cannot change a mode");
}

/* Without its capabilities, root is bound by modes as any owner is. */
static void give_up_capabilities(void) {
    struct __user_cap_header_struct header = {.version = _LINUX_CAPABILITY_VERSION_3};
    struct __user_cap_data_struct none[_LINUX_CAPABILITY_U32S_3] = {0};
    CHECK(geteuid() != 0 || syscall(SYS_capset, &header, none) == 0, "cannot give up capabilities");
}

static void nothing_reaches_a_file_once_forbidden(void) {
    const char *query = "FROM 'open.csv'";
    graindb_statement *prepared;
    run(connection, "COPY source TO 'open.csv'; CREATE VIEW through AS %s", query);
    run(connection, "COPY source TO 'open.parquet'; COPY source TO 'open.json'");
    CHECK(graindb_prepare(connection, query, strlen(query), &prepared) == GRAINDB_OK &&
              graindb_execute(prepared, NULL) == GRAINDB_OK,
          "%s", graindb_error_message(connection));
    graindb_forbid_files(connection->database);
    CHECK(graindb_execute(prepared, NULL) == GRAINDB_ERROR, "an earlier plan read a file");
    graindb_close_statement(prepared);

    const char *const statements[] = {
        "TABLE through",
        "FROM read_csv('*.csv')",
        "EXPLAIN FROM 'open.csv'",
        "DESCRIBE FROM 'open.csv'",
        "COPY loaded FROM 'open.csv'",
        "COPY loaded FROM STDIN",
        "COPY source TO STDOUT",
        "COPY source TO 'other.csv'",
        "RESET ALL; FROM 'open.csv'",
        "FROM 'open.parquet'",
        "FROM 'absent.parquet'", /* nor can an error tell which files there are */
        "FROM read_parquet(['open.parquet'])",
        "FROM read_json('open.json')",
        "FROM 'open.zip/a.csv'",
        "FROM 'parts'",
        "FROM '~/open.csv'",
        "SUMMARIZE FROM 'open.parquet'",
        "FROM suggest_tables('.')",
        "COPY loaded FROM 'open.parquet'",
        "COPY loaded FROM 'open.json'",
        "COPY source TO 'other.parquet'",
        "COPY source TO 'other.json.gz'",
        "VACUUM INTO 'other.graindb'",
    };
    for (size_t i = 0; i < COUNT_OF(statements); i++) expect_failure(format_text("%s", statements[i]), "turned off");
    expect_failure(format_text("SET TIME ZONE '../../../etc/passwd'"), "not recognized");
}

int main(void) {
    signal(SIGXFSZ, SIG_DFL); /* which ends the program */
    give_up_capabilities();
    enter_scratch_folder();
    connection = open_database();
    run(connection, "CREATE TABLE source AS SELECT i, md5(i || '') AS word FROM range(20000) r(i);"
                    "CREATE TABLE loaded (i INTEGER PRIMARY KEY, word VARCHAR)");
    for (size_t i = 0; i < COUNT_OF(outputs); i++) a_failed_export_leaves_the_old_file(outputs[i]);
    a_damaged_archive_loads_nothing("whole.csv.gz");
    a_damaged_archive_loads_nothing("whole.csv.zst");
    unusable_paths_are_named();
    patterns_miss_no_file();
    a_file_in_a_closed_folder_is_still_replaced_whole();
    nothing_reaches_a_file_once_forbidden();
    close_database(connection);
    return EXIT_SUCCESS;
}
