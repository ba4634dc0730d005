/* base/arena_set.h: memory with a lifetime of its own that all threads allocate from. Code that runs on several threads
 * allocates from each worker's arena, so giving it another lifetime takes an arena, or a mark, for each worker. Only
 * the calling thread may use these functions, and only while no tasks run. */
#pragma once

#include "base/worker.h"

typedef struct ArenaSet ArenaSet;

/* The set is empty, and is freed with this point of `owner` at the latest. */
MUST_CHECK Status arena_set_create(Worker *caller, Arena *owner, ArenaSet **out);
void arena_set_free(ArenaSet *set); /* the set can be used again */
size_t arena_set_bytes(const ArenaSet *set);
Arena *arena_set_at(ArenaSet *set, uint32_t worker_index); /* a task may call this for its own worker */

/* Between these two, each Worker.arena is the set's. Different sets nest. */
void arena_set_enter(ArenaSet *set, Worker *caller);
void arena_set_leave(ArenaSet *set, Worker *caller);

/* arena_mark and arena_rewind for each Worker.arena. `marks` has room for worker_count() of them. */
void workers_mark(Worker *caller, ArenaMark *marks);
void workers_rewind(Worker *caller, const ArenaMark *marks);
size_t workers_bytes_since(Worker *caller, const ArenaMark *marks);
