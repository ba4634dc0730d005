#include "base/arena_set.h"

typedef struct {
    Arena arena;
    Arena *outer;     /* the worker's arena before the set was entered */
    char padding[48]; /* so that two threads never write one cache line */
} Member;

struct ArenaSet {
    uint32_t count;
    Member members[];
};

static void free_set(void *set) { arena_set_free(set); }

Status arena_set_create(Worker *caller, Arena *owner, ArenaSet **out) {
    uint32_t count = worker_count(caller);
    ArenaSet *set = *out = arena_allocate(owner, sizeof *set + count * sizeof(Member));
    TRY(ALLOCATED(set));
    set->count = count;
    for (uint32_t i = 0; i < count; i++)
        set->members[i].arena = arena_make(caller->budget, worker_at(caller, i)->error);
    return arena_defer(owner, free_set, set);
}

/* The caller's cleanups may visit what other workers allocated, so here and in a rewind its arena goes first. */
void arena_set_free(ArenaSet *set) {
    for (uint32_t i = 0; i < set->count; i++) arena_free(&set->members[i].arena);
}

size_t arena_set_bytes(const ArenaSet *set) {
    size_t size_bytes = 0;
    for (uint32_t i = 0; i < set->count; i++) size_bytes += set->members[i].arena.held_bytes;
    return size_bytes;
}

Arena *arena_set_at(ArenaSet *set, uint32_t worker_index) { return &set->members[worker_index].arena; }

void arena_set_enter(ArenaSet *set, Worker *caller) {
    for (uint32_t i = 0; i < set->count; i++) {
        Worker *worker = worker_at(caller, i);
        set->members[i].outer = worker->arena;
        worker->arena = &set->members[i].arena;
    }
}

void arena_set_leave(ArenaSet *set, Worker *caller) {
    for (uint32_t i = 0; i < set->count; i++) worker_at(caller, i)->arena = set->members[i].outer;
}

void workers_mark(Worker *caller, ArenaMark *marks) {
    for (uint32_t i = 0, count = worker_count(caller); i < count; i++)
        marks[i] = arena_mark(worker_at(caller, i)->arena);
}

void workers_rewind(Worker *caller, const ArenaMark *marks) {
    for (uint32_t i = 0, count = worker_count(caller); i < count; i++)
        arena_rewind(worker_at(caller, i)->arena, marks[i]);
}

size_t workers_bytes_since(Worker *caller, const ArenaMark *marks) {
    size_t size_bytes = 0;
    for (uint32_t i = 0, count = worker_count(caller); i < count; i++)
        size_bytes += worker_at(caller, i)->arena->held_bytes - marks[i].held_bytes;
    return size_bytes;
}
