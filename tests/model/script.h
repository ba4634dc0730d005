/* tests/model/script.h: the schema of the model test, and the random statements that it runs. */
#pragma once

#include <stddef.h>
#include <stdint.h>

enum { STATEMENT_BYTES = 2048 };

typedef struct {
    uint64_t state;
    uint32_t key_count; /* keys are drawn below this, so it sets how large tables grow and how often keys collide */
} Dice;

uint32_t dice_roll(Dice *dice, uint32_t limit); /* below the limit */

typedef struct {
    char graindb[STATEMENT_BYTES];
    char sqlite[STATEMENT_BYTES]; /* of the same effect; may be several statements */
} Step;

/* Each ends with NULL. */
extern const char *const script_schema[];  /* for both engines */
extern const char *const script_tuning[];  /* for graindb alone; changes no answer */
extern const char *const script_dumps[];   /* every row of every table */
extern const char *const script_queries[]; /* joins and look-ups, for script_expand */

void script_expand(Dice *dice, const char *pattern, char out[static STATEMENT_BYTES]);
void script_draw_change(Dice *dice, Step *out);
/* Adds or drops an index or a predefined join. It fails if that is already so. */
const char *script_draw_tuning(Dice *dice);
