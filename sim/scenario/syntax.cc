#include "sim/scenario/syntax.h"

#include <algorithm>

#include "models/base/text.h"
#include "models/sip/syntax.h"
#include "models/sip/wildcard.h"
#include "sim/scenario/encoding.h"
#include "sim/scenario/limits.h"
#include "sim/scenario/members.h"
#include "sim/scenario/messages.h"

namespace imsreg::sim::reading {
namespace {

constexpr std::size_t npos = std::string_view::npos;

// Not empty, and only letters, digits and `marks`.
bool made_of(std::string_view text, std::string_view marks) {
  return !text.empty() && std::all_of(text.begin(), text.end(), [&](char c) {
    return is_alphanumeric(c) || marks.find(c) != npos;
  });
}

// RFC 3261 25.1, with the DNS limit on a label.
bool is_host_name(std::string_view text) {
  while (true) {
    const std::size_t dot = text.find('.');
    const std::string_view label = text.substr(0, dot);
    if (!made_of(label, "-") || label.size() > 63 || label.front() == '-' || label.back() == '-') {
      return false;
    }
    if (dot == npos) return !is_digit(label.front());
    text.remove_prefix(dot + 1);
  }
}

bool are_uri_parameters(std::string_view text) {
  while (!text.empty()) {
    text.remove_prefix(1);
    const std::string_view parameter = text.substr(0, text.find(';'));
    const std::size_t equals = parameter.find('=');
    if (!made_of(parameter.substr(0, equals), "-_.")) return false;
    if (equals != npos && !made_of(parameter.substr(equals + 1), "-_.+")) return false;
    text.remove_prefix(parameter.size());
  }
  return true;
}

bool is_identity(std::string_view uri) {
  const std::string_view address = uri.substr(0, uri.find(';'));
  if (!are_uri_parameters(uri.substr(address.size()))) return false;
  if (address.starts_with("tel:")) {
    const std::string_view number = address.substr(address.starts_with("tel:+") ? 5 : 4);
    return number.find_first_not_of("0123456789-.()") == npos &&
           std::any_of(number.begin(), number.end(), is_digit);
  }
  const std::size_t at = address.find('@');
  return address.starts_with("sip:") && at != npos &&
         made_of(address.substr(4, at - 4), "-_.!~*'()&=+$") &&
         is_host_name(address.substr(at + 1));
}

std::string control_problem(std::string_view text) {
  for (std::string_view rest = text; !rest.empty();) {
    const char32_t c = take_character(rest).value_or(0);
    if (is_control(c)) {
      return cat(in_quotes(text), " contains the control character ", character_name(c),
                 "; remove it");
    }
  }
  return {};
}

// Whether every quoted string and every <...> is closed.
bool is_balanced(std::string_view value) {
  char closer = 0;
  for (std::size_t i = 0; i < value.size(); ++i) {
    const char c = value[i];
    if (closer == '"' && c == '\\') {
      ++i;
    } else if (closer != 0) {
      if (c == closer) closer = 0;
    } else if (c == '"' || c == '<') {
      closer = c == '"' ? '"' : '>';
    } else if (c == '>') {
      return false;
    }
  }
  return closer == 0;
}

}  // namespace

std::string name_problem(std::string_view text) {
  if (text.size() <= kMaxNameLength && made_of(text, "-_") && is_alphanumeric(text.front())) {
    return {};
  }
  return cat(in_quotes(text), " is not a name; use up to ", kMaxNameLength,
             " ASCII letters, digits, - and _, starting with a letter or digit");
}

std::string reference_problem(std::string_view text) {
  return made_of(text, "-_") ? "" : name_problem(text);
}

std::string core_name_problem(std::string_view text) {
  if (text.empty() || is_alphanumeric(text.back()) || !made_of(text, "-_")) {
    return name_problem(text);
  }
  return cat(in_quotes(text), " cannot be part of a host name; end it with a letter or digit");
}

std::string domain_problem(std::string_view text) {
  if (is_host_name(text)) return {};
  return cat(in_quotes(text), " is not a domain name; write one like ims.example.org");
}

std::string fqdn_problem(std::string_view text) {
  constexpr std::size_t kLongestName = 253;
  if (text.size() <= kLongestName && is_host_name(text)) return {};
  return cat(in_quotes(text), " is not a host name; write one like phone-1.example.net, of ASCII ",
             "letters, digits and -, with up to 63 between dots and ", kLongestName, " in all");
}

std::string identity_problem(std::string_view text) {
  // The least that a name can be trusted to be: it fits a user part, and no host or number.
  static const UeGroup sample{.name = "a_"};
  if (sip::is_wildcarded(text)) {
    return cat(in_quotes(text), " is wildcarded, which only a subscription's identity can be; ",
               "write one of the identities that it covers");
  }
  if (is_identity(expand_identity(text, sample, 0))) return {};
  return cat(in_quotes(text), " is not a public identity; write sip:USER@DOMAIN or tel:+NUMBER, ",
             "where {name} may stand in USER and {n} in either");
}

// RFC 5002 3. What a URI cannot hold of the expression is escaped there, as in any user part.
std::string provisioned_identity_problem(std::string_view text) {
  if (!sip::is_wildcarded(text)) return identity_problem(text);
  const std::size_t first = text.find('!');
  const std::size_t last = text.rfind('!');
  const std::string_view written = text.substr(first + 1, last - first - 1);
  if (last > text.find_first_of("@;") ||
      !identity_problem(cat(text.substr(0, first), '0', text.substr(last + 1))).empty()) {
    return cat(in_quotes(text), " is not a wildcarded identity; write one such as ",
               "sip:desk-!.*!@DOMAIN or tel:+1555!.*!");
  }
  if (made_of(written, "-_.~*'()&=+$%") && sip::is_valid_wildcard_pattern(written)) return {};
  return cat(in_quotes(written), " is not a regular expression that fits a URI; write [ ] { } | ? ",
             "and the comma as %5B %5D %7B %7D %7C %3F and %2C");
}

// Quotes and markup are escaped where the name is written.
std::string display_name_problem(std::string_view text) { return control_problem(text); }

std::string token_problem(std::string_view text) {
  if (sip::is_token(text)) return {};
  return cat(in_quotes(text), " is not a SIP token; use ASCII letters, digits, -, _ and .");
}

std::string header_value_problem(std::string_view text) {
  if (is_balanced(text)) return control_problem(text);
  return cat(in_quotes(text), " has a \" or < > without its partner; close it");
}

}  // namespace imsreg::sim::reading
