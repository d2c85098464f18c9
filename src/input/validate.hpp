#pragma once

#include "input/draft.hpp"
#include "input/section.hpp"

namespace linepack::input {

/// Checks what only the whole case can show, whichever files its parts came from.
void validate(const Section& root, Draft& draft);

}  // namespace linepack::input
