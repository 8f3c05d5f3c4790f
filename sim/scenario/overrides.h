#pragma once

#include "sim/scenario/parameter.h"
#include "sim/scenario/reader.h"

namespace imsreg::sim::reading {

// Changes `document` as if the user had edited the file. `declared` describes the document.
void apply_override(const Override& change, const Parameter& declared, Json& document);

}  // namespace imsreg::sim::reading
