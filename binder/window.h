/* binder/window.h: window calls, which read as columns of the nodes that they add to their scope's stages. */
#pragma once

#include "binder/state.h"
#include "binder/syntax.h"

/* The windows that one SELECT has named, and the window calls that it has made so far. */
typedef struct Windows {
    AstWindowList named;
    KnownCallList known;
} Windows;

/* Checks a WINDOW clause, whether or not any call uses it. */
MUST_CHECK Status windows_check_names(BindingState *binding, AstWindowList named);
MUST_CHECK Status bind_window_call(BindingState *binding, const Scope *scope, const AstExpression *ast,
                                   Expression **out);
