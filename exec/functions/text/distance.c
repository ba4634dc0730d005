#include "exec/functions/text/distance.h"

#include "base/convert/syntax.h"
#include "base/text/utf8.h"

enum { WORD_BITS = 64, TABLE_CHARACTERS = 256, UNCHECKED_CELLS = 1 << 16, SOUNDEX_LETTERS = 4 };

/* A character is its UTF-8 bytes read as one number, since only equality matters. */
typedef struct {
    uint32_t *items;
    size_t count;
} Characters;

typedef struct {
    int64_t insertion, deletion, substitution;
} Costs;

static Status split_characters(Call *call, uint32_t argument, uint32_t row, Characters *out) {
    Text text = call_text(call, argument, row);
    *out = (Characters){0};
    TRY(ARENA_BUFFER(call->worker->scratch, out->items, text.length + 1));
    for (size_t i = 0; i < text.length; i++) {
        uint8_t byte = (uint8_t)text.bytes[i];
        if (utf8_is_continuation(text.bytes[i]) && out->count > 0)
            out->items[out->count - 1] = out->items[out->count - 1] << 8 | byte;
        else
            out->items[out->count++] = byte;
    }
    return STATUS_OK;
}

typedef Status Measure(Call *call, uint32_t row, Characters source, Characters target);

/* Frees the working memory of each row, so that a batch of long texts needs no more than one pair does. */
static Status measure_pair(Call *call, uint32_t row, Measure *measure) {
    ArenaMark mark = arena_mark(call->worker->scratch);
    Characters source, target;
    TRY(split_characters(call, 0, row, &source));
    TRY(split_characters(call, 1, row, &target));
    TRY(measure(call, row, source, target));
    arena_rewind(call->worker->scratch, mark);
    return STATUS_OK;
}

static void drop_common_ends(Characters *left, Characters *right) {
    size_t shorter = MIN(left->count, right->count), prefix = 0, suffix = 0;
    while (prefix < shorter && left->items[prefix] == right->items[prefix]) prefix++;
    while (prefix + suffix < shorter &&
           left->items[left->count - 1 - suffix] == right->items[right->count - 1 - suffix])
        suffix++;
    *left = (Characters){left->items + prefix, left->count - prefix - suffix};
    *right = (Characters){right->items + prefix, right->count - prefix - suffix};
}

static uint64_t find_occurrences(Characters pattern, uint32_t character) {
    uint64_t places = 0;
    for (size_t i = 0; i < pattern.count; i++) places |= (uint64_t)(pattern.items[i] == character) << i;
    return places;
}

/* Myers's method, for unit costs and a pattern of 1 to 64 characters. Neighbours in the table of distances differ by
 * at most 1, so a whole column is two words: the places where it rises, and those where it falls. */
static int64_t count_edits_by_bits(Characters pattern, Characters text) {
    uint64_t occurrences[TABLE_CHARACTERS]; /* only the entries that will be read are cleared */
    for (size_t i = 0; i < text.count; i++) occurrences[text.items[i] % TABLE_CHARACTERS] = 0;
    for (size_t i = 0; i < pattern.count; i++) occurrences[pattern.items[i] % TABLE_CHARACTERS] = 0;
    for (size_t i = 0; i < pattern.count; i++)
        if (pattern.items[i] < TABLE_CHARACTERS) occurrences[pattern.items[i]] |= (uint64_t)1 << i;
    uint64_t rises = UINT64_MAX, falls = 0, last = (uint64_t)1 << (pattern.count - 1);
    int64_t distance = (int64_t)pattern.count;
    for (size_t i = 0; i < text.count; i++) {
        uint32_t character = text.items[i];
        uint64_t equal = character < TABLE_CHARACTERS ? occurrences[character] : find_occurrences(pattern, character);
        uint64_t as_diagonal = (((equal & rises) + rises) ^ rises) | equal | falls;
        uint64_t grew = falls | ~(as_diagonal | rises), shrank = rises & as_diagonal;
        distance += ((grew & last) != 0) - ((shrank & last) != 0);
        grew = grew << 1 | 1;
        rises = shrank << 1 | ~(as_diagonal | grew);
        falls = grew & as_diagonal;
    }
    return distance;
}

/* Fills the table of distances a row at a time, and stops once a whole row exceeds the limit. */
static Status count_edits_by_table(Worker *worker, Characters source, Characters target, Costs costs, int64_t limit,
                                   int64_t *out) {
    int64_t *row;
    TRY(ARENA_BUFFER(worker->scratch, row, target.count + 1));
    for (size_t j = 0; j <= target.count; j++) row[j] = (int64_t)j * costs.insertion;
    size_t rows_between_checks = UNCHECKED_CELLS / (target.count + 1) + 1;
    int64_t least = 0;
    for (size_t i = 0; i < source.count && least <= limit; i++) {
        if ((i + 1) % rows_between_checks == 0) TRY(worker_check_interrupt(worker));
        int64_t diagonal = row[0];
        least = row[0] += costs.deletion;
        for (size_t j = 1; j <= target.count; j++) {
            int64_t replaced = diagonal + (source.items[i] != target.items[j - 1] ? costs.substitution : 0);
            int64_t shifted = MIN(row[j] + costs.deletion, row[j - 1] + costs.insertion);
            diagonal = row[j];
            row[j] = MIN(replaced, shifted);
            least = MIN(least, row[j]);
        }
    }
    *out = row[target.count];
    return STATUS_OK;
}

static Status read_costs(Call *call, uint32_t row, Costs *out) {
    *out = (Costs){1, 1, 1};
    if (!call_has(call, 4)) return STATUS_OK;
    *out = (Costs){call_integer(call, 2, row), call_integer(call, 3, row), call_integer(call, 4, row)};
    if ((uint64_t)(out->insertion | out->deletion | out->substitution) <= INT32_MAX) return STATUS_OK;
    return CALL_FAIL(call, SQLSTATE_INVALID_PARAMETER, "the costs of levenshtein must be from 0 to %d", INT32_MAX);
}

static Status measure_edits(Call *call, uint32_t row, Characters source, Characters target) {
    uint32_t count = call->expression->argument_count;
    int64_t limit = count == 3 || count == 6 ? call_integer(call, count - 1, row) : -1;
    if (limit < 0 || limit == INT64_MAX) limit = INT64_MAX - 1;
    Costs costs;
    TRY(read_costs(call, row, &costs));
    drop_common_ends(&source, &target);
    bool grows = source.count < target.count;
    Characters shorter = grows ? source : target, longer = grows ? target : source;
    int64_t distance = (int64_t)(longer.count - shorter.count) * (grows ? costs.insertion : costs.deletion);
    if (shorter.count > 0 && distance <= limit) {
        if (shorter.count <= WORD_BITS && costs.insertion == costs.deletion && costs.deletion == costs.substitution)
            distance = count_edits_by_bits(shorter, longer) * costs.substitution;
        else
            TRY(count_edits_by_table(call->worker, source, target, costs, limit, &distance));
    }
    distance = MIN(distance, limit + 1);
    return distance > INT32_MAX ? call_fail_out_of_range(call) : return_integer(call, row, distance);
}

Status text_levenshtein(Call *call, uint32_t row) { return measure_pair(call, row, measure_edits); }

static Status measure_mismatches(Call *call, uint32_t row, Characters source, Characters target) {
    if (source.count != target.count)
        return CALL_FAIL(call, SQLSTATE_INVALID_PARAMETER, "the texts of hamming must be equally long");
    int64_t count = 0;
    for (size_t i = 0; i < source.count; i++) count += source.items[i] != target.items[i];
    return return_integer(call, row, count);
}

Status text_hamming(Call *call, uint32_t row) { return measure_pair(call, row, measure_mismatches); }

/* Pairs each character of the source with the first equal one nearby that is still free, and lists those it could. */
static Status pair_characters(Worker *worker, Characters source, Characters target, bool *is_paired, Characters *out) {
    size_t reach = MAX(MAX(source.count, target.count) / 2, (size_t)1) - 1;
    *out = (Characters){0};
    TRY(ARENA_BUFFER(worker->scratch, out->items, source.count + 1));
    for (size_t i = 0; i < source.count; i++) {
        if (reach > WORD_BITS) TRY(worker_check_interrupt(worker));
        size_t j = i > reach ? i - reach : 0, end = MIN(i + reach + 1, target.count);
        while (j < end && (is_paired[j] || target.items[j] != source.items[i])) j++;
        if (j >= end) continue;
        is_paired[j] = true;
        out->items[out->count++] = source.items[i];
    }
    return STATUS_OK;
}

static Status measure_likeness(Call *call, uint32_t row, Characters source, Characters target) {
    const double least_boosted = 0.7, boost = 0.1;
    const size_t longest_prefix = 4;
    bool *is_paired;
    Characters paired;
    TRY(ARENA_ARRAY(call->worker->scratch, is_paired, target.count + 1));
    TRY(pair_characters(call->worker, source, target, is_paired, &paired));
    if (paired.count == 0) return return_real(call, row, 0);
    size_t displaced = 0, prefix = 0;
    for (size_t j = 0, next = 0; j < target.count; j++)
        if (is_paired[j]) displaced += target.items[j] != paired.items[next++];
    size_t in_order = paired.count - displaced / 2;
    double pairs = (double)paired.count,
           jaro = (pairs / (double)source.count + pairs / (double)target.count + (double)in_order / pairs) / 3;
    while (prefix < MIN(longest_prefix, paired.count) && source.items[prefix] == target.items[prefix]) prefix++;
    return return_real(call, row, jaro > least_boosted ? jaro + (double)prefix * boost * (1 - jaro) : jaro);
}

Status text_jaro_winkler(Call *call, uint32_t row) { return measure_pair(call, row, measure_likeness); }

static char find_sound(char letter) {
    return ascii_is_letter(letter) ? "01230120022455012623010202"[ascii_upper(letter) - 'A'] : letter;
}

/* Leaves the code empty if the text has no letter. */
static size_t encode_sounds(Text text, char *code) {
    size_t at = 0, length = 1;
    while (at < text.length && !ascii_is_letter(text.bytes[at])) at++;
    memset(code, at < text.length ? '0' : '\0', SOUNDEX_LETTERS);
    if (at == text.length) return 0;
    code[0] = ascii_upper(text.bytes[at]);
    while (++at < text.length && length < SOUNDEX_LETTERS) {
        char sound = find_sound(text.bytes[at]);
        if (ascii_is_letter(text.bytes[at]) && sound != '0' && sound != find_sound(text.bytes[at - 1]))
            code[length++] = sound;
    }
    return SOUNDEX_LETTERS;
}

Status text_soundex(Call *call, uint32_t row) {
    char code[SOUNDEX_LETTERS];
    return return_copy(call, row, (Text){code, encode_sounds(call_text(call, 0, row), code)});
}

Status text_soundex_difference(Call *call, uint32_t row) {
    char left[SOUNDEX_LETTERS], right[SOUNDEX_LETTERS];
    encode_sounds(call_text(call, 0, row), left);
    encode_sounds(call_text(call, 1, row), right);
    int64_t same = 0;
    for (size_t i = 0; i < SOUNDEX_LETTERS; i++) same += left[i] == right[i];
    return return_integer(call, row, same);
}
