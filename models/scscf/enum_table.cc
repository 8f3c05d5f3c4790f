#include "models/scscf/enum_table.h"

#include "models/sip/values.h"

namespace imsreg::scscf {
namespace {

constexpr std::string_view kAnyDigits = "{n}";

// RFC 6116 3.1: without parameters and visual separators.
std::string bare_number(std::string_view uri) {
  std::string number(sip::parse_uri(uri).value_or(sip::Uri{}).user);
  std::erase_if(number, [](char c) { return c == '-' || c == '.' || c == '(' || c == ')'; });
  return number;
}

// What {n} has to stand for, if `pattern` fits.
std::optional<std::string_view> digits_for(std::string_view pattern, std::string_view number) {
  const std::size_t at = pattern.find(kAnyDigits);
  if (at == std::string_view::npos) {
    return pattern == number ? std::optional(std::string_view()) : std::nullopt;
  }
  const std::string_view tail = pattern.substr(at + kAnyDigits.size());
  if (number.size() <= at + tail.size() || !number.starts_with(pattern.substr(0, at)) ||
      !number.ends_with(tail)) {
    return std::nullopt;
  }
  const std::string_view digits = number.substr(at, number.size() - at - tail.size());
  if (digits.find_first_not_of("0123456789") != std::string_view::npos) return std::nullopt;
  return digits;
}

}  // namespace

std::optional<std::string> look_up_number(std::span<const EnumRecord> table, std::string_view uri) {
  const std::string number = bare_number(uri);
  const EnumRecord* best = nullptr;
  std::string_view digits;
  for (const EnumRecord& record : table) {
    const auto found = digits_for(bare_number(record.number), number);
    if (!found || (best != nullptr && found->size() >= digits.size())) continue;
    best = &record;
    digits = *found;
  }
  if (best == nullptr) return std::nullopt;
  std::string translated = best->uri;
  for (std::size_t at = 0; (at = translated.find(kAnyDigits)) != std::string::npos;) {
    translated.replace(at, kAnyDigits.size(), digits);
  }
  return translated;
}

}  // namespace imsreg::scscf
