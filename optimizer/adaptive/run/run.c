#include "optimizer/adaptive/run/run.h"

Memo *memo_find(const Run *run, const void *subject, const void *other_subject) {
    for (uint32_t i = run->memos.count; i-- > 0;)
        if (run->memos.items[i].subject == subject && run->memos.items[i].other_subject == other_subject)
            return &run->memos.items[i];
    return NULL;
}

Status memo_add(Run *run, Memo memo) { return LIST_APPEND(run->lasting_arena, run->memos, memo); }

Status memo_replace(Run *run, Memo memo) {
    Memo *known = memo_find(run, memo.subject, memo.other_subject);
    if (known == NULL) return memo_add(run, memo);
    *known = memo;
    return STATUS_OK;
}

void run_enter(Run *run, ArenaSet *set) {
    arena_set_enter(set, run->worker);
    run->arena = run->worker->arena;
}

void run_leave(Run *run, ArenaSet *set) {
    arena_set_leave(set, run->worker);
    run->arena = run->worker->arena;
}
