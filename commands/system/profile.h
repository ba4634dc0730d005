/* commands/system/profile.h: the profile that a connection keeps of its last query, and graindb_profile, which lists
 * it. */
#pragma once

#include "commands/listing.h"

extern const SystemTable profile_table;

/* Replaces the kept profile. A profile that does not fit in memory is left empty, and is no error. */
void profile_keep(KeptProfile *profile, const ProfileNode *root);
