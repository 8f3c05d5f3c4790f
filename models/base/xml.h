#pragma once

#include <pugixml.hpp>
#include <string>
#include <string_view>

#include "models/base/text.h"

namespace imsreg {

// Without a stream, which costs more to make than a small document does to write.
inline std::string xml_text(const pugi::xml_document& document, const char* indent,
                            unsigned format) {
  struct Writer final : pugi::xml_writer {
    void write(const void* data, std::size_t size) override {
      text.append(static_cast<const char*>(data), size);
    }
    std::string text;
  } writer;
  document.save(writer, indent, format, pugi::encoding_utf8);
  return std::move(writer.text);
}

// A child element of XML Schema's type boolean; false if there is none.
inline bool xml_flag(const pugi::xml_node& node, const char* name) {
  const std::string_view value = trim(node.child_value(name));
  return value == "1" || value == "true";
}

}  // namespace imsreg
