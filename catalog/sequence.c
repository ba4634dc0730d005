#include "catalog/sequence.h"

#include "catalog/catalog.h"

#include <inttypes.h>

bool sequence_find_next(const SequenceOptions *options, SequencePosition position, int64_t *out) {
    *out = position.value;
    if (!position.is_taken) return true;
    if (!__builtin_add_overflow(position.value, options->increment, out) && *out >= options->minimum &&
        *out <= options->maximum)
        return true;
    *out = options->increment > 0 ? options->minimum : options->maximum;
    return options->cycles;
}

static Status advance(const Definition *definition, int64_t *out, Error *error) {
    Sequence *sequence = definition->sequence;
    const SequenceOptions *options = &sequence->options;
    if (sequence_find_next(options, sequence->position, out)) {
        sequence->position = (SequencePosition){.value = *out, .is_taken = true};
        return STATUS_OK;
    }
    bool ascends = options->increment > 0;
    return FAIL(error, SQLSTATE_SEQUENCE_LIMIT, "sequence \"%s\" has reached its %s value (%" PRId64 ")",
                definition->name, ascends ? "maximum" : "minimum", ascends ? options->maximum : options->minimum);
}

/* What the connection remembers. */

static DrawnNumber *find_drawn(const Session *session, uint64_t serial) {
    for (uint32_t i = session->drawn_count; i-- > 0;)
        if (session->drawn[i].serial == serial) return &session->drawn[i];
    return NULL;
}

static Status remember(Session *session, const Definition *sequence, int64_t value, Error *error) {
    DrawnNumber *drawn = find_drawn(session, sequence->serial);
    if (drawn == NULL) {
        size_t needed_bytes = (session->drawn_count + 1) * sizeof *drawn;
        if (needed_bytes > memory_block_bytes(session->drawn))
            TRY(memory_resize(session->budget, &session->drawn, 2 * needed_bytes, error));
        drawn = &session->drawn[session->drawn_count++];
    }
    *drawn = (DrawnNumber){.serial = sequence->serial, .value = value};
    return STATUS_OK;
}

static Status note_drawing(Session *session, const Definition *sequence, int64_t value, Error *error) {
    TRY(remember(session, sequence, value, error));
    session->last_drawn_serial = sequence->serial;
    return STATUS_OK;
}

/* Each of the rest holds the mutex throughout. */

static Status lock_to_move(const Catalog *catalog, const Definition *sequence, Error *error) {
    TRY(catalog_check_unfrozen(catalog, sequence, error));
    pthread_mutex_lock(catalog_sequence_mutex(catalog));
    ++*catalog_sequence_moves(catalog);
    catalog_session(catalog)->has_moved_sequence = true;
    return STATUS_OK;
}

static Status unlock(const Catalog *catalog, Status status) {
    pthread_mutex_unlock(catalog_sequence_mutex(catalog));
    return status;
}

Status sequence_draw(Catalog *catalog, const Definition *sequence, size_t count, int64_t *out, Error *error) {
    if (count == 0) return STATUS_OK;
    TRY(lock_to_move(catalog, sequence, error));
    for (size_t i = 0; i < count; i++)
        if (advance(sequence, &out[i], error) != STATUS_OK) return unlock(catalog, STATUS_ERROR);
    return unlock(catalog, note_drawing(catalog_session(catalog), sequence, out[count - 1], error));
}

static Status fill_nulls(Session *session, const Definition *sequence, Vector *values, size_t count, Error *error) {
    SequencePosition *position = &sequence->sequence->position;
    const int64_t *last_drawn = NULL;
    for (size_t row = 0; row < count; row++) {
        int64_t *value = &values->integers[row];
        if (vector_is_null(values, row)) {
            TRY(advance(sequence, value, error));
            last_drawn = value;
        } else if (*value >= position->value) {
            *position = (SequencePosition){.value = *value, .is_taken = true};
        }
    }
    values->nulls = NULL;
    return last_drawn == NULL ? STATUS_OK : note_drawing(session, sequence, *last_drawn, error);
}

Status sequence_fill_nulls(Catalog *catalog, const Definition *sequence, Vector *values, size_t count, Error *error) {
    TRY(lock_to_move(catalog, sequence, error));
    return unlock(catalog, fill_nulls(catalog_session(catalog), sequence, values, count, error));
}

Status sequence_set(Catalog *catalog, const Definition *sequence, SequencePosition position, Error *error) {
    const SequenceOptions *options = &sequence->sequence->options;
    if (position.value < options->minimum || position.value > options->maximum)
        return FAIL(error, SQLSTATE_OUT_OF_RANGE,
                    "value %" PRId64 " is out of bounds for sequence \"%s\" (%" PRId64 "..%" PRId64 ")", position.value,
                    sequence->name, options->minimum, options->maximum);
    TRY(lock_to_move(catalog, sequence, error));
    Status status = position.is_taken ? remember(catalog_session(catalog), sequence, position.value, error) : STATUS_OK;
    if (status == STATUS_OK) sequence->sequence->position = position;
    return unlock(catalog, status);
}

Status sequence_recall(Catalog *catalog, const Definition *sequence, int64_t *out, Error *error) {
    const Session *session = catalog_session(catalog);
    pthread_mutex_lock(catalog_sequence_mutex(catalog));
    const DrawnNumber *drawn = find_drawn(session, sequence != NULL ? sequence->serial : session->last_drawn_serial);
    if (drawn != NULL) *out = drawn->value;
    pthread_mutex_unlock(catalog_sequence_mutex(catalog));
    if (drawn != NULL) return STATUS_OK;
    if (sequence == NULL) return FAIL(error, SQLSTATE_MISUSE, "lastval is not yet defined in this connection");
    return FAIL(error, SQLSTATE_MISUSE, "currval of sequence \"%s\" is not yet defined in this connection",
                sequence->name);
}

SequencePosition sequence_read(const Catalog *catalog, const Definition *sequence) {
    pthread_mutex_lock(catalog_sequence_mutex(catalog));
    SequencePosition position = sequence->sequence->position;
    pthread_mutex_unlock(catalog_sequence_mutex(catalog));
    return position;
}
