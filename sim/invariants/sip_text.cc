#include "sim/invariants/sip_text.h"

#include <array>
#include <functional>

#include "models/base/scan.h"
#include "models/base/text.h"
#include "models/sip/values.h"

namespace imsreg::sim::sip_text {
namespace {

constexpr std::array<bool, 256> kIsHexDigit = [] {
  std::array<bool, 256> table{};
  for (const char digit : std::string_view("0123456789abcdefABCDEF")) table.at(digit) = true;
  return table;
}();

// Whether `test` holds for the value of any header field of this name. No node folds a line.
template <typename Test>
bool any_field(std::string_view text, std::string_view name, Test test) {
  for (std::size_t begin = scan(text, 0, '\n') + 1; begin < text.size() && text[begin] != '\r';) {
    const std::size_t end = scan(text, begin, '\n');
    const std::string_view line(text.data() + begin, end - begin);
    if (line.size() > name.size() && line[name.size()] == ':' &&
        iequals(line.substr(0, name.size()), name) && test(trim(line.substr(name.size() + 1)))) {
      return true;
    }
    begin = end + 1;
  }
  return false;
}

bool mentions_yes(std::string_view text) {
  for (std::size_t at = 0; (at = scan(text, at, 'y', 'Y')) < text.size(); ++at) {
    if (iequals(text.substr(at, 3), "yes")) return true;
  }
  return false;
}

}  // namespace

// Such a run covers one of these probes, so most of the text is never read.
bool any_hex_run(std::string_view text, FunctionRef<bool(std::size_t at)> test) {
  constexpr std::size_t kProbe = 8;
  constexpr std::size_t kStride = kKeyDigits - kProbe + 1;
  const auto is_hex = [digits = kIsHexDigit.data(), bytes = text.data()](std::size_t at) {
    return digits[static_cast<std::uint8_t>(bytes[at])];
  };
  for (std::size_t probe = 0; probe + kProbe <= text.size(); probe += kStride) {
    if (!is_hex(probe) || !is_hex(probe + kProbe - 1)) continue;
    std::size_t end = probe + 1;
    while (end < text.size() && is_hex(end)) ++end;
    if (end < probe + kProbe) continue;
    std::size_t begin = probe;
    while (begin > 0 && is_hex(begin - 1)) --begin;
    for (; begin + kKeyDigits <= end; ++begin) {
      if (test(begin)) return true;
    }
    probe += (end - probe) / kStride * kStride;
  }
  return false;
}

bool follows_key_name(std::string_view text, std::size_t at) {
  std::string_view before = text.substr(0, at);
  if (before.ends_with('"')) before.remove_suffix(1);
  before = trim(before);
  if (!before.ends_with('=')) return false;
  before = trim(before.substr(0, before.size() - 1));
  const std::string_view name = before.substr(before.find_last_of(" \t,;:") + 1);
  return iequals(name, "ck") || iequals(name, "ik");
}

bool has_challenge_response(std::string_view request) {
  return any_field(request, "Authorization", [](std::string_view value) {
    const auto credentials = sip::parse_digest(value);
    return credentials && !credentials->get("response").empty();
  });
}

bool is_marked_protected(std::string_view request) {
  return any_field(request, "Authorization", [](std::string_view value) {
    const auto credentials = mentions_yes(value) ? sip::parse_digest(value) : std::nullopt;
    return credentials && iequals(credentials->get("integrity-protected"), "yes");
  });
}

std::string_view protection_mark(std::string_view request) {
  std::string_view mark;
  any_field(request, "Authorization", [&](std::string_view value) {
    mark = sip::parse_digest(value).value_or(sip::Params()).get("integrity-protected");
    return !mark.empty();
  });
  return mark;
}

std::uint32_t request_id(std::string_view request) {
  std::size_t digest = 0;
  const auto add = [&](std::string_view value) {
    digest = digest * 31 + std::hash<std::string_view>()(value);
    return true;
  };
  any_field(request, "Call-ID", add);
  any_field(request, "CSeq", add);
  return static_cast<std::uint32_t>(digest) | 1U;
}

}  // namespace imsreg::sim::sip_text
