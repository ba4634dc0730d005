/* tests/random/link.c: the conditions that join two scopes. Most are equalities; the others are ranges, bands and ORs.
 */
#include "generator.h"

/* Equates a column of `first` with one of `second`. */
static const char *generate_equality(Generator *generator, const Scope *first, const Scope *second) {
    for (int attempt = 0; attempt < 12 && first->count > 0; attempt++) {
        const Column *left = pick_any_column(generator, first);
        bool is_key = left->kind != KIND_NUMBER && left->kind != KIND_WORD && left->kind != KIND_SLOT;
        const Column *right =
            is_key || attempt > 5 || chance(generator, 5) ? pick_column(generator, second, left->kind) : NULL;
        if (right == NULL) continue;
        const char *sign = chance(generator, 4) ? "IS NOT DISTINCT FROM" : "=";
        const char *link = format(generator, "%s %s %s", left->text, sign, right->text);
        if (left->kind != KIND_SHELF) return link;
        const Column *left_slot = pick_column(generator, first, KIND_SLOT);
        const Column *right_slot = pick_column(generator, second, KIND_SLOT);
        if (left_slot == NULL || right_slot == NULL || chance(generator, 15)) return link;
        return format(generator, "%s AND %s = %s", link, left_slot->text, right_slot->text);
    }
    return NULL;
}

static const char *generate_order(Generator *generator, const Scope *first, const Scope *second) {
    const Column *left = pick_any_column(generator, first), *right = pick_column(generator, second, left->kind);
    if (right == NULL) return NULL;
    return format(generator, "%s %s %s", left->text, PICK(generator, "<", "<=", ">", ">="), right->text);
}

static const char *generate_band(Generator *generator, const Scope *first, const Scope *second) {
    const Column *left = pick_any_column(generator, first), *right = pick_column(generator, second, left->kind);
    if (right == NULL) return NULL;
    const char *one = left->text, *other = right->text, *end = pick_column(generator, second, left->kind)->text;
    int width = random_below(generator, 3);
    switch (kind_is_text(left->kind) ? 0 : random_below(generator, 4)) {
    case 0: return format(generator, "%s BETWEEN %s AND %s", one, other, end);
    case 1: return format(generator, "%s > %s - 1 AND %s <= %s + %d", one, other, one, other, width);
    case 2: return format(generator, "abs(%s - %s) %s %d", one, other, PICK(generator, "<", "<="), width);
    default: return format(generator, "%s - %s BETWEEN -1 AND %d", one, other, width);
    }
}

/* An inequality alone would often give too many rows to compare. */
static const char *generate_range(Generator *generator, const Scope *first, const Scope *second) {
    const char *range =
        chance(generator, 50) ? generate_band(generator, first, second) : generate_order(generator, first, second);
    if (range != NULL && chance(generator, 45))
        range = extend(generator, range, " AND ", generate_order(generator, second, first));
    if (range != NULL && chance(generator, 40))
        range = extend(generator, range, " AND ", generate_equality(generator, first, second));
    return range;
}

static const char *generate_alternative(Generator *generator, const Scope *first, const Scope *second) {
    if (chance(generator, 8))
        return format(generator, "%s IS NULL",
                      pick_any_column(generator, chance(generator, 50) ? first : second)->text);
    const char *link = (chance(generator, 15) ? generate_band : generate_equality)(generator, first, second);
    if (link == NULL || chance(generator, 75)) return link;
    return format(generator, "%s AND %s", link,
                  generate_condition(generator, chance(generator, 50) ? first : second, 0));
}

static const char *generate_disjunction(Generator *generator, const Scope *first, const Scope *second) {
    const char *alternatives = "";
    for (int count = 2 + chance(generator, 20); count > 0; count--)
        alternatives = extend(generator, alternatives, " OR ", generate_alternative(generator, first, second));
    return *alternatives == '\0' ? NULL : format(generator, "(%s)", alternatives);
}

const char *generate_link(Generator *generator, const Scope *first, const Scope *second) {
    if (first->count == 0 || second->count == 0 || chance(generator, 80))
        return generate_equality(generator, first, second);
    return (chance(generator, 55) ? generate_range : generate_disjunction)(generator, first, second);
}
