#include "cli/display.h"

#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>
#include <utf8proc.h>

Character display_decode(const char *bytes, size_t length) {
    if ((uint8_t)bytes[0] < 0x80) return (Character){(uint8_t)bytes[0], 1};
    utf8proc_int32_t code_point;
    utf8proc_ssize_t used_bytes = utf8proc_iterate((const uint8_t *)bytes, smaller(length, 4), &code_point);
    return used_bytes < 1 ? (Character){-1, 1} : (Character){code_point, used_bytes};
}

bool display_is_control(int32_t code_point) {
    return code_point < 0x20 || (code_point >= 0x7F && code_point <= 0x9F) ||
           (code_point >= 0x2028 && code_point <= 0x202E) || (code_point >= 0x2066 && code_point <= 0x2069);
}

static void add_escape(Buffer *buffer, int32_t code_point, uint8_t first_byte) {
    switch (code_point) {
    case '\n': buffer_add(buffer, "\\n"); break;
    case '\r': buffer_add(buffer, "\\r"); break;
    case '\t': buffer_add(buffer, "\\t"); break;
    default:
        if (code_point < 0x80)
            buffer_format(buffer, "\\x%02x", first_byte);
        else
            buffer_format(buffer, "\\u%04x", (unsigned)code_point);
    }
}

void display_escape(Buffer *buffer, graindb_text text, Escaping escaping) {
    size_t copied = 0;
    for (size_t at = 0; at < text.length;) {
        Character character = display_decode(text.bytes + at, text.length - at);
        bool is_layout = character.code_point == '\n' || character.code_point == '\t';
        if (display_is_control(character.code_point) && (escaping == ESCAPE_ALL || !is_layout)) {
            buffer_add_bytes(buffer, text.bytes + copied, at - copied);
            add_escape(buffer, character.code_point, text.bytes[at]);
            copied = at + character.length;
        }
        at += character.length;
    }
    if (copied < text.length) buffer_add_bytes(buffer, text.bytes + copied, text.length - copied);
}

static size_t character_width(Character character) {
    return character.code_point < 0x80 ? 1 : utf8proc_charwidth(character.code_point);
}

size_t display_width(graindb_text text) {
    size_t width = 0;
    for (size_t at = 0; at < text.length;) {
        Character character = display_decode(text.bytes + at, text.length - at);
        width += character_width(character);
        at += character.length;
    }
    return width;
}

graindb_text display_prefix(graindb_text text, size_t width) {
    size_t at = 0;
    while (at < text.length) {
        Character character = display_decode(text.bytes + at, text.length - at);
        if (character_width(character) > width) break;
        width -= character_width(character);
        at += character.length;
    }
    return (graindb_text){text.bytes, at};
}

TerminalSize display_terminal_size(int descriptor) {
    struct winsize size;
    if (ioctl(descriptor, TIOCGWINSZ, &size) != 0 || size.ws_col == 0 || size.ws_row == 0)
        return (TerminalSize){80, 24};
    return (TerminalSize){size.ws_col, size.ws_row};
}

bool display_can_draw(int descriptor) {
    const char *terminal = getenv("TERM");
    return isatty(descriptor) && (terminal == NULL || strcmp(terminal, "dumb") != 0);
}
