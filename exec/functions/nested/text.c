/* exec/functions/nested/text.c: splits a text into a list, and joins a list into a text. */
#include "base/convert/convert.h"
#include "base/text/utf8.h"
#include "base/values/stretch.h"
#include "exec/functions/nested/kernels.h"

/* The third argument, if any, is the text that stands for NULL. */
static bool spells_null(const Call *call, uint32_t row) { return call_has(call, 2) && !call_is_null(call, 2, row); }

Status list_to_text(Call *call, uint32_t row) {
    if (call_is_null(call, 0, row) || call_is_null(call, 1, row)) return return_null(call, row);
    Worker *worker = call->worker;
    Type type = call_element_type(call, 0);
    StringBuilder joined = {0};
    size_t count = 0;
    for (Text rest = call_text(call, 0, row); rest.length > 0;) {
        Value value;
        Text text;
        TRY(nested_read(worker->scratch, &rest, type, &value));
        if (value.is_null && !spells_null(call, row)) continue;
        if (value.is_null)
            text = call_text(call, 2, row);
        else if (type.id == TYPE_BOOLEAN)
            text = text_from_string(value.integer ? "t" : "f");
        else
            TRY(convert_to_text(worker, worker->scratch, type, &value, &text));
        if (count > 0) TRY(call_append(call, &joined, call_text(call, 1, row)));
        TRY(call_append(call, &joined, text));
        TRY(stretch_check(worker, count++));
    }
    return return_built(call, row, &joined);
}

/* Takes the next piece off *rest, and says whether another follows. A NULL separator splits into characters. */
static bool take_piece(Text *rest, const Value *separator, Text *piece) {
    size_t skipped = 0;
    *piece = *rest;
    if (separator->is_null) {
        *piece = utf8_take(*rest, 1);
    } else if (separator->text.length > 0) {
        const char *found = memmem(rest->bytes, rest->length, separator->text.bytes, separator->text.length);
        if (found != NULL) piece->length = (size_t)(found - rest->bytes);
        if (found != NULL) skipped = separator->text.length;
    }
    *rest = (Text){rest->bytes + piece->length + skipped, rest->length - piece->length - skipped};
    return skipped > 0 || rest->length > 0;
}

Status list_from_text(Call *call, uint32_t row) {
    if (call_is_null(call, 0, row)) return return_null(call, row);
    Text rest = call_text(call, 0, row);
    Value separator = vector_get(&call->arguments[1], row);
    StringBuilder list = {0};
    size_t count = 0;
    for (bool has_more = rest.length > 0; has_more;) {
        Value piece;
        has_more = take_piece(&rest, &separator, &piece.text);
        piece.is_null = spells_null(call, row) && text_equals(piece.text, call_text(call, 2, row));
        TRY(nested_append(call->worker->scratch, &list, type_of(TYPE_VARCHAR), &piece));
        TRY(stretch_check(call->worker, count++));
    }
    return return_built(call, row, &list);
}
