/* cli/display.h: text as a terminal shows it. */
#pragma once

#include "cli/buffer.h"

typedef struct {
    int32_t code_point; /* -1 for a byte that is not UTF-8 */
    size_t length;
} Character;

static inline bool display_continues_character(char byte) { return ((uint8_t)byte & 0xC0) == 0x80; }
Character display_decode(const char *bytes, size_t length); /* length > 0 */
/* Whether a terminal would act on it, or reorder the text around it, instead of showing it. */
bool display_is_control(int32_t code_point);

typedef enum { ESCAPE_ALL, ESCAPE_ALL_BUT_LAYOUT /* keeps line feeds and tabs */ } Escaping;
/* Adds the text with control characters and broken UTF-8 spelt out, as in \n, \x1b and \u202e. */
void display_escape(Buffer *buffer, graindb_text text, Escaping escaping);

/* In terminal columns, for text that is already escaped. */
size_t display_width(graindb_text text);
graindb_text display_prefix(graindb_text text, size_t width); /* the longest that fits */

typedef struct {
    size_t columns, rows;
} TerminalSize;
TerminalSize display_terminal_size(int descriptor);
bool display_can_draw(int descriptor); /* whether it is a terminal that understands escape sequences */
