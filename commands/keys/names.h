/* commands/keys/names.h: what the names of tables and columns say about which column refers to which. */
#pragma once

#include "base/common.h"

enum { KEY_NAME_BYTES = 64 };

/* A name as its words, in lower case and the singular, with a space after each: "PersonAddresses_0" is
 * "person address ". */
typedef struct {
    char words[KEY_NAME_BYTES];
    char stem[KEY_NAME_BYTES]; /* without a one-letter prefix and words such as "id": "o_custkey" is "cust " */
    bool is_anonymous;         /* column3, from a file with no header */
    bool is_key;               /* has a word such as "id" or "code" */
    bool is_measure;           /* has a word such as "count" or "price", and is no key */
    bool is_hierarchy;         /* such as parent_id or isPartOf */
} KeyName;

KeyName key_name_parse(const char *name);

typedef enum {
    NAMING_NONE,
    NAMING_HINT,        /* cust_id for customer, role_id for role_type */
    NAMING_HIERARCHY,   /* manager_id for the table's own key */
    NAMING_SAME_COLUMN, /* sku for product.sku */
    NAMING_TABLE,       /* billing_address_id for address */
    NAMING_ONLY_TABLE,  /* address_id for address */
} Naming;

typedef struct {
    const KeyName *table, *column;
} ColumnName;

Naming key_name_compare(ColumnName child, ColumnName parent);
/* Whether the child is the plain "id" of a table named after the parent, as in person_likes_post. */
bool key_name_is_borrowed_id(ColumnName child, ColumnName parent);

/* Whether two columns are named as the ends of an edge, in either order: source and target, from_id and to_id, node1
 * and node2. The names are those of the columns, since digits count here. */
bool key_name_is_edge(const char *left, const char *right);
bool key_name_is_for_vertices(const KeyName *table);
/* Whether the child's column is named as this part of a key of several columns: year as year, or as team_year. */
bool key_name_is_same_part(ColumnName child, ColumnName parent);
/* Whether it may be such a part. Measures are not, but for those of the calendar. */
bool key_name_may_be_part(const KeyName *column);
