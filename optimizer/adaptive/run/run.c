#include "optimizer/adaptive/run/run.h"

Memo *memo_find(const Run *run, const void *subject, const void *other_subject) {
    for (uint32_t i = run->memos.count; i-- > 0;)
        if (run->memos.items[i].subject == subject && run->memos.items[i].other_subject == other_subject)
            return &run->memos.items[i];
    return NULL;
}
