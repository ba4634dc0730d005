#include "optimizer/adaptive/run/fields.h"

Expression *expression_field(Arena *arena, Field field, Type type) {
    Expression *expression = expression_make(arena, EXPRESSION_FIELD, type, NULL, 0);
    return expression != NULL && (expression->field = arena_copy(arena, &field, sizeof field)) != NULL ? expression
                                                                                                       : NULL;
}

Expression *expression_in_set(Arena *arena, Expression *value, const ValueSet *set) {
    Expression *expression = expression_make(arena, EXPRESSION_IN_SET, type_of(TYPE_BOOLEAN), &value, 1);
    if (expression != NULL) expression->set = set;
    return expression;
}

const Field *expression_stored_field(const Expression *expression) {
    const Field *field = expression->kind == EXPRESSION_FIELD ? expression->field : NULL;
    return field != NULL && field->column != NULL && field->table != NULL ? field : NULL;
}

SlotSet expression_slots(const Expression *expression) {
    SlotSet slots = expression->kind == EXPRESSION_FIELD ? slot_bit(expression->field->slot) : 0;
    for (uint32_t i = 0; i < expression->argument_count; i++) slots |= expression_slots(expression->arguments[i]);
    return slots;
}

const Field *expression_only_row(const Expression *expression) {
    SlotSet slots = expression_slots(expression);
    if (slots == 0 || (slots & (slots - 1)) != 0 || expression_is_volatile(expression)) return NULL;
    while (expression->kind != EXPRESSION_FIELD) {
        Expression *const *argument = expression->arguments;
        while (expression_slots(*argument) == 0) argument++;
        expression = *argument;
    }
    return expression_stored_field(expression);
}
