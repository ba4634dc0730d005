/* exec/functions/text/format.c: format, and the quoting that it shares with quote_literal and quote_ident. */
#include "base/convert/scanner.h"
#include "base/text/utf8.h"
#include "exec/functions/kernels.h"

static Status append_byte(Call *call, StringBuilder *string, char byte) {
    return call_append(call, string, (Text){&byte, 1});
}

static Status quote(Call *call, Text text, char mark, Text *out) {
    StringBuilder quoted = {0};
    TRY(append_byte(call, &quoted, mark));
    for (const char *found; (found = memchr(text.bytes, mark, text.length)) != NULL;) {
        size_t length = (size_t)(found - text.bytes) + 1;
        TRY(call_append(call, &quoted, (Text){text.bytes, length}));
        TRY(append_byte(call, &quoted, mark));
        text = (Text){found + 1, text.length - length};
    }
    TRY(call_append(call, &quoted, text));
    TRY(append_byte(call, &quoted, mark));
    *out = (Text){quoted.bytes, quoted.length_bytes};
    return STATUS_OK;
}

/* Even a plain name is quoted, since it may be a keyword wherever the text is going. */
Status text_quote_identifier(Call *call, uint32_t row) {
    return quote(call, call_text(call, 0, row), '"', &call->result.texts[row]);
}
Status text_quote_literal(Call *call, uint32_t row) {
    return quote(call, call_text(call, 0, row), '\'', &call->result.texts[row]);
}

static Status format_argument(Call *call, uint32_t row, int64_t argument, char conversion, Text *out) {
    if (conversion != 's' && conversion != 'L' && conversion != 'I') {
        error_set(call->worker->error, SQLSTATE_INVALID_PARAMETER, call->expression->position_bytes,
                  "format() has an unknown specifier");
        return HINT(call->worker->error, "Use %%s, %%I, %%L or %%%%.");
    }
    if (argument < 1 || argument >= call->expression->argument_count)
        return CALL_FAIL(call, SQLSTATE_INVALID_PARAMETER, "too few arguments for format()");
    if (vector_is_null(&call->arguments[argument], row)) {
        *out = text_from_string(conversion == 'L' ? "NULL" : "");
        return conversion != 'I' ? STATUS_OK
                                 : CALL_FAIL(call, SQLSTATE_INVALID_PARAMETER, "NULL cannot be formatted as a name");
    }
    *out = call_text(call, (uint32_t)argument, row);
    return conversion == 's' ? STATUS_OK : quote(call, *out, conversion == 'L' ? '\'' : '"', out);
}

/* What follows a percent sign: [position$][-][width]conversion. */
static Status format_specifier(Call *call, uint32_t row, Scanner *format, int64_t *argument, StringBuilder *result) {
    Scanner ahead = *format;
    int64_t position, width;
    ++*argument;
    if (scanner_take_digits(&ahead, 9, &position) > 0 && scanner_take(&ahead, '$')) {
        *argument = position;
        *format = ahead;
    }
    bool is_left_aligned = scanner_take(format, '-');
    scanner_take_digits(format, 9, &width);
    Text text;
    TRY(format_argument(call, row, *argument, scanner_peek(format), &text));
    format->at++;
    int64_t padding = width == 0 ? 0 : width - (int64_t)utf8_count(text);
    TRY(call_append_spaces(call, result, is_left_aligned ? 0 : padding));
    TRY(call_append(call, result, text));
    return call_append_spaces(call, result, is_left_aligned ? padding : 0);
}

Status text_format(Call *call, uint32_t row) {
    if (vector_is_null(&call->arguments[0], row)) return return_null(call, row);
    Scanner format = scanner_make(call_text(call, 0, row));
    StringBuilder result = {0};
    int64_t argument = 0;
    for (const char *percent; (percent = memchr(format.at, '%', scanner_rest(&format).length)) != NULL;) {
        TRY(call_append(call, &result, (Text){format.at, (size_t)(percent - format.at)}));
        format.at = percent + 1;
        TRY(scanner_take(&format, '%') ? append_byte(call, &result, '%')
                                       : format_specifier(call, row, &format, &argument, &result));
    }
    TRY(call_append(call, &result, scanner_rest(&format)));
    return return_built(call, row, &result);
}
