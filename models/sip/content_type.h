#pragma once

#include <string_view>

#include "models/base/text.h"
#include "models/sip/message.h"

namespace imsreg::sip {

// Whether Content-Type names this media type, whatever its parameters (RFC 3261 20.15).
inline bool has_content_type(const Message& message, std::string_view type) {
  return iequals(parse_parameterised(message.value(Header::content_type)).token, type);
}

}  // namespace imsreg::sip
