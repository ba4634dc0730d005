/* tests/unit/type_test.c: compound types, and the table that keeps one description of each. */
#include "tests/unit/fixture.h"

#include "base/text/utf8.h"
#include "catalog/catalog.h"

#include <stdio.h>

#define SCALAR(name) type_of(TYPE_##name)
#define STRUCTURE(name, ...) structure_of(name, (TypeMember[]){__VA_ARGS__}, COUNT_OF(((TypeMember[]){__VA_ARGS__})))

static Fixture fixture;
static Catalog *catalog;
static TypeTable *types;

static void open_catalog(void) {
    fixture_open(&fixture, 4);
    ASSERT_OK(&fixture, catalog_create(&fixture.budget, &catalog, &fixture.error));
    types = catalog_types(catalog);
}

static void close_catalog(void) {
    catalog_free(catalog);
    fixture_close(&fixture);
}

TestSuite(type, .init = open_catalog, .fini = close_catalog);

static Type list_of(Type element) {
    Type type;
    ASSERT_OK(&fixture, type_table_list(types, element, &type, &fixture.error));
    return type;
}

static Type map_of(Type key, Type value) {
    Type type;
    ASSERT_OK(&fixture, type_table_map(types, key, value, &type, &fixture.error));
    return type;
}

static Type structure_of(const char *name, const TypeMember *fields, uint32_t field_count) {
    Type type;
    ASSERT_OK(&fixture, type_table_struct(types, name, fields, field_count, &type, &fixture.error));
    return type;
}

static void expect_refusal(Status status, const char *sqlstate, const char *message) {
    cr_assert_eq(status, STATUS_ERROR);
    cr_expect_str_eq(fixture.error.sqlstate, sqlstate);
    cr_expect_not_null(strstr(fixture.error.message, message), "%s", fixture.error.message);
}

enum { SAMPLE_COUNT = 13 };

static void make_samples(Type samples[static SAMPLE_COUNT]) {
    const Type made[SAMPLE_COUNT] = {SCALAR(VARCHAR),
                                     list_of(SCALAR(INTEGER)),
                                     list_of(SCALAR(BIGINT)),
                                     list_of(list_of(SCALAR(INTEGER))),
                                     list_of(type_decimal(9, 2)),
                                     list_of(type_decimal(9, 3)),
                                     map_of(SCALAR(INTEGER), SCALAR(DATE)),
                                     map_of(SCALAR(DATE), SCALAR(INTEGER)),
                                     STRUCTURE(NULL, {"a", SCALAR(INTEGER)}),
                                     STRUCTURE(NULL, {"A", SCALAR(INTEGER)}),
                                     STRUCTURE("pair", {"a", SCALAR(INTEGER)}),
                                     STRUCTURE("pair", {"a", SCALAR(DATE)}),
                                     STRUCTURE(NULL, {"a", SCALAR(INTEGER)}, {"b", SCALAR(DATE)})};
    memcpy(samples, made, sizeof made);
}

Test(type, is_equal_only_to_one_that_is_made_the_same_way) {
    Type first[SAMPLE_COUNT], second[SAMPLE_COUNT];
    make_samples(first);
    size_t used_bytes = fixture.budget.used_bytes;
    make_samples(second);
    cr_expect_eq(fixture.budget.used_bytes, used_bytes);
    for (size_t i = 0; i < SAMPLE_COUNT; i++) {
        cr_expect_eq(type_form(first[i]), FORM_TEXT);
        for (size_t j = 0; j < SAMPLE_COUNT; j++)
            cr_expect_eq(type_equals(first[i], second[j]), i == j, "%s and %s", type_name(first[i]).text,
                         type_name(second[j]).text);
    }
}

Test(type, shares_a_representation_if_its_members_do) {
    Type integers = list_of(SCALAR(INTEGER)), pair = STRUCTURE("pair", {"a", SCALAR(INTEGER)}, {"b", SCALAR(DATE)});
    cr_expect(type_shares_representation(list_of(integers), list_of(list_of(SCALAR(BIGINT)))));
    cr_expect(type_shares_representation(pair, STRUCTURE(NULL, {"x", SCALAR(SMALLINT)}, {"y", SCALAR(DATE)})));
    cr_expect_not(type_shares_representation(integers, list_of(type_decimal(9, 2))));
    cr_expect_not(type_shares_representation(integers, list_of(SCALAR(DATE))));
    cr_expect_not(type_shares_representation(integers, list_of(integers)));
    cr_expect_not(type_shares_representation(integers, SCALAR(VARCHAR)));
    cr_expect_not(type_shares_representation(SCALAR(VARCHAR), integers));
    cr_expect_not(type_shares_representation(pair, map_of(SCALAR(INTEGER), SCALAR(DATE))));
    cr_expect_not(type_shares_representation(pair, STRUCTURE(NULL, {"a", SCALAR(INTEGER)})));
}

Test(type, is_spelt_as_in_sql) {
    char field[] = "order";
    Type point = STRUCTURE("A point", {"x", SCALAR(REAL)});
    Type type = list_of(STRUCTURE(NULL, {field, map_of(type_decimal(9, 2), list_of(point))}, {"b", SCALAR(UUID)}));
    field[0] = 'x'; /* it was copied */
    TypeName name = type_name(type);
    cr_expect_str_eq(name.text, "STRUCT(\"order\" MAP(DECIMAL(9,2), \"A point\"[]), b UUID)[]");
    cr_expect_str_eq(type.compound->members[0].type.compound->members[0].name, "order");
}

Test(type, a_long_name_is_cut_between_characters) {
    char field[201] = {0};
    for (size_t i = 0; i + 1 < sizeof field; i += 2) memcpy(field + i, "é", strlen("é") + 1);
    Type type = STRUCTURE(NULL, {field, SCALAR(DATE)});
    TypeName name = type_name(type), buffer;
    const char *whole = type_spell(type, &buffer);
    size_t kept_bytes = strlen(name.text) - strlen("...");
    cr_expect_eq(strlen(whole), strlen("STRUCT( DATE)") + strlen(field));
    cr_expect_str_eq(name.text + kept_bytes, "...");
    cr_expect(strncmp(name.text, whole, kept_bytes) == 0 && !utf8_is_continuation(whole[kept_bytes]));
}

Test(type, has_limits_on_depth_and_size) {
    Type type = SCALAR(INTEGER);
    for (int depth = 0; depth < MAX_TYPE_DEPTH; depth++) type = list_of(type);
    expect_refusal(type_table_list(types, type, &type, &fixture.error), SQLSTATE_LIMIT, "at most 64 deep");
    type = SCALAR(INTEGER);
    for (int depth = 0; depth < 12; depth++) type = map_of(type, type);
    cr_expect_eq(type.compound->total_member_count, 8190);
    expect_refusal(type_table_map(types, type, type, &type, &fixture.error), SQLSTATE_LIMIT, "at most 10000 members");
}

Test(type, a_structure_needs_fields_of_different_names) {
    const TypeMember fields[] = {{"a", SCALAR(DATE)}, {"A", SCALAR(TIME)}};
    Type type;
    expect_refusal(type_table_struct(types, NULL, fields, 2, &type, &fixture.error), SQLSTATE_DUPLICATE_COLUMN,
                   "\"A\"");
    expect_refusal(type_table_struct(types, NULL, fields, 0, &type, &fixture.error), SQLSTATE_INVALID_DEFINITION,
                   "at least one field");
}

Test(type, a_failed_allocation_loses_no_type) {
    Type nested[MAX_TYPE_DEPTH] = {SCALAR(INTEGER)};
    for (size_t i = 1; i < MAX_TYPE_DEPTH; i++) {
        for (size_t failing = 1;; failing++) {
            fixture.budget.failing_allocation = failing;
            if (type_table_list(types, nested[i - 1], &nested[i], &fixture.error) == STATUS_OK) break;
            cr_assert_str_eq(fixture.error.sqlstate, SQLSTATE_OUT_OF_MEMORY);
        }
    }
    fixture.budget.failing_allocation = 0;
    for (size_t i = 1; i < MAX_TYPE_DEPTH; i++) cr_expect(type_equals(list_of(nested[i - 1]), nested[i]));
}

enum { TASK_COUNT = 4, RACED_COUNT = 2000 };

static Status make_lists(void *argument, Worker *worker, size_t task) {
    Type *made = (Type *)argument + task * RACED_COUNT;
    for (uint32_t i = 0; i < RACED_COUNT; i++)
        TRY(type_table_list(types, (Type){.id = TYPE_VARCHAR, .max_characters = i}, &made[i], worker->error));
    return STATUS_OK;
}

Test(type, threads_that_add_at_once_get_the_same_types) {
    static Type made[TASK_COUNT * RACED_COUNT];
    ASSERT_OK(&fixture, worker_run_tasks(fixture.worker, TASK_COUNT, make_lists, made));
    size_t equal_count = 0;
    for (size_t i = 0; i < COUNT_OF(made); i++) equal_count += type_equals(made[i], made[i % RACED_COUNT]);
    cr_expect_eq(equal_count, COUNT_OF(made));
    cr_expect_eq(types->entries.entry_count, RACED_COUNT);
}
