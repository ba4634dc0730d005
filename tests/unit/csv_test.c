/* tests/unit/csv_test.c: the reader's machinery: block boundaries, both tokenizers, streams and failures. What it makes
 * of each kind of file is tested through SQL, in tests/sql/files. */
#include "base/values/hash.h"
#include "formats/csv/guess/load.h"
#include "formats/csv/writer.h"
#include "formats/io/output.h"
#include "tests/unit/fixture.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

enum { ROW_COUNT = 600, COLUMN_COUNT = 3 };

static Fixture fixture;
static Worker *worker;
static char folder[] = "/tmp/graindb-csv-XXXXXX", path[64];

static void set_up(void) {
    worker = fixture_open(&fixture, 3);
    cr_assert_not_null(mkdtemp(folder));
    snprintf(path, sizeof path, "%s/rows.csv", folder);
}

static void tear_down(void) {
    unlink(path);
    ABORT_UNLESS(rmdir(folder) == 0, "a temporary file was left behind");
    fixture_close(&fixture);
}

TestSuite(csv, .init = set_up, .fini = tear_down);

static void write_file(Text text, FileCompression compression) {
    FileOutput *output;
    ASSERT_OK(&fixture, file_output_open(worker, path, compression, &output));
    ASSERT_OK(&fixture, file_output_write(output, text));
    ASSERT_OK(&fixture, file_output_commit(output));
    file_output_close(output);
}

static const CsvColumn columns[COLUMN_COUNT] = {{.name = "a", .type = {TYPE_VARCHAR}},
                                                {.name = "b", .type = {TYPE_BIGINT}, .decimal_separator = '.'},
                                                {.name = "c", .type = {TYPE_VARCHAR}}};

/* Texts hold what looks like whole rows, so that a block's guess at its first row is often wrong. */
static Value make_value(uint64_t random, Form form) {
    static const char *const pieces[] = {"\"", "\\", ",", "\n", "\r", "\r\n", "é", " ", "word", "\nx,1,y\nx,2,y\n"};
    if (random % 7 == 0) return (Value){.is_null = true};
    if (form == FORM_INTEGER) return (Value){.integer = (int64_t)hash_integer(1, random) >> random % 64};
    StringBuilder text = {0};
    ASSERT_OK(&fixture, string_append(worker->arena, &text, "", 0));
    for (uint64_t i = random % 97 == 1 ? 300 : random % 6; i > 0; i--)
        ASSERT_OK(&fixture, string_append_format(worker->arena, &text, "%s",
                                                 pieces[hash_integer((int64_t)i, random) % COUNT_OF(pieces)]));
    return (Value){.text = {text.bytes, text.length_bytes}};
}

static Rows make_rows(void) {
    Rows rows = {.column_count = COLUMN_COUNT, .row_count = ROW_COUNT};
    ASSERT_OK(&fixture, ARENA_ARRAY(worker->arena, rows.columns, COLUMN_COUNT));
    for (uint32_t i = 0; i < COLUMN_COUNT; i++) {
        ASSERT_OK(&fixture,
                  vector_allocate(worker->arena, type_form(columns[i].type), ROW_COUNT, true, &rows.columns[i]));
        for (int64_t row = 0; row < ROW_COUNT; row++) {
            Value value = make_value(hash_integer(row, i), rows.columns[i].form);
            vector_set(&rows.columns[i], (size_t)row, &value);
        }
    }
    return rows;
}

/* The rows end with LF, CRLF and CR in turn, and the last with nothing. */
static Text print_rows(const Rows *rows, CsvFormat format) {
    CsvWriter writer = {.arena = worker->arena,
                        .format = format,
                        .decimal_separator = '.',
                        .types = (Type[]){columns[0].type, columns[1].type, columns[2].type},
                        .forces_quotes = (bool[COLUMN_COUNT]){false}};
    for (size_t row = 0; row < rows->row_count; row++) {
        Vector slices[COLUMN_COUNT];
        for (size_t i = 0; i < COLUMN_COUNT; i++) slices[i] = vector_slice(&rows->columns[i], row);
        ASSERT_OK(&fixture, csv_write_rows(&writer, &(Rows){slices, COLUMN_COUNT, 1}));
        writer.text.length_bytes--;
        if (row + 1 < rows->row_count)
            ASSERT_OK(&fixture, string_append_format(worker->arena, &writer.text, "%s",
                                                     (const char *[]){"\n", "\r\n", "\r"}[row % 3]));
    }
    return (Text){writer.text.bytes, writer.text.length_bytes};
}

typedef struct {
    const Rows *expected; /* NULL only counts */
    size_t row_count;
} Comparison;

static Status compare_parts(CsvRead *read, const Rows *parts, size_t part_count) {
    Comparison *comparison = read->consumer;
    for (const Rows *part = parts; part < parts + part_count; part++)
        for (size_t row = 0; row < part->row_count; row++, comparison->row_count++)
            for (size_t i = 0; i < COLUMN_COUNT && comparison->expected != NULL; i++)
                if (comparison->row_count >= ROW_COUNT ||
                    !vector_rows_equal(&part->columns[i], row, &comparison->expected->columns[i],
                                       comparison->row_count))
                    return FAIL(worker->error, SQLSTATE_CHECK, "row %zu differs in column %zu", comparison->row_count,
                                i);
    return STATUS_OK;
}

static Status read_file(CsvFormat format, size_t block_bytes, Comparison *comparison) {
    return csv_read(worker, &(CsvRead){.sources = &(FileSource){.path = path},
                                       .source_count = 1,
                                       .layout = {.format = format, .columns = columns, .column_count = COLUMN_COUNT},
                                       .work = CSV_CONVERT,
                                       .block_bytes = block_bytes,
                                       .consume = compare_parts,
                                       .consumer = comparison});
}

Test(csv, rows_read_back_wherever_blocks_are_cut) {
    static const size_t block_sizes[] = {7, 63, 64, 65, 301, 4096, 0};
    Rows rows = make_rows();
    for (int variant = 0; variant < 36; variant++) {
        CsvFormat format = csv_default_format();
        format.escape = variant % 2 ? '\\' : '"';
        format.rules = (CsvRules)(variant / 12);
        if (format.rules == CSV_RULES_TEXT)
            format =
                (CsvFormat){.rules = CSV_RULES_TEXT, .delimiter = variant % 2 ? ',' : '\t', .null_marker = {"\\N", 2}};
        fixture.context->use_avx2 = variant / 2 % 2 && cpu_has_avx2();
        write_file(print_rows(&rows, format), (FileCompression)(variant / 4 % 3));
        for (size_t i = 0; i < COUNT_OF(block_sizes); i++) {
            Comparison comparison = {.expected = &rows};
            ASSERT_OK(&fixture, read_file(format, block_sizes[i], &comparison));
            cr_assert_eq(comparison.row_count, ROW_COUNT);
        }
    }
}

static Text repeat(const char *first, const char *middle, size_t count, const char *last) {
    StringBuilder text = {0};
    ASSERT_OK(&fixture, string_append_format(worker->arena, &text, "%s", first));
    for (size_t i = 0; i < count; i++) ASSERT_OK(&fixture, string_append(worker->arena, &text, middle, strlen(middle)));
    ASSERT_OK(&fixture, string_append_format(worker->arena, &text, "%s", last));
    return (Text){text.bytes, text.length_bytes};
}

Test(csv, first_bad_line_is_counted_across_blocks_and_quoted_breaks) {
    write_file(repeat("", "\"one\r\ntwo\",1,x\n", 500, "a,oops,c\na,b\n"), FILE_UNCOMPRESSED);
    for (size_t block_bytes = 10; block_bytes < 100000; block_bytes *= 7) {
        cr_assert_eq(read_file(csv_default_format(), block_bytes, &(Comparison){0}), STATUS_ERROR);
        cr_assert_not_null(strstr(fixture.error.message, "line 1001, column \"b\""), "%s", fixture.error.message);
    }
}

Test(csv, truncated_archive_is_an_error) {
    for (FileCompression compression = FILE_GZIP; compression <= FILE_ZSTD; compression++) {
        struct stat status;
        write_file(repeat("", "a,1,c\n", 100, ""), compression);
        cr_assert(stat(path, &status) == 0 && truncate(path, status.st_size - 3) == 0);
        cr_assert_eq(read_file(csv_default_format(), 0, &(Comparison){0}), STATUS_ERROR);
        cr_assert_not_null(strstr(fixture.error.message, "truncated"), "%s", fixture.error.message);
    }
}

Test(csv, abandoned_output_leaves_the_old_file) {
    write_file(text_from_string("a,1,c\n"), FILE_UNCOMPRESSED);
    FileOutput *output;
    ASSERT_OK(&fixture, file_output_open(worker, path, FILE_UNCOMPRESSED, &output));
    ASSERT_OK(&fixture, file_output_write(output, text_from_string("half a row")));
    file_output_close(output);
    Comparison comparison = {0};
    ASSERT_OK(&fixture, read_file(csv_default_format(), 0, &comparison));
    cr_assert_eq(comparison.row_count, 1);
}

Test(csv, reading_stops_when_interrupted_or_forbidden) {
    write_file(text_from_string("a,1,c\n"), FILE_UNCOMPRESSED);
    fixture.context->is_interrupted = true;
    cr_assert_eq(read_file(csv_default_format(), 0, &(Comparison){0}), STATUS_ERROR);
    cr_assert_str_eq(fixture.error.sqlstate, SQLSTATE_CANCELLED);
    fixture.context->allows_files = false;
    cr_assert_eq(read_file(csv_default_format(), 0, &(Comparison){0}), STATUS_ERROR);
    cr_assert_str_eq(fixture.error.sqlstate, SQLSTATE_NOT_PERMITTED);
}

static Status load_file(Table **table, FileWarnings *warnings) {
    CsvOptions options = {.format = csv_default_format(), .decimal_separator = '.'};
    Dataset dataset = {.name = path, .warnings.arena = worker->arena};
    TRY(file_find_sources(worker, path, FIND_FOR_READING, &dataset.sources));
    TRY(csv_describe(worker, &options, SIZE_MAX, &dataset));
    *table = dataset.table;
    *warnings = dataset.warnings;
    return STATUS_OK;
}

Test(csv, last_row_can_change_type_escape_and_encoding) {
    write_file(repeat("id,amount,note\n", "1,20,plain\n", 60000, "007,2.5,\"caf\xE9 \\\"x\\\"\"\n"), FILE_UNCOMPRESSED);
    Table *table;
    FileWarnings warnings;
    ASSERT_OK(&fixture, load_file(&table, &warnings));
    cr_assert_eq(table->row_count, 60001);
    cr_assert(text_equals(column_get(table->columns[0], 60000).text, text_from_string("007")));
    cr_assert_eq(column_get(table->columns[1], 60000).real, 2.5);
    cr_assert(text_equals(column_get(table->columns[2], 60000).text, text_from_string("café \"x\"")));
    cr_assert_eq(warnings.lines.count, 1);
    cr_assert_not_null(strstr(warnings.lines.items[0], "Windows-1252"));
}

Test(csv, utf16_is_recognised_with_or_without_a_mark) {
    for (int variant = 0; variant < 4; variant++) {
        static const char ascii[] = "id\tname\r\n1\tAda\r\n";
        char bytes[2 * sizeof ascii] = {0};
        size_t low = variant % 2, skipped_bytes = variant < 2 ? 0 : 2;
        bytes[low] = '\xFF';
        bytes[1 - low] = '\xFE';
        for (size_t i = 0; ascii[i] != '\0'; i++) bytes[2 + 2 * i + low] = ascii[i];
        write_file((Text){bytes + skipped_bytes, sizeof bytes - skipped_bytes}, FILE_UNCOMPRESSED);
        Table *table;
        FileWarnings warnings;
        ASSERT_OK(&fixture, load_file(&table, &warnings));
        cr_assert_str_eq(table->columns[0]->name, "id");
        cr_assert(text_equals(column_get(table->columns[1], 0).text, text_from_string("Ada")));
        cr_assert_eq(warnings.lines.count, 0);
    }
}

Test(csv, failed_allocation_is_reported_and_leaks_nothing) {
    write_file(repeat("Report\nid;note\n", "1,5;\"a \"\"b\"\"\"\n", 50, "2;\xE9\n"), FILE_GZIP);
    for (size_t failing = 1;; failing++) {
        Table *table;
        FileWarnings warnings;
        workspace_reset(fixture.workspace);
        fixture.budget.failing_allocation = failing;
        Status status = load_file(&table, &warnings);
        fixture.budget.failing_allocation = 0;
        if (status == STATUS_OK) {
            cr_assert_eq(table->row_count, 51);
            break;
        }
        cr_assert_str_eq(fixture.error.sqlstate, SQLSTATE_OUT_OF_MEMORY, "%zu: %s", failing, fixture.error.message);
    }
}
