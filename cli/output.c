#include "cli/output.h"

#include "cli/display.h"
#include "cli/interrupt.h"
#include "cli/progress.h"

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

enum { DRAIN_BYTES = 64 << 10 };

Output output_make(int descriptor) {
    const char *no_colour = getenv("NO_COLOR");
    return (Output){.descriptor = descriptor,
                    .is_terminal = isatty(descriptor),
                    .has_colour = display_can_draw(descriptor) && (no_colour == NULL || no_colour[0] == '\0')};
}

void output_add_data(Output *output, graindb_text text) {
    if (output->is_terminal)
        display_escape(&output->pending, text, ESCAPE_ALL_BUT_LAYOUT);
    else
        buffer_add_bytes(&output->pending, text.bytes, text.length);
}

void output_add_quoted_data(Output *output, graindb_text text, char quote) {
    if (!output->is_terminal) {
        buffer_add_quoted(&output->pending, text, quote);
        return;
    }
    Buffer quoted = {0};
    buffer_add_quoted(&quoted, text, quote);
    output_add_data(output, (graindb_text){quoted.bytes, quoted.length});
    output->pending.failed |= quoted.failed;
    buffer_free(&quoted);
}

void output_set_style(Output *output, Style style) {
    static const char *const sequences[] = {[STYLE_PLAIN] = "\033[0m",
                                            [STYLE_BOLD] = "\033[1m",
                                            [STYLE_FAINT] = "\033[2m",
                                            [STYLE_ERROR] = "\033[1;31m",
                                            [STYLE_WARNING] = "\033[1;33m"};
    if (output->has_colour) buffer_add(&output->pending, sequences[style]);
}

static void write_pending(Output *output) {
    Buffer *pending = &output->pending;
    if (pending->failed && output->error_number == 0) output->error_number = ENOMEM;
    output->has_been_used |= pending->length > 0 || pending->failed;
    if (output->is_terminal && pending->length > 0) progress_end();
    for (size_t at = 0; at < pending->length && output->error_number == 0;) {
        ssize_t written_bytes = write(output->descriptor, pending->bytes + at, pending->length - at);
        if (written_bytes < 0 && errno != EINTR) output->error_number = errno;
        if (written_bytes > 0) at += written_bytes;
        if (at < pending->length && interrupt_is_pending()) output->error_number = EINTR; /* a reader is stalling */
    }
    buffer_clear(pending);
}

bool output_drain(Output *output) {
    if (output->pending.length >= DRAIN_BYTES) write_pending(output);
    return output->error_number == 0 && !interrupt_is_pending();
}

int output_finish(Output *output) {
    write_pending(output);
    int error_number = output->error_number;
    output->error_number = 0;
    return error_number;
}
