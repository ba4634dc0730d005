/* cli/output.h: a place to print to. Text gathers in `pending`, so that a small result costs one system call. */
#pragma once

#include "cli/buffer.h"

typedef struct {
    int descriptor;
    Buffer pending;
    int error_number;   /* of the first failure since output_finish; nothing more is written until then */
    bool has_been_used; /* something was written, or should have been; whoever asks resets it */
    bool is_terminal;
    bool has_colour;
} Output;

typedef enum { STYLE_PLAIN, STYLE_BOLD, STYLE_FAINT, STYLE_ERROR, STYLE_WARNING } Style;

Output output_make(int descriptor);
/* Adds text that comes from data: unchanged, except that a terminal gets no control characters. */
void output_add_data(Output *output, graindb_text text);
void output_add_quoted_data(Output *output, graindb_text text, char quote);
void output_set_style(Output *output, Style style);
/* Writes once enough has gathered. False if there is no point in adding more. */
bool output_drain(Output *output);
/* Writes everything. Returns 0 or the errno of the first failure, which is then forgotten. */
int output_finish(Output *output);
