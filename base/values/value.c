#include "base/values/value.h"

#define THREE_WAY(left, right) (((left) > (right)) - ((left) < (right)))

int value_compare(Form form, const Value *left, const Value *right) {
    switch (form) {
    case FORM_INTEGER: return THREE_WAY(left->integer, right->integer);
    case FORM_DOUBLE: return THREE_WAY(double_order_key(left->real), double_order_key(right->real));
    case FORM_WIDE: return THREE_WAY(left->wide, right->wide);
    default: return text_compare(left->text, right->text);
    }
}
