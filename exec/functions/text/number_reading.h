/* exec/functions/text/number_reading.h: to_number, which reads a number by a template. */
#pragma once

#include "exec/functions/registry.h"

BindHook text_bind_to_number;
RowKernel text_to_number;
