/* commands/definitions/runners.h: the statements that create, alter and drop things.
 *
 * Every step of theirs goes through the undo log, so a statement may change the catalog first and fail later. What is
 * dropped stays in memory until the commit. */
#pragma once

#include "commands/execution.h"

extern const Runner create_graph_runner, create_rai_runner;
extern const Runner create_table_runner, create_view_runner, create_index_runner, create_rid_index_runner,
    predefine_join_runner, alter_table_runner, drop_relations_runner, drop_indices_runner, drop_predefined_join_runner;
extern const Runner create_schema_runner, create_sequence_runner, create_type_runner, create_domain_runner,
    alter_object_runner, drop_objects_runner, comment_runner;
