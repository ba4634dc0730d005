#include "formats/parquet/write/writer.h"

#include "formats/parquet/write/footer.h"

enum {
    USUAL_GROUP_ROWS = 120 * BATCH_ROWS,
    MOST_GROUP_BYTES = 128 << 20,
    HELD_LIMIT_DIVISOR = 16, /* the part of memory_limit for the rows that are held back */
};

/* A row group that has not been written yet. */
typedef struct {
    LIST(Rows) parts;
    size_t size_bytes;
    GroupSummary summary;
} HeldGroup;

/* The chunks of one column of such a group. */
typedef struct {
    char *bytes; /* a block of the budget, which is used again */
    size_t length;
} Encoded;

struct ParquetWriter {
    Worker *worker;
    MemoryBudget *budget;
    ParquetOptions options;
    FileOutput *output;
    uint64_t written_bytes;
    WrittenSchema schema;
    uint32_t column_count;
    CodecState *codecs;
    Arena lasting, held; /* the query may rewind worker->arena between batches */
    HeldGroup *groups;
    uint32_t full_count, group_capacity;
    size_t most_group_bytes;
    Encoded *encoded; /* by group, and then by column */
    GroupSummaries written;
};

static void close_writer(void *argument) {
    ParquetWriter *writer = argument;
    for (size_t i = 0; i < (size_t)writer->group_capacity * writer->column_count; i++)
        memory_free(writer->budget, writer->encoded[i].bytes);
    arena_free(&writer->held);
    arena_free(&writer->lasting);
}

static Status write_bytes(ParquetWriter *writer, Text bytes) {
    writer->written_bytes += bytes.length;
    return file_output_write(writer->output, bytes);
}

Status parquet_writer_open(Worker *worker, const ParquetOptions *options, FileColumns columns, FileOutput *output,
                           ParquetWriter **out) {
    ParquetWriter *writer;
    if (columns.count == 0)
        return FAIL(worker->error, SQLSTATE_INVALID_PARAMETER, "a Parquet file needs at least one column");
    uint32_t capacity = (uint32_t)divide_rounding_up(2 * worker_count(worker) - 1, columns.count);
    TRY(ARENA_NEW(worker->arena, writer));
    *writer = (ParquetWriter){
        .worker = worker,
        .budget = worker->budget,
        .options = *options,
        .output = output,
        .column_count = columns.count,
        .lasting = arena_make(worker->budget, worker->error),
        .held = arena_make(worker->budget, worker->error),
        .group_capacity = capacity,
        .most_group_bytes = MIN(worker->budget->limit_bytes / HELD_LIMIT_DIVISOR / capacity, (size_t)MOST_GROUP_BYTES)};
    *out = writer;
    if (options->group_rows == 0) writer->options.group_rows = USUAL_GROUP_ROWS;
    TRY(ARENA_ARRAY(worker->arena, writer->groups, capacity));
    TRY(ARENA_ARRAY(worker->arena, writer->encoded, (size_t)capacity * columns.count));
    TRY(arena_defer(worker->arena, close_writer, writer));
    TRY(codec_states_create(worker, &writer->codecs));
    TRY(schema_plan(worker, columns, &writer->schema));
    return write_bytes(writer, (Text){PARQUET_MAGIC, PARQUET_MAGIC_BYTES});
}

static Status encode_in(Worker *worker, Arena *arena, ParquetWriter *writer, size_t task) {
    const ParquetTree *tree = &writer->schema.tree;
    const HeldGroup *group = &writer->groups[task / writer->column_count];
    uint32_t column = (uint32_t)(task % writer->column_count);
    const ParquetNode *node = &tree->root.children[column];
    StringBuilder pages = {0};
    ChunkWriter chunks = {worker, arena, &writer->options, &writer->codecs[worker->index], &pages};
    LeafEntries *leaves;
    TRY(ARENA_BUFFER(arena, leaves, node->leaf_count));
    TRY(shred_column(worker, arena, tree, column, group->parts.items, group->parts.count, leaves));
    for (uint32_t i = 0; i < node->leaf_count; i++)
        TRY(chunk_write(&chunks, &tree->leaves.items[node->first_leaf + i], &leaves[i],
                        &group->summary.chunks[node->first_leaf + i]));
    Encoded *encoded = &writer->encoded[task];
    assert(pages.bytes != NULL); /* a group has rows */
    if (memory_block_bytes(encoded->bytes) < pages.length_bytes)
        TRY(memory_resize(worker->budget, &encoded->bytes, pages.length_bytes, worker->error));
    memcpy(encoded->bytes, pages.bytes, encoded->length = pages.length_bytes);
    return STATUS_OK;
}

static Status encode_column(void *argument, Worker *worker, size_t task) {
    ParquetWriter *writer = argument;
    Arena arena = arena_make(worker->budget, worker->error);
    Status status = encode_in(worker, &arena, writer, task);
    arena_free(&arena);
    if (status == STATUS_OK) return STATUS_OK;
    return FAIL_IN(worker->error, "column \"%s\"", writer->schema.tree.root.children[task % writer->column_count].name);
}

static Status write_groups(ParquetWriter *writer) {
    uint32_t leaf_count = writer->schema.tree.leaves.count;
    uint64_t start = writer->written_bytes;
    size_t task_count = (size_t)writer->full_count * writer->column_count;
    for (uint32_t i = 0; i < writer->full_count; i++)
        TRY(ARENA_BUFFER(&writer->lasting, writer->groups[i].summary.chunks, leaf_count));
    TRY(worker_run_tasks(writer->worker, task_count, encode_column, writer));
    for (size_t i = 0; i < task_count; i++)
        TRY(write_bytes(writer, (Text){writer->encoded[i].bytes, writer->encoded[i].length}));
    for (HeldGroup *group = writer->groups; group < writer->groups + writer->full_count; group++) {
        for (ChunkSummary *chunk = group->summary.chunks; chunk < group->summary.chunks + leaf_count;
             start += chunk++->packed_bytes)
            chunk->start = start;
        TRY(LIST_APPEND(&writer->lasting, writer->written, group->summary));
        *group = (HeldGroup){0};
    }
    writer->full_count = 0;
    arena_reset(&writer->held);
    return STATUS_OK;
}

Status parquet_writer_add(ParquetWriter *writer, const Rows *batch) {
    for (size_t done = 0, count; done < batch->row_count; done += count) {
        HeldGroup *group = &writer->groups[writer->full_count];
        Rows part;
        count = MIN(batch->row_count - done, writer->options.group_rows - group->summary.row_count);
        TRY(rows_copy(&writer->held, batch, done, count, &part, &group->size_bytes));
        TRY(LIST_APPEND(&writer->held, group->parts, part));
        group->summary.row_count += count;
        if (group->summary.row_count < writer->options.group_rows && group->size_bytes < writer->most_group_bytes)
            continue;
        if (++writer->full_count == writer->group_capacity) TRY(write_groups(writer));
    }
    return STATUS_OK;
}

Status parquet_writer_finish(ParquetWriter *writer) {
    StringBuilder footer = {0};
    writer->full_count += writer->groups[writer->full_count].summary.row_count > 0;
    TRY(write_groups(writer));
    TRY(footer_write(&writer->lasting, &writer->schema, writer->options.codec, writer->written, &footer));
    return write_bytes(writer, (Text){footer.bytes, footer.length_bytes});
}
