/* tests/unit/function_test.c: what SQL cannot see or reach: the shape of bound expressions, page ends, failed
 * allocations and the reference. */
#include "base/convert/convert.h"
#include "base/text/utf8.h"
#include "base/values/decimal.h"
#include "base/values/divisor.h"
#include "base/values/hash.h"
#include "exec/function.h"
#include "exec/functions/listing.h"
#include "exec/functions/text/like.h"
#include "exec/functions/text/search.h"
#include "tests/unit/fixture.h"

#include <glob.h>
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

static Fixture fixture;
static Worker *worker;
static _Atomic uint64_t seed;

static void open_fixture(void) { worker = fixture_open(&fixture, 1); }
static void close_fixture(void) { fixture_close(&fixture); }
TestSuite(function, .init = open_fixture, .fini = close_fixture);

static size_t draw(size_t limit) { return hash_next_random(&seed) % limit; }
static Expression *column(Type type) { return expression_column(worker->arena, 0, type); }

static Expression *constant(Type type, const char *text) {
    Value value;
    ASSERT_OK(&fixture, convert_parse(type, text_from_string(text), &value, &fixture.error));
    return expression_constant(worker->arena, type, value);
}

static Expression *text(const char *string) { return constant(type_of(TYPE_VARCHAR), string); }

static Expression *bind_call(const char *name, Expression *left, Expression *right) {
    Expression *call;
    ASSERT_OK(&fixture, function_bind(worker, name, (Expression *[]){left, right}, 2, NO_POSITION, &call));
    return call;
}

/* Runs a call's kernel on two vectors. `nulls` marks the rows that have a NULL argument. */
static Status run(const Expression *expression, Vector left, Vector right, uint32_t row_count, uint8_t *nulls,
                  Vector *out) {
    void *state = NULL;
    Call call = {.worker = worker,
                 .expression = expression,
                 .arguments = (Vector[]){left, right},
                 .row_count = row_count,
                 .state = &state};
    TRY(vector_allocate(worker->scratch, type_form(expression->type), row_count, true, &call.result));
    call.null_buffer = call.result.nulls;
    call.result.nulls = nulls;
    TRY(expression->function->kernel(&call));
    *out = call.result;
    return STATUS_OK;
}

static bool stays_bare(Type type, Expression *other) {
    Expression *operands[] = {column(type), other};
    ASSERT_OK(&fixture, cast_for_comparison(worker, operands, 2));
    cr_assert(type_shares_representation(operands[0]->type, operands[1]->type));
    cr_assert_eq(operands[1]->kind, EXPRESSION_CONSTANT);
    return operands[0]->kind == EXPRESSION_COLUMN;
}

Test(function, a_column_stays_bare_when_the_constant_converts_exactly) {
    const Type date = type_of(TYPE_DATE), integer = type_of(TYPE_INTEGER), money = type_decimal(15, 2);
    cr_expect(
        stays_bare(date, bind_call("+", constant(date, "1994-01-01"), constant(type_of(TYPE_INTERVAL), "1 year"))));
    cr_expect_not(stays_bare(date, constant(type_of(TYPE_TIMESTAMP), "1994-01-01 00:00:01")));
    cr_expect(stays_bare(integer, constant(type_decimal(3, 1), "24.0")));
    cr_expect_not(stays_bare(integer, constant(type_decimal(3, 1), "24.5")));
    cr_expect(stays_bare(integer, constant(type_of(TYPE_DOUBLE), "1e3")));
    cr_expect_not(stays_bare(type_of(TYPE_BIGINT), constant(type_of(TYPE_DOUBLE), "1e18")));
    cr_expect(stays_bare(money, constant(type_of(TYPE_BIGINT), "24")));
    cr_expect(stays_bare(money, constant(type_decimal(4, 3), "0.050")));
    cr_expect(stays_bare(type_of(TYPE_REAL), constant(type_decimal(2, 1), "0.1")));
}

Test(function, decimal_arithmetic_stays_narrow_and_casts_no_column) {
    const Type money = type_decimal(15, 2);
    Expression *rest = bind_call("-", expression_bigint(worker->arena, 1), column(money));
    cr_expect(type_equals(rest->type, type_decimal(16, 2)));
    Expression *product = bind_call("*", column(money), rest);
    cr_expect(type_equals(product->type, type_decimal(31, 4)));
    cr_expect(product->arguments[0]->kind == EXPRESSION_COLUMN && product->arguments[1] == rest);
    cr_expect_not(expression_can_fail(product));
    cr_expect(expression_can_fail(bind_call("*", product, rest)));
}

/* Mostly near a power of two or the end of the type's range. */
static Vector draw_number(Type type, Wide *number) {
    Value value;
    do {
        Wide near = draw(2) ? (Wide)1 << draw(127) : decimal_power((int)draw(MAX_DECIMAL_PRECISION + 1));
        *number = (near + (Wide)draw(3) - 1) * (draw(2) ? 1 : -1);
    } while (!decimal_set(type, *number, &value));
    Vector vector;
    ASSERT_OK(&fixture, vector_allocate(worker->scratch, type_form(type), 1, false, &vector));
    vector_set(&vector, 0, &value);
    return vector;
}

static bool compute_reference(char symbol, Wide left, Wide right, Wide *out) {
    if (symbol == '+') return !__builtin_add_overflow(left, right, out);
    if (symbol == '-') return !__builtin_sub_overflow(left, right, out);
    if (symbol == '*') return !__builtin_mul_overflow(left, right, out);
    if (right != 0) *out = symbol == '%' ? left % right : left / right;
    return right != 0;
}

Test(function, arithmetic_fails_exactly_when_a_row_that_is_not_null_overflows) {
    const Type types[] = {type_of(TYPE_SMALLINT), type_of(TYPE_INTEGER), type_of(TYPE_BIGINT),
                          type_decimal(9, 0),     type_decimal(18, 0),   type_decimal(38, 0)};
    const char *names[] = {"+", "-", "*", "%", "//"};
    for (int i = 0; i < 20000; i++, workspace_reset(fixture.workspace)) {
        Type left_type = types[draw(COUNT_OF(types))], right_type = types[draw(COUNT_OF(types))];
        const char *name = names[draw(COUNT_OF(names))];
        const Expression *call = bind_call(name, column(left_type), column(right_type));
        Wide left, right, expected = 0;
        Vector lefts = draw_number(left_type, &left), rights = draw_number(right_type, &right), result;
        Value value;
        bool fits = compute_reference(name[0], left, right, &expected) && decimal_set(call->type, expected, &value);
        bool succeeded = run(call, lefts, rights, 1, NULL, &result) == STATUS_OK;
        if (succeeded) value = vector_get(&result, 0);
        if (succeeded != fits || (fits && decimal_get(call->type, &value) != expected) ||
            (!fits && call->function->never_fails))
            cr_assert_fail("%g %s %g as %s", (double)left, name, (double)right, type_name(call->type).text);
        ASSERT_OK(&fixture, run(call, lefts, rights, 1, (uint8_t[]){1}, &result));
    }
}

static bool like_reference(Text subject, Text pattern) {
    if (pattern.length == 0) return subject.length == 0;
    char symbol = pattern.bytes[0];
    if (symbol == '%')
        return like_reference(subject, utf8_drop(pattern, 1)) ||
               (subject.length > 0 && like_reference(utf8_drop(subject, 1), pattern));
    if (symbol == '\\') pattern = utf8_drop(pattern, 1);
    return subject.length > 0 && (symbol == '_' || text_equals(utf8_take(subject, 1), utf8_take(pattern, 1))) &&
           like_reference(utf8_drop(subject, 1), utf8_drop(pattern, 1));
}

static Text draw_text(const char *const *symbols, size_t symbol_count, size_t max_length) {
    StringBuilder string = {0};
    for (size_t length = draw(max_length + 1); length > 0; length--)
        if (string_append_format(worker->arena, &string, "%s", symbols[draw(symbol_count)]) != STATUS_OK)
            cr_assert_fail();
    return string.bytes == NULL ? EMPTY_TEXT : text_from_string(string.bytes);
}

Test(function, like_agrees_with_a_backtracking_matcher) {
    enum { ROW_COUNT = 30 };
    const char *letters[] = {"a", "a", "b", "é", "%"}, *symbols[] = {"a", "b", "é", "%", "%", "_", "\\%"};
    for (int i = 0; i < 3000; i++, workspace_reset(fixture.workspace)) {
        fixture.context->use_avx2 = i % 2 == 0 && cpu_has_avx2();
        Text subjects[ROW_COUNT], patterns[ROW_COUNT], pattern = draw_text(symbols, COUNT_OF(symbols), 6),
                                                       literal = EMPTY_TEXT;
        for (size_t row = 0; row < ROW_COUNT; row++) {
            subjects[row] = draw_text(letters, COUNT_OF(letters), row % 10 == 0 ? 40 : 6);
            patterns[row] = pattern;
        }
        const Expression *call =
            bind_call(i % 5 == 0 ? "ilike" : "like", column(type_of(TYPE_VARCHAR)), text(pattern.bytes));
        cr_assert(call->function->never_fails);
        like_required_literal(call, &literal);
        Vector result;
        ASSERT_OK(&fixture, run(call, (Vector){.texts = subjects, .form = FORM_TEXT},
                                (Vector){.texts = patterns, .form = FORM_TEXT, .is_constant = i % 3 != 0}, ROW_COUNT,
                                NULL, &result));
        for (size_t row = 0; row < ROW_COUNT; row++) {
            Text subject = subjects[row];
            if (result.integers[row] != like_reference(subject, pattern))
                cr_assert_fail("'%s' LIKE '%s'", subject.bytes, pattern.bytes);
            if (result.integers[row] && text_search(subject.bytes, subject.length, literal, false) == NULL)
                cr_assert_fail("'%s' lacks the literal of '%s'", subject.bytes, pattern.bytes);
        }
    }
}

Test(function, the_required_literal_is_the_longest_run) {
    Text literal;
    Expression *subject = column(type_of(TYPE_VARCHAR));
    cr_assert(like_required_literal(bind_call("like", subject, text("ab%cdef_gh")), &literal));
    cr_expect(text_equals(literal, text_from_string("cdef")));
    cr_expect_not(like_required_literal(bind_call("like", subject, text("%_")), &literal));
    cr_expect_not(like_required_literal(bind_call("like", subject, text("ab\\")), &literal));
    cr_expect_not(like_required_literal(bind_call("ilike", subject, text("ab")), &literal));
    cr_expect_not(like_required_literal(subject, &literal));
}

Test(function, search_stays_inside_the_last_page_and_ignores_what_follows_the_text) {
    size_t page_bytes = (size_t)sysconf(_SC_PAGESIZE);
    char *page = mmap(NULL, 2 * page_bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    cr_assert(page != MAP_FAILED && mprotect(page + page_bytes, page_bytes, PROT_NONE) == 0);
    for (size_t i = 0; i < page_bytes; i++) page[i] = (char)('a' + draw(3));
    for (int i = 0; i < 100000; i++) {
        size_t length = draw(100);
        const char *haystack = page + page_bytes - length - draw(40);
        Text needle = {page + page_bytes - 40 - draw(100), draw(i % 2 ? 6 : 40)};
        const char *expected = memmem(haystack, length, needle.bytes, needle.length);
        if (text_search(haystack, length, needle, false) != expected ||
            text_search(haystack, length, needle, cpu_has_avx2()) != expected)
            cr_assert_fail("'%.*s' in '%.*s'", (int)needle.length, needle.bytes, (int)length, haystack);
    }
    munmap(page, 2 * page_bytes);
}

Test(function, changing_patterns_survive_each_failed_allocation) {
    Text subjects[] = {text_from_string("abc"), text_from_string("abc"), text_from_string("xyz")};
    Text patterns[] = {text_from_string("(b|x)+c"), text_from_string("^b"), text_from_string("z$")};
    for (size_t failing = 1;; failing++, workspace_reset(fixture.workspace)) {
        fixture.budget.failing_allocation = 0;
        const Expression *call = bind_call("~", column(type_of(TYPE_VARCHAR)), column(type_of(TYPE_VARCHAR)));
        fixture.budget.failing_allocation = failing;
        error_clear(&fixture.error);
        Vector result;
        if (run(call, (Vector){.texts = subjects, .form = FORM_TEXT}, (Vector){.texts = patterns, .form = FORM_TEXT}, 3,
                NULL, &result) == STATUS_OK) {
            cr_assert(failing > 10 && result.integers[0] && !result.integers[1] && result.integers[2]);
            break;
        }
        cr_assert_str_eq(fixture.error.sqlstate, SQLSTATE_OUT_OF_MEMORY);
    }
}

Test(function, slow_matches_on_a_long_text_stop_at_the_deadline) {
    Expression *thousands = expression_bigint(worker->arena, 20000),
               *millions = expression_bigint(worker->arena, 5000000);
    Text subject = bind_call("repeat", text("a"), millions)->constant.text;
    const char *names[] = {"~", "like"};
    Text patterns[] = {
        text_from_string("(?:a|b){1,200}[cd]"),
        bind_call("||", bind_call("||", text("%"), bind_call("repeat", text("a_"), thousands)), text("b%"))
            ->constant.text};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        const Expression *call = bind_call(names[i], column(type_of(TYPE_VARCHAR)), column(type_of(TYPE_VARCHAR)));
        fixture.context->deadline_nanoseconds = clock_nanoseconds() + 20000000;
        Vector result;
        cr_assert_eq(run(call, (Vector){.texts = &subject, .form = FORM_TEXT},
                         (Vector){.texts = &patterns[i], .form = FORM_TEXT}, 1, NULL, &result),
                     STATUS_ERROR);
        cr_assert_str_eq(fixture.error.sqlstate, SQLSTATE_CANCELLED);
    }
}

/* Markdown needs a backslash before a bar inside a table. */
static void remove_bar_escapes(char *line) {
    for (char *escape; (escape = strstr(line, "\\|")) != NULL;) memmove(escape, escape + 1, strlen(escape));
}

static size_t find_in_tables(const char *line) {
    for (size_t i = 0; i < function_count(); i++) {
        FunctionDescription entry = function_describe(i);
        char row[512];
        snprintf(row, sizeof row, "| `%s` | %s |\n", entry.signature, entry.description);
        if (strcmp(line, row) == 0) return i;
    }
    cr_assert_fail("in no table of functions: %s", line);
    return 0;
}

static void count_listed_functions(const char *page, size_t *counts) {
    FILE *file = fopen(page, "r");
    cr_assert_not_null(file);
    bool is_in_listing = false;
    for (char line[512]; fgets(line, sizeof line, file) != NULL;) {
        is_in_listing = line[0] == '|' && (is_in_listing || strcmp(line, "| Form | Result |\n") == 0);
        if (!is_in_listing || line[2] != '`') continue;
        remove_bar_escapes(line);
        counts[find_in_tables(line)]++;
    }
    fclose(file);
}

Test(function, the_manual_lists_each_entry_once) {
    size_t *counts;
    ASSERT_OK(&fixture, ARENA_ARRAY(worker->arena, counts, function_count()));
    glob_t pages;
    cr_assert_eq(glob(SOURCE_ROOT "/docs/*.md", 0, NULL, &pages), 0);
    for (size_t i = 0; i < pages.gl_pathc; i++)
        if (strstr(pages.gl_pathv[i], "/aggregates.md") == NULL) count_listed_functions(pages.gl_pathv[i], counts);
    globfree(&pages);
    for (size_t i = 0; i < function_count(); i++)
        cr_assert_eq(counts[i], 1, "%s is listed %zu times", function_describe(i).signature, counts[i]);
}

Test(function, a_prepared_divisor_divides_as_the_processor_does) {
    for (int round = 0; round < 100000; round++) {
        int64_t value = (int64_t)(hash_next_random(&seed) >> (1 + draw(63)) | (UINT64_C(1) << draw(2)));
        int64_t any = (int64_t)hash_next_random(&seed) >> draw(64), multiple = any / value * value;
        Divisor divisor = divisor_make(value);
        const int64_t dividends[] = {any, multiple, multiple - (multiple > 0), INT64_MIN, INT64_MAX};
        for (size_t i = 0; i < COUNT_OF(dividends); i++) {
            int64_t dividend = dividends[i], quotient = dividend / value;
            if (divisor_truncate(divisor, dividend) != quotient ||
                divisor_floor(divisor, dividend) != quotient - (dividend % value < 0))
                cr_assert_fail("%lld / %lld", (long long)dividend, (long long)value);
        }
    }
}
