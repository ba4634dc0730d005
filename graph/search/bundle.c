/* graph/search/bundle.c: up to 64 breadth-first searches at once, for lengths alone. Each vertex has a bit for each
 * search, so one reading of its list serves all the searches that reach it at the same depth. */
#include "base/values/stretch.h"
#include "graph/search/lane.h"

enum { BUNDLE_SEARCHES = 64, PULL_DIVISOR = 8 }; /* a frontier of this share of the vertices is pulled from */

typedef struct {
    uint64_t *masks; /* by vertex: the searches that reached it at this depth; zero for those that are not listed */
    Vertex *vertices;
    uint32_t count;
} Level;

typedef struct {
    Vertex starts[BUNDLE_SEARCHES];
    uint32_t tags[BUNDLE_SEARCHES];
    uint64_t *seen; /* by vertex */
    Level frontier, next;
    uint32_t depth;
    uint32_t reported_count; /* of the frontier's vertices */
    uint64_t unreported;     /* of the searches at the last of those */
} Bundle;

static Status create_masks(Lane *lane, uint64_t **masks) {
    size_t limit = lane->search->view.vertex_limit;
    if (*masks == NULL) TRY(ARENA_BUFFER(lane->arena, *masks, limit));
    return stretch_fill(lane->worker, *masks, 0, limit * sizeof **masks);
}

static Status create_level(Lane *lane, Level *level) {
    TRY(create_masks(lane, &level->masks));
    return ARENA_BUFFER(lane->arena, level->vertices, (size_t)lane->search->view.vertex_limit + 1);
}

static void clear_level(Level *level) {
    for (uint32_t i = 0; i < level->count; i++) level->masks[level->vertices[i]] = 0;
    level->count = 0;
}

/* Takes further jobs of the same group, whose starts are therefore distinct. */
static Status start_bundle(Lane *lane, void *state) {
    Bundle *bundle = state;
    if (bundle->seen == NULL) {
        TRY(create_level(lane, &bundle->frontier));
        TRY(create_level(lane, &bundle->next));
    }
    TRY(create_masks(lane, &bundle->seen));
    clear_level(&bundle->frontier);
    Job job = lane->job;
    bool is_accepted = true, seeks_cycles = lane_seeks_cycle(lane);
    uint32_t count = 0,
             most_count =
                 (uint32_t)MIN(divide_rounding_up(lane->search->job_count, lane->search->lane_count), BUNDLE_SEARCHES);
    for (;;) {
        if (is_accepted) {
            bundle->frontier.vertices[count] = bundle->starts[count] = job.start;
            bundle->tags[count] = job.tags[0];
            bundle->frontier.masks[job.start] = UINT64_C(1) << count;
            if (!seeks_cycles) bundle->seen[job.start] = UINT64_C(1) << count;
            count++;
        }
        if (count == most_count || !lane_peek_job(lane, &job) || job.group_row != lane->job.group_row) break;
        lane_take_job(lane);
        TRY(lane_accepts_start(lane, job.start, &is_accepted));
    }
    bundle->frontier.count = count;
    bundle->depth = 0;
    bundle->reported_count = lane->search->automaton.shortest > 0 ? count : 0;
    return STATUS_OK;
}

static Status push_level(Lane *lane, Bundle *bundle) {
    uint64_t *restrict seen = bundle->seen, *restrict masks = bundle->next.masks;
    Vertex *restrict vertices = bundle->next.vertices;
    uint32_t count = 0;
    for (const Move *move = lane->ahead; move < lane->ahead + lane->search->search->move_count; move++) {
        for (uint32_t at = 0; at < bundle->frontier.count; at++) {
            Vertex tail = bundle->frontier.vertices[at], first_head = move->first_head;
            uint64_t searches = bundle->frontier.masks[tail];
            Arcs arcs;
            TRY(move_list_arcs(lane, move, tail, &arcs));
            for (uint32_t i = 0; i < arcs.count; i++) {
                Vertex head = first_head + arcs.heads[i];
                uint64_t fresh = searches & ~seen[head];
                vertices[count] = head;
                count += (fresh != 0) & (masks[head] == 0);
                masks[head] |= fresh;
                seen[head] |= fresh;
            }
        }
    }
    bundle->next.count = count;
    return STATUS_OK;
}

static Status pull_level(Lane *lane, Bundle *bundle) {
    const Move *end_move = lane->behind + lane->search->search->move_count;
    uint64_t running = 0;
    for (uint32_t at = 0; at < bundle->frontier.count; at++)
        running |= bundle->frontier.masks[bundle->frontier.vertices[at]];
    uint32_t count = 0;
    for (Vertex vertex = 0; vertex < lane->search->view.vertex_limit; vertex++) {
        uint64_t wanted = running & ~bundle->seen[vertex], arrived = 0;
        if (wanted == 0) continue;
        for (const Move *move = lane->behind; move < end_move; move++) {
            Rid owner = vertex - move->first_tail;
            if (owner >= move->lists.owner_count || !table_is_live(move->tails, owner)) continue;
            const uint64_t *masks = bundle->frontier.masks + move->first_head;
            Arcs arcs;
            TRY(move_list_arcs(lane, move, vertex, &arcs));
            for (uint32_t i = 0; i < arcs.count; i++) arrived |= masks[arcs.heads[i]];
        }
        bundle->next.vertices[count] = vertex;
        count += (arrived & wanted) != 0;
        bundle->next.masks[vertex] = arrived & wanted;
        bundle->seen[vertex] |= arrived;
    }
    bundle->next.count = count;
    return STATUS_OK;
}

static Status grow_bundle(Lane *lane, Bundle *bundle) {
    bool pulls = bundle->frontier.count > lane->search->view.vertex_limit / PULL_DIVISOR;
    TRY(pulls ? pull_level(lane, bundle) : push_level(lane, bundle));
    Level old = bundle->frontier;
    clear_level(&old);
    bundle->frontier = bundle->next;
    bundle->next = old;
    bundle->depth++;
    bundle->reported_count = 0;
    return STATUS_OK;
}

static void report_searches(Found *restrict found, Bundle *restrict bundle) {
    Vertex end = bundle->frontier.vertices[bundle->reported_count - 1];
    uint64_t searches = bundle->unreported;
    size_t row = found->count;
    for (; searches != 0 && row < found->limit; row++) {
        uint32_t search = bits_take_lowest(&searches);
        found->tags[row] = bundle->tags[search];
        found->starts[row] = bundle->starts[search];
        found->ends[row] = end;
        found->lengths[row] = bundle->depth;
    }
    found->count = (uint32_t)row;
    bundle->unreported = searches;
}

static Status resume_bundle(Lane *lane, void *state, bool *is_done) {
    Bundle *bundle = state;
    const Automaton *automaton = &lane->search->automaton;
    while (!*is_done && !lane_is_full(lane)) {
        if (bundle->unreported != 0) {
            report_searches(&lane->found, bundle);
        } else if (bundle->reported_count < bundle->frontier.count) {
            Vertex end = bundle->frontier.vertices[bundle->reported_count++];
            bool is_accepted;
            TRY(lane_spend(lane, 1));
            TRY(junction_accepts(lane, automaton->end_junction, end, &is_accepted));
            if (is_accepted) bundle->unreported = bundle->frontier.masks[end];
        } else if (bundle->frontier.count > 0 && bundle->depth < automaton->longest) {
            TRY(grow_bundle(lane, bundle));
        } else {
            *is_done = true;
        }
    }
    return STATUS_OK;
}

const Method bundle_method = {.state_bytes = sizeof(Bundle), .start = start_bundle, .resume = resume_bundle};
