#include "bench/driver/ldbc.h"

#include "bench/driver/support/support.h"

#include <errno.h>
#include <glob.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <zlib.h>

enum { LINE_BYTES = 4096, BIRTHDAY_FIELD = 4 };

/* Persons come first, since their columns differ in each layout. */
static const struct {
    const char *name, *header;
} files[] = {
    {"dynamic/person", "id|firstName|lastName|gender|birthday|creationDate|locationIP|browserUsed|place"},
    {"dynamic/comment",
     "id|creationDate|locationIP|browserUsed|content|length|creator|place|replyOfPost|replyOfComment"},
    {"dynamic/comment_hasTag_tag", "Comment.id|Tag.id"},
    {"dynamic/forum", "id|title|creationDate|moderator"},
    {"dynamic/forum_hasMember_person", "Forum.id|Person.id|joinDate"},
    {"dynamic/forum_hasTag_tag", "Forum.id|Tag.id"},
    {"dynamic/person_email_emailaddress", "Person.id|email"},
    {"dynamic/person_hasInterest_tag", "Person.id|Tag.id"},
    {"dynamic/person_knows_person", "Person.id|Person.id|creationDate"},
    {"dynamic/person_likes_comment", "Person.id|Comment.id|creationDate"},
    {"dynamic/person_likes_post", "Person.id|Post.id|creationDate"},
    {"dynamic/person_speaks_language", "Person.id|language"},
    {"dynamic/person_studyAt_organisation", "Person.id|Organisation.id|classYear"},
    {"dynamic/person_workAt_organisation", "Person.id|Organisation.id|workFrom"},
    {"dynamic/post", "id|imageFile|creationDate|locationIP|browserUsed|language|content|length|creator|Forum.id|place"},
    {"dynamic/post_hasTag_tag", "Post.id|Tag.id"},
    {"static/organisation", "id|type|name|url|place"},
    {"static/place", "id|name|url|type|isPartOf"},
    {"static/tag", "id|name|url|hasType"},
    {"static/tagclass", "id|name|url|isSubclassOf"},
};

static _Noreturn void refuse(const char *folder, const char *reason) {
    fail("%s is not in the layout that this workload needs: %s.\n"
         "It needs LDBC SNB Interactive v1 data in the CsvMergeForeign layout, with ISO or epoch-millisecond dates:\n"
         "a folder that holds static/ and dynamic/, with files such as dynamic/person_0_0.csv.\n"
         "CsvBasic, CsvComposite, CsvCompositeMergeForeign and the Spark generator's layouts have other columns.",
         folder, reason);
}

static Strings find_parts(const char *name) {
    Strings paths = {0};
    glob_t matches;
    if (glob(format("%s_[0-9]*.csv", name), 0, NULL, &matches) != 0 &&
        glob(format("%s_[0-9]*.csv.gz", name), 0, NULL, &matches) != 0)
        return paths;
    for (size_t i = 0; i < matches.gl_pathc; i++) APPEND(paths, format("%s", matches.gl_pathv[i]));
    globfree(&matches);
    return paths;
}

/* Lines that the file lacks are left empty. */
static void read_first_lines(const char *path, char lines[2][LINE_BYTES]) {
    gzFile file = gzopen(path, "re"); /* which reads a plain file too */
    if (file == NULL) fail("cannot open %s: %s", path, strerror(errno));
    for (int i = 0; i < 2; i++) {
        if (gzgets(file, lines[i], LINE_BYTES) == NULL) lines[i][0] = '\0';
        lines[i][strcspn(lines[i], "\r\n")] = '\0';
    }
    gzclose(file);
}

static LdbcDates dates_of_person(const char *row) {
    for (int field = 0; field < BIRTHDAY_FIELD && strchr(row, '|') != NULL; field++) row = strchr(row, '|') + 1;
    row += *row == '-';
    return row[strspn(row, "0123456789")] == '|' ? LDBC_DATES_EPOCH_MILLISECONDS : LDBC_DATES_ISO;
}

LdbcDates ldbc_check_layout(const char *folder) {
    LdbcDates dates = LDBC_DATES_ISO;
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        Strings parts = find_parts(files[i].name);
        if (parts.count == 0) refuse(folder, format("there is no file such as %s_0_0.csv", files[i].name));
        for (size_t part = 0; part < parts.count; part++) {
            char lines[2][LINE_BYTES];
            read_first_lines(parts.items[part], lines);
            if (lines[0][0] != '\0' && strcasecmp(lines[0], files[i].header) != 0)
                refuse(folder, format("%s does not start with the line %s", parts.items[part], files[i].header));
            if (i == 0 && lines[1][0] != '\0') dates = dates_of_person(lines[1]);
        }
    }
    return dates;
}
