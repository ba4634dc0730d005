#include "base/zone/lookup.h"

#include "base/ascii.h"
#include "base/name.h"
#include "base/text/utf8.h"
#include "base/zone/abbreviations.h"
#include "base/zone/folder.h"
#include "base/zone/rule.h"

enum { BUCKET_COUNT = 1024 }; /* the system has some 600 zones */

typedef struct Entry {
    struct Entry *next;
    TimeZone *zone; /* whose name is the key */
    ZoneNaming naming;
} Entry;

/* Entries are only added, at the head of a list, so reading needs no lock. Two threads may add the same zone. */
typedef struct ZoneCache {
    _Atomic(Entry *) buckets[BUCKET_COUNT];
} ZoneCache;

static Status fail_unknown(Worker *worker, Text name) {
    error_set(worker->error, SQLSTATE_INVALID_PARAMETER, NO_POSITION, "time zone \"%.*s\" is not recognized",
              TEXT_EXCERPT(name));
    return HINT(worker->error, "Names are like Europe/Vienna and America/New_York, and come from the package tzdata.");
}

static void copy_in_capitals(Text text, char *out) {
    for (size_t i = 0; i < text.length; i++) out[i] = ascii_upper(text.bytes[i]);
    out[text.length] = '\0';
}

static Status make_from_rule(Worker *worker, Text name, const ZoneRule *rule, TimeZone **out) {
    TRY(ALLOCATED(*out = memory_allocate_zeroed(worker->budget, sizeof **out, worker->error)));
    (*out)->rule = *rule;
    copy_in_capitals(name, (*out)->name);
    return STATUS_OK;
}

static Status make_fixed(Worker *worker, Text abbreviation, int offset_minutes, TimeZone **out) {
    ZoneRule rule = {.standard.offset_seconds = offset_minutes * 60};
    copy_in_capitals(abbreviation, rule.standard.abbreviation);
    return make_from_rule(worker, abbreviation, &rule, out);
}

/* MSK means the offset that it had when Moscow last used it, even in a summer that was MSD. */
static void keep_only_own_abbreviation(TimeZone *zone) {
    uint32_t count = 0;
    for (uint32_t i = 0; i < zone->transition_count; i++)
        if (strcmp(zone->transitions[i].clock.abbreviation, zone->name) == 0)
            zone->transitions[count++] = zone->transitions[i];
    if (count == 0) return; /* the file has no letters for its clocks */
    zone->transition_count = count;
    zone->transitions[0].instant = INT64_MIN;
    zone->rule = (ZoneRule){.standard = zone->transitions[count - 1].clock};
}

static Status make_abbreviated(Worker *worker, Text name, const ZoneAbbreviation *meaning, TimeZone **out) {
    if (meaning->zone == NULL) return make_fixed(worker, name, meaning->offset_minutes, out);
    TRY(zone_folder_load(worker, text_from_string(meaning->zone), out));
    if (*out == NULL) return fail_unknown(worker, name);
    copy_in_capitals(name, (*out)->name);
    keep_only_own_abbreviation(*out);
    return STATUS_OK;
}

static Status make_zone(Worker *worker, Text name, ZoneNaming naming, TimeZone **out) {
    /* These two must work on a system without zones. */
    if (name_matches("UTC", name.bytes, name.length) || name_matches("GMT", name.bytes, name.length))
        return make_fixed(worker, name, 0, out);
    const ZoneAbbreviation *meaning = naming == ZONE_BY_ABBREVIATION ? zone_abbreviation_find(name) : NULL;
    if (meaning != NULL) return make_abbreviated(worker, name, meaning, out);
    TRY(zone_folder_load(worker, name, out));
    if (*out != NULL) return STATUS_OK;
    char capitals[MAX_ZONE_NAME_BYTES + 1];
    ZoneRule rule;
    copy_in_capitals(name, capitals);
    if (!zone_rule_parse((Text){capitals, name.length}, &rule)) return fail_unknown(worker, name);
    return make_from_rule(worker, name, &rule, out);
}

static Status obtain_cache(Worker *worker, ZoneCache **out) {
    *out = worker->context->zones;
    if (*out != NULL) return STATUS_OK;
    ZoneCache *cache;
    TRY(ALLOCATED(cache = memory_allocate_zeroed(worker->budget, sizeof *cache, worker->error)));
    if (atomic_compare_exchange_strong(&worker->context->zones, out, cache))
        *out = cache;
    else
        memory_free(worker->budget, cache);
    return STATUS_OK;
}

static size_t choose_bucket(Text name) {
    size_t hash = 0;
    for (size_t i = 0; i < name.length; i++) hash = hash * 31 + (uint8_t)ascii_upper(name.bytes[i]);
    return hash % BUCKET_COUNT;
}

static Status add_entry(Worker *worker, _Atomic(Entry *) *bucket, Text name, ZoneNaming naming, Entry **out) {
    Entry *entry;
    TRY(ALLOCATED(entry = memory_allocate_zeroed(worker->budget, sizeof *entry, worker->error)));
    entry->naming = naming;
    if (make_zone(worker, name, naming, &entry->zone) != STATUS_OK) {
        memory_free(worker->budget, entry);
        return STATUS_ERROR;
    }
    while (!atomic_compare_exchange_weak(bucket, &entry->next, entry)) continue;
    *out = entry;
    return STATUS_OK;
}

Status zone_lookup(Worker *worker, Text name, ZoneNaming naming, const TimeZone **out) {
    if (name.length == 0 || name.length > MAX_ZONE_NAME_BYTES) return fail_unknown(worker, name);
    ZoneCache *cache;
    TRY(obtain_cache(worker, &cache));
    _Atomic(Entry *) *bucket = &cache->buckets[choose_bucket(name)];
    Entry *entry = *bucket;
    while (entry != NULL && (entry->naming != naming || !name_matches(entry->zone->name, name.bytes, name.length)))
        entry = entry->next;
    if (entry == NULL) TRY(add_entry(worker, bucket, name, naming, &entry));
    *out = entry->zone;
    return STATUS_OK;
}

void zone_forget_all(Context *context) {
    ZoneCache *cache = context->zones;
    for (size_t i = 0; cache != NULL && i < BUCKET_COUNT; i++)
        for (Entry *entry = cache->buckets[i], *next; entry != NULL; entry = next) {
            next = entry->next;
            memory_free(context->budget, entry->zone);
            memory_free(context->budget, entry);
        }
    memory_free(context->budget, cache);
    context->zones = NULL;
    context->zone = NULL;
}
