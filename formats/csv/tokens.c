/* The text is looked at 64 bytes at a time, as one bit mask for each special character. The separators before the
 * first quote are written out without a branch for each; a quoted field is then skipped as a whole. */
#include "formats/csv/tokens.h"

#include "base/bitmap.h"

#if HAVE_AVX2
#include <immintrin.h>
#endif

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "the first byte of a word must be its lowest");

enum { STRIDE = 64, UNROLLED_FIELDS = 8 };

typedef enum { STYLE_QUOTED, STYLE_TEXT, STYLE_BLANKS } Style;

/* Bit i says whether bytes[i] is the character. */
typedef uint64_t (*Matcher)(const char *bytes, char character);

static ALWAYS_INLINE uint64_t match_portably(const char *bytes, char character) {
    const uint64_t ones = 0x0101010101010101;
    uint64_t mask = 0;
    for (size_t i = 0; i < STRIDE; i += 8) {
        uint64_t word;
        memcpy(&word, bytes + i, sizeof word);
        mask |= bits_of_zero_bytes(word ^ ones * (uint8_t)character) << i;
    }
    return mask;
}

static ALWAYS_INLINE uint64_t bits_below(size_t count) { return count >= 64 ? UINT64_MAX : (UINT64_C(1) << count) - 1; }

/* Defined for zero too, so that the unrolled loops below need no test. */
static ALWAYS_INLINE uint32_t lowest_bit(uint64_t mask) { return (uint32_t)__builtin_ctzll(mask | UINT64_C(1) << 63); }

static ALWAYS_INLINE uint64_t match_line_breaks(const char *bytes, Matcher match) {
    uint64_t feeds = match(bytes, '\n'), returns = match(bytes, '\r');
    return LIKELY(returns == 0) ? feeds : feeds | (returns & ~match(bytes + 1, '\n'));
}

/* The bytes that a backslash protects. *carry is 1 if the first is one, and is left so for the next stride. */
static ALWAYS_INLINE uint64_t find_escaped(uint64_t backslashes, uint64_t *carry) {
    uint64_t escaped = *carry, escaping = backslashes & ~escaped;
    for (uint64_t doubled; UNLIKELY((doubled = escaping & escaping << 1) != 0);) escaping ^= doubled & -doubled;
    *carry = escaping >> 63;
    return escaped | escaping << 1;
}

static ALWAYS_INLINE bool opens_quotes(const CsvFormat *format, const char *bytes, size_t field_start, size_t at) {
    if (format->rules == CSV_RULES_POSTGRESQL) return true;
    if (LIKELY(!format->trims)) return at == field_start;
    while (at > field_start && (bytes[at - 1] == ' ' || bytes[at - 1] == '\t')) at--;
    return at == field_start;
}

/* Returns the position after the closing quote, which is at least piece.length if there is none. */
static ALWAYS_INLINE size_t skip_quoted(const CsvFormat *format, CsvPiece piece, size_t at, uint32_t *break_count,
                                        Matcher match) {
    while (at < piece.length) {
        const char *bytes = piece.bytes + at;
        uint64_t inside = bits_below(piece.length - at), breaks = match_line_breaks(bytes, match) & inside;
        uint64_t specials = (match(bytes, format->quote) | match(bytes, format->escape)) & inside;
        size_t read_bytes = 0;
        for (; specials != 0; specials &= ~bits_below(read_bytes)) {
            size_t place = lowest_bit(specials);
            char special = bytes[place], next = bytes[place + 1];
            if (special == format->quote && next != format->quote) {
                *break_count += (uint32_t)__builtin_popcountll(breaks & (specials - 1) & ~specials);
                return at + place + 1;
            }
            read_bytes = place + (next == format->quote || next == special ? 2 : 1);
        }
        *break_count += (uint32_t)__builtin_popcountll(breaks);
        at += MAX(read_bytes, (size_t)STRIDE);
    }
    return at;
}

static Status grow(Worker *worker, uint32_t **array, size_t used_count) {
    enum { SPARE_COUNT = 4 * STRIDE };
    if (memory_block_bytes(*array) >= (used_count + SPARE_COUNT) * sizeof **array) return STATUS_OK;
    TRY(worker_check_interrupt(worker));
    return memory_resize(worker->budget, array, (used_count + SPARE_COUNT) * 2 * sizeof **array, worker->error);
}

static size_t room_limit(const uint32_t *array) { return memory_block_bytes(array) / sizeof *array - 2 * STRIDE; }

static ALWAYS_INLINE void write_starts(uint32_t *starts, uint64_t separators, uint32_t offset) {
    do {
        for (size_t i = 0; i < UNROLLED_FIELDS; i++, separators &= separators - 1)
            starts[i] = offset + lowest_bit(separators);
        starts += UNROLLED_FIELDS;
    } while (separators != 0);
}

static ALWAYS_INLINE void write_rows(uint32_t *rows, uint64_t breaks, uint64_t separators, uint32_t field_count) {
    do {
        for (size_t i = 0; i < 2; i++, breaks &= breaks - 1)
            rows[i] = field_count + (uint32_t)__builtin_popcountll(separators & (breaks ^ (breaks - 1)));
        rows += 2;
    } while (breaks != 0);
}

static ALWAYS_INLINE Status tokenize(Worker *worker, CsvFormat format, CsvPiece piece, size_t limit, CsvTokens *tokens,
                                     Style style, Matcher match) {
    const bool is_text = style == STYLE_TEXT;
    const uint64_t quote_filter = is_text || format.quote == CSV_NO_QUOTE ? 0 : UINT64_MAX;
    uint64_t escape_carry = 0;
    uint32_t *starts = tokens->starts, *rows = tokens->rows;
    uint32_t field_count = 0, row_count = 0, quoted_breaks = 0;
    size_t at = 0, field_room = room_limit(starts), row_room = room_limit(rows);
    while (at < piece.length) {
        const char *bytes = piece.bytes + at;
        uint64_t inside = bits_below(piece.length - at);
        uint64_t quotes = match(bytes, format.quote) & quote_filter & inside;
        inside &= (quotes - 1) & ~quotes;
        uint64_t escaped = is_text ? find_escaped(match(bytes, '\\'), &escape_carry) : 0;
        /* The last line break ends a row even behind a backslash. */
        if (is_text && piece.is_last) escaped &= bits_below(piece.length - at - 1);
        uint64_t all_breaks = match_line_breaks(bytes, match), breaks = all_breaks & ~escaped & inside;
        bool is_finished = false;
        if (UNLIKELY(at + STRIDE >= limit)) {
            uint64_t final_breaks = breaks & ~bits_below(limit > at ? limit - at - 1 : 0);
            is_finished = final_breaks != 0;
            inside &= final_breaks ^ (final_breaks - 1);
            breaks &= inside;
        }
        uint64_t delimiters = match(bytes, format.delimiter) | (style == STYLE_BLANKS ? match(bytes, '\t') : 0);
        uint64_t separators = (delimiters & ~escaped & inside) | breaks;
        quoted_breaks += (uint32_t)__builtin_popcountll(all_breaks & escaped & inside);
        write_starts(starts + field_count + 1, separators, (uint32_t)at + 1);
        write_rows(rows + row_count + 1, breaks, separators, field_count);
        field_count += (uint32_t)__builtin_popcountll(separators);
        row_count += (uint32_t)__builtin_popcountll(breaks);
        if (is_finished) break;
        if (UNLIKELY(field_count > field_room || row_count > row_room)) {
            TRY(grow(worker, &tokens->starts, field_count));
            TRY(grow(worker, &tokens->rows, row_count));
            field_room = room_limit(starts = tokens->starts);
            row_room = room_limit(rows = tokens->rows);
        }
        if (LIKELY(quotes == 0)) {
            at += STRIDE;
            continue;
        }
        at += lowest_bit(quotes) + 1;
        if (!opens_quotes(&format, piece.bytes, starts[field_count], at - 1)) continue;
        if (UNLIKELY(at - 1 != starts[field_count])) tokens->has_inner_quote = true;
        at = skip_quoted(&format, piece, at, &quoted_breaks, match);
        if (at >= piece.length && piece.is_last) { /* a quote left open: the field's reader reports it */
            starts[++field_count] = (uint32_t)piece.length;
            rows[++row_count] = field_count;
        }
    }
    tokens->row_count = row_count;
    tokens->line_count = row_count + quoted_breaks;
    tokens->length = starts[rows[row_count]];
    return STATUS_OK;
}

static ALWAYS_INLINE Status tokenize_in_style(Worker *worker, const CsvFormat *format, CsvPiece piece, size_t limit,
                                              CsvTokens *tokens, Matcher match) {
    if (format->rules == CSV_RULES_TEXT) return tokenize(worker, *format, piece, limit, tokens, STYLE_TEXT, match);
    if (format->splits_at_blanks) return tokenize(worker, *format, piece, limit, tokens, STYLE_BLANKS, match);
    return tokenize(worker, *format, piece, limit, tokens, STYLE_QUOTED, match);
}

static Status tokenize_portably(Worker *worker, const CsvFormat *format, CsvPiece piece, size_t limit,
                                CsvTokens *tokens) {
    return tokenize_in_style(worker, format, piece, limit, tokens, match_portably);
}

#if HAVE_AVX2
TARGET_AVX2 static ALWAYS_INLINE uint64_t match_with_avx2(const char *bytes, char character) {
    __m256i wanted = _mm256_set1_epi8(character);
    __m256i low = _mm256_cmpeq_epi8(_mm256_loadu_si256((const __m256i *)bytes), wanted);
    __m256i high = _mm256_cmpeq_epi8(_mm256_loadu_si256((const __m256i *)(bytes + 32)), wanted);
    return (uint32_t)_mm256_movemask_epi8(low) | (uint64_t)(uint32_t)_mm256_movemask_epi8(high) << 32;
}

TARGET_AVX2 static Status tokenize_with_avx2(Worker *worker, const CsvFormat *format, CsvPiece piece, size_t limit,
                                             CsvTokens *tokens) {
    return tokenize_in_style(worker, format, piece, limit, tokens, match_with_avx2);
}
#endif

static Status find_separators(Worker *worker, const CsvFormat *format, CsvPiece piece, size_t limit,
                              CsvTokens *tokens) {
#if HAVE_AVX2
    if (worker->context->use_avx2) return tokenize_with_avx2(worker, format, piece, limit, tokens);
#endif
    return tokenize_portably(worker, format, piece, limit, tokens);
}

static bool ends_long_delimiter(const CsvFormat *format, const char *bytes, uint32_t field_start, uint32_t next_start) {
    Text wanted = format->delimiter_start;
    return next_start - field_start > wanted.length &&
           memcmp(bytes + next_start - 1 - wanted.length, wanted.bytes, wanted.length) == 0;
}

/* The text was cut at every blank, or at every last byte of a long delimiter. This takes back the cuts that are none.
 * Extra blanks stay in a neighbouring field, as its padding. */
static void join_fields(const CsvFormat *format, CsvTokens *tokens) {
    uint32_t *starts = tokens->starts, kept = 0, field = 0;
    for (uint32_t row = 0; row < tokens->row_count; row++) {
        bool has_begun = csv_raw_field(tokens, field).length > 0;
        starts[kept++] = starts[field++];
        for (; field < tokens->rows[row + 1]; field++) {
            bool is_filled = csv_raw_field(tokens, field).length > 0;
            bool is_kept = format->splits_at_blanks
                               ? is_filled && has_begun
                               : ends_long_delimiter(format, tokens->bytes, starts[kept - 1], starts[field]);
            has_begun |= is_filled;
            starts[kept] = starts[field];
            kept += is_kept;
        }
        tokens->rows[row + 1] = kept;
    }
    starts[kept] = starts[field];
    tokens->delimiter_start_bytes = (uint32_t)format->delimiter_start.length;
}

Status csv_tokenize(Worker *worker, const CsvFormat *format, CsvPiece piece, size_t limit, CsvTokens *tokens) {
    assert(limit > 0 && piece.length < UINT32_MAX - STRIDE);
    TRY(grow(worker, &tokens->starts, 0));
    TRY(grow(worker, &tokens->rows, 0));
    tokens->bytes = piece.bytes;
    tokens->has_inner_quote = false;
    tokens->starts[0] = tokens->rows[0] = tokens->delimiter_start_bytes = 0;
    TRY(find_separators(worker, format, piece, limit, tokens));
    if (format->splits_at_blanks || format->delimiter_start.length > 0) join_fields(format, tokens);
    return STATUS_OK;
}

void csv_tokens_free(MemoryBudget *budget, CsvTokens *tokens) {
    memory_free(budget, tokens->starts);
    memory_free(budget, tokens->rows);
    *tokens = (CsvTokens){0};
}

size_t csv_count_line_breaks(const char *bytes, size_t length) {
    size_t count = 0;
    for (size_t i = 0; i < length; i++) count += (bytes[i] == '\n') | ((bytes[i] == '\r') & (bytes[i + 1] != '\n'));
    return count;
}

uint32_t csv_lines_before(const CsvTokens *tokens, uint32_t field) {
    uint32_t row = 0;
    for (uint32_t past = tokens->row_count; past - row > 1;) {
        uint32_t middle = row + (past - row) / 2;
        *(tokens->rows[middle] <= field ? &row : &past) = middle;
    }
    if (tokens->line_count == tokens->row_count) return row;
    return (uint32_t)csv_count_line_breaks(tokens->bytes, csv_row_start(tokens, row));
}
