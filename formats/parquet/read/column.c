#include "formats/parquet/read/column.h"

#include "base/name.h"
#include "base/values/nested.h"
#include "formats/dataset/wave.h"

typedef struct LeafCursor {
    LeafReader reader;
    LeafBatch batch;
    Vector values;
    Arena texts;
    size_t next_entry, next_value; /* in the batch */
} LeafCursor;

/* A part of the column's type, and the node of this file that supplies it. */
typedef struct Assembly {
    Type type;
    const ParquetNode *node; /* NULL for a field that only other files have */
    LeafCursor *leaves;      /* the node's */
    struct Assembly *members;
} Assembly;

void column_reader_close(ColumnReader *reader) {
    for (uint32_t i = 0; i < reader->leaf_count; i++) {
        pages_close(reader->lasting.budget, &reader->leaves[i].reader.pages);
        arena_free(&reader->leaves[i].texts);
    }
    arena_free(&reader->rows);
    arena_free(&reader->lasting);
    *reader = (ColumnReader){.handle = reader->handle,
                             .codecs = reader->codecs,
                             .name = reader->name,
                             .type = reader->type,
                             .model = reader->model};
}

void column_reader_start(ColumnReader *reader, const ParquetNode *node, uint32_t group) {
    column_reader_close(reader);
    reader->node = node != NULL && node->type.id != TYPE_NULL ? node : NULL;
    reader->group = group;
    reader->left_rows = reader->handle->file->footer.groups.items[group].row_count;
}

/* Opening. */

static Status open_leaf(ColumnReader *reader, uint32_t index, Type type, LeafCursor *cursor) {
    const ParquetFile *file = reader->handle->file;
    const ParquetChunk *chunk = &file->footer.groups.items[reader->group].chunks.items[index];
    if (chunk->is_encrypted || chunk->is_elsewhere)
        return FAIL(reader->lasting.error, SQLSTATE_UNSUPPORTED, "it %s, which is not supported",
                    chunk->is_encrypted ? "is encrypted" : "lies in another file");
    cursor->reader = (LeafReader){.conversion = {&file->tree.leaves.items[index], file->options, type},
                                  .model = reader->model,
                                  .needs_levels = reader->node->child_count > 0,
                                  .pages = {.handle = reader->handle,
                                            .codecs = reader->codecs,
                                            .codec = chunk->codec,
                                            .next_start = (uint64_t)chunk->start,
                                            .page_start = (uint64_t)chunk->start},
                                  .lasting = &reader->lasting,
                                  .texts = &cursor->texts,
                                  .left_count = chunk->entry_count};
    return reader->node->child_count == 0
               ? STATUS_OK
               : vector_allocate(&reader->lasting, type_form(type), BATCH_ROWS, false, &cursor->values);
}

static const ParquetNode *find_member(const ParquetNode *node, Type type, uint32_t index) {
    const char *name = type.compound->members[index].name;
    if (name == NULL || (index < node->child_count && name_equals(node->children[index].name, name)))
        return &node->children[index];
    for (uint32_t i = 0; i < node->child_count; i++)
        if (name_equals(node->children[i].name, name)) return &node->children[i];
    return NULL;
}

static Status plan_assembly(ColumnReader *reader, Type type, const ParquetNode *node, Assembly *out) {
    *out = (Assembly){.type = type, .node = node};
    if (node == NULL) return STATUS_OK;
    out->leaves = reader->leaves + (node->first_leaf - reader->node->first_leaf);
    if (node->child_count == 0) return open_leaf(reader, node->first_leaf, type, out->leaves);
    TRY(ARENA_BUFFER(&reader->lasting, out->members, type.compound->member_count));
    for (uint32_t i = 0; i < type.compound->member_count; i++)
        TRY(plan_assembly(reader, type_member(type, i), find_member(node, type, i), &out->members[i]));
    return STATUS_OK;
}

static Status open_leaves(ColumnReader *reader) {
    if (reader->node->refusal != NULL) {
        error_set(reader->lasting.error, SQLSTATE_UNSUPPORTED, NO_POSITION, "no type can hold it exactly, as %s",
                  reader->node->refusal);
        return HINT(reader->lasting.error, "Select the other columns, as in SELECT * EXCLUDE (%s).", reader->name);
    }
    TRY(ARENA_ARRAY(&reader->lasting, reader->leaves, reader->node->leaf_count));
    reader->leaf_count = reader->node->leaf_count;
    TRY(ARENA_NEW(&reader->lasting, reader->assembly));
    TRY(plan_assembly(reader, reader->type, reader->node, reader->assembly));
    reader->latest = reader->leaves;
    return STATUS_OK;
}

/* A column of one leaf, whose values are decoded straight into the vector. */

/* Moves the values from the vector's start to their rows, from the last on so that none is overwritten. */
static ALWAYS_INLINE void spread(const LeafBatch *batch, Vector *vector, const void *filler, size_t width_bytes) {
    char *data = vector->data;
    for (size_t row = batch->entry_count, left = batch->value_count; row-- > 0;) {
        bool is_null = batch->definitions[row] == 0;
        vector->nulls[row] = is_null;
        left -= !is_null;
        memmove(data + row * width_bytes, is_null ? filler : data + left * width_bytes, width_bytes);
    }
}

static Status read_flat(Worker *worker, const Column *model, LeafCursor *cursor, size_t row_count, Vector *out,
                        bool *has_null) {
    const Value filler = model == NULL && out->form == FORM_TEXT ? (Value){.text = EMPTY_TEXT} : (Value){.wide = 0};
    const size_t width_bytes = model != NULL ? model->width_bytes : form_bytes(out->form);
    const LeafBatch *batch = &cursor->batch;
    for (size_t done = 0; done < row_count; done += batch->entry_count) {
        Vector slice = {.data = (char *)out->data + done * width_bytes, .nulls = out->nulls + done, .form = out->form};
        TRY(leaf_read(worker, &cursor->reader, row_count - done, &cursor->batch, &slice));
        *has_null |= batch->value_count < batch->entry_count;
        if (model != NULL && !model->bounds.has_null) continue; /* so the flags are never looked at */
        if (batch->value_count == batch->entry_count)
            memset(slice.nulls, 0, batch->entry_count);
        else if (width_bytes == sizeof(Wide))
            spread(batch, &slice, &filler, sizeof(Wide));
        else
            WITH_WIDTH(width_bytes, spread(batch, &slice, &filler, WIDTH));
    }
    return STATUS_OK;
}

/* Nested columns. The first leaf under a node tells its shape, and the others must agree. */

static Status report_disagreement(Error *error) { return PARQUET_DAMAGED(error, "its levels contradict each other"); }

static bool has_entry(const LeafCursor *cursor) {
    return cursor->next_entry < cursor->batch.entry_count || cursor->reader.left_count > 0;
}

static ALWAYS_INLINE Status load_entry(Worker *worker, ColumnReader *reader, LeafCursor *cursor) {
    if (LIKELY(cursor->next_entry < cursor->batch.entry_count)) return STATUS_OK;
    reader->latest = cursor;
    cursor->next_entry = cursor->next_value = 0;
    arena_reset(&cursor->texts);
    TRY(worker_check_interrupt(worker));
    return leaf_read(worker, &cursor->reader, BATCH_ROWS, &cursor->batch, &cursor->values);
}

/* Passes the one entry that each of the node's leaves has for a value, a NULL or an empty list. */
static Status pass_entries(Worker *worker, ColumnReader *reader, const Assembly *assembly, uint8_t definition,
                           uint8_t repetition) {
    for (LeafCursor *cursor = assembly->leaves; cursor < assembly->leaves + assembly->node->leaf_count; cursor++) {
        TRY(load_entry(worker, reader, cursor));
        if (cursor->batch.definitions[cursor->next_entry] != definition ||
            cursor->batch.repetitions[cursor->next_entry] != repetition)
            return report_disagreement(worker->error);
        cursor->next_entry++;
    }
    return STATUS_OK;
}

static Status put_tag(ColumnReader *reader, char tag) {
    return nested_append_members(&reader->lasting, &reader->row, (Text){&tag, 1});
}

static Status assemble(Worker *worker, ColumnReader *reader, const Assembly *assembly, uint8_t least_definition,
                       uint8_t repetition);

static Status assemble_repeats(Worker *worker, ColumnReader *reader, const Assembly *assembly, uint8_t repetition) {
    const ParquetNode *node = assembly->node;
    LeafCursor *first = assembly->leaves;
    size_t start = reader->row.length_bytes;
    do {
        for (uint32_t i = 0; i < node->child_count; i++)
            TRY(assemble(worker, reader, &assembly->members[i], node->definition_level + 1, repetition));
        if (!has_entry(first)) break;
        TRY(load_entry(worker, reader, first));
        repetition = first->batch.repetitions[first->next_entry];
    } while (repetition == node->repetition_level);
    if (assembly->type.id != TYPE_MAP) return STATUS_OK;
    ArenaMark mark = arena_mark(&reader->rows);
    TRY(map_check_keys(&reader->rows, assembly->type,
                       (Text){reader->row.bytes + start, reader->row.length_bytes - start}));
    arena_rewind(&reader->rows, mark);
    return STATUS_OK;
}

/* Appends the next value to the row, as a member of what encloses it. */
static Status assemble(Worker *worker, ColumnReader *reader, const Assembly *assembly, uint8_t least_definition,
                       uint8_t repetition) {
    const ParquetNode *node = assembly->node;
    LeafCursor *first = assembly->leaves;
    Value value = {.is_null = true};
    if (node == NULL) return nested_append(&reader->lasting, &reader->row, assembly->type, &value);
    TRY(load_entry(worker, reader, first));
    uint8_t definition = first->batch.definitions[first->next_entry];
    if (definition < least_definition) return report_disagreement(worker->error);
    if (definition < node->definition_level || node->child_count == 0) {
        if (definition == node->definition_level) value = vector_get(&first->values, first->next_value++);
        TRY(nested_append(&reader->lasting, &reader->row, assembly->type, &value));
        return pass_entries(worker, reader, assembly, definition, repetition);
    }
    TRY(put_tag(reader, NESTED_PRESENT));
    if (assembly->type.id == TYPE_STRUCT) {
        for (uint32_t i = 0; i < assembly->type.compound->member_count; i++)
            TRY(assemble(worker, reader, &assembly->members[i], node->definition_level, repetition));
    } else if (definition == node->definition_level) {
        TRY(pass_entries(worker, reader, assembly, definition, repetition));
    } else {
        TRY(assemble_repeats(worker, reader, assembly, repetition));
    }
    return put_tag(reader, NESTED_END);
}

static Status read_nested(Worker *worker, ColumnReader *reader, size_t row_count, Vector *out, bool *has_null) {
    for (size_t row = 0; row < row_count; row++) {
        reader->row.length_bytes = 0;
        TRY(assemble(worker, reader, reader->assembly, 0, 0));
        Value value = {.is_null = nested_is_null(nested_finish(&reader->row))};
        if (!value.is_null) {
            value.text = nested_inside(nested_finish(&reader->row));
            TRY(ALLOCATED(value.text.bytes = arena_copy(&reader->rows, value.text.bytes, value.text.length)));
        }
        *has_null |= value.is_null;
        vector_set(out, row, &value);
    }
    for (uint32_t i = 0; i < reader->leaf_count && reader->left_rows == 0; i++)
        if (has_entry(&reader->leaves[i]))
            return PARQUET_DAMAGED(worker->error, "a chunk has more rows than its row group");
    return STATUS_OK;
}

/* Its arenas report to the thread that is reading now. */
static Status resume(Worker *worker, ColumnReader *reader) {
    reader->lasting.budget = reader->rows.budget = worker->budget;
    reader->lasting.error = reader->rows.error = worker->error;
    if (reader->leaves == NULL) TRY(open_leaves(reader));
    for (uint32_t i = 0; i < reader->leaf_count; i++) {
        reader->leaves[i].texts.budget = worker->budget;
        reader->leaves[i].texts.error = worker->error;
    }
    return STATUS_OK;
}

static Status read_rows(Worker *worker, ColumnReader *reader, size_t row_count, Vector *out, bool *has_null) {
    TRY(resume(worker, reader));
    arena_reset(&reader->rows);
    reader->left_rows -= (int64_t)row_count;
    if (reader->node->child_count > 0) return read_nested(worker, reader, row_count, out, has_null);
    arena_reset(&reader->leaves->texts);
    return read_flat(worker, reader->model, reader->leaves, row_count, out, has_null);
}

static Status name_place(const ColumnReader *reader, Error *error) {
    const char *path = reader->handle->file->path;
    if (reader->latest == NULL) return FAIL_IN(error, "%s, column \"%s\"", path, reader->name);
    return FAIL_IN(error, "%s, column \"%s\", row group %u, page at byte %llu", path, reader->name, reader->group,
                   (unsigned long long)reader->latest->reader.pages.page_start);
}

Status column_reader_read(Worker *worker, ColumnReader *reader, size_t row_count, Vector *out, bool *has_null) {
    *has_null = reader->node == NULL;
    if (reader->node != NULL)
        return read_rows(worker, reader, row_count, out, has_null) == STATUS_OK ? STATUS_OK
                                                                                : name_place(reader, worker->error);
    if (reader->model == NULL) {
        wave_fill(out, row_count, &(Value){.is_null = true});
    } else {
        memset(out->nulls, true, row_count);
        memset(out->data, 0, row_count * reader->model->width_bytes);
    }
    return STATUS_OK;
}

Status column_reader_read_dictionary(Worker *worker, ColumnReader *reader, Rows *out) {
    if (resume(worker, reader) != STATUS_OK || leaf_read_first_page(worker, &reader->leaves->reader) != STATUS_OK)
        return name_place(reader, worker->error);
    *out->columns = reader->leaves->reader.dictionary;
    out->row_count = reader->leaves->reader.dictionary_count;
    return STATUS_OK;
}
