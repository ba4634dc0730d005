#include "optimizer/settings.h"

_Static_assert(PASS_COUNT <= 64, "Settings.disabled_passes has a bit for each pass");

const PassInfo pass_infos[PASS_COUNT] = {
#define X(constant, name, mode, description) {name, JOIN_MODE_##mode, description},
    PASSES(X)
#undef X
};
