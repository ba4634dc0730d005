/* formats/parquet/tree.h: a file's columns as SQL sees them, with the levels that belong to each part.
 *
 * Parquet spells a list as two or three nodes of its schema. Here it is one node with one child, a map one with two,
 * and a structure one with a child for each field. */
#pragma once

#include "formats/parquet/format.h"

typedef struct {
    const SchemaElement *element;
    Type type;
    uint8_t definition_level; /* of an entry that has a value */
    uint8_t repetition_level; /* the greatest */
} ParquetLeaf;

typedef struct ParquetNode {
    const char *name;
    Type type;
    uint8_t definition_level; /* from which on it is not NULL; a list or map has members from the next on */
    uint8_t repetition_level; /* of an entry that starts a further member of a list or map */
    struct ParquetNode *children;
    uint32_t child_count;
    uint32_t first_leaf, leaf_count;
    const char *refusal; /* why it cannot be read, or NULL */
} ParquetNode;

typedef struct {
    ParquetNode root; /* its children are the columns */
    LIST(ParquetLeaf) leaves;
} ParquetTree;
