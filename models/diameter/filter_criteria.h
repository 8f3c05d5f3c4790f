#pragma once

#include <compare>
#include <cstdint>
#include <string>
#include <vector>

namespace pugi {
class xml_node;
}

// Initial filter criteria, as a user profile has them (TS 29.228 B.2.2 and B.2.3).
namespace imsreg::diameter {

// The numbers are those of table E.1.
enum class SessionCase : std::uint8_t { originating, terminating, terminating_unregistered };

struct ServicePointTrigger {
  enum class Kind : std::uint8_t { request_uri, method, header, session_case, session_description };

  Kind kind = Kind::method;
  // The method, or the SessionCase's number; otherwise a regular expression for the Request-URI,
  // the header's name or the line's type.
  std::string subject;
  std::string content;  // A regular expression for the header's or line's value. Empty for any.
  bool negated = false;
  std::vector<std::uint32_t> groups;

  // NOLINTNEXTLINE(modernize-use-nullptr): clang-tidy 14 misreads the comparison with zero.
  auto operator<=>(const ServicePointTrigger&) const = default;
};

struct FilterCriterion {
  std::uint32_t priority = 0;  // The lowest number comes first.
  // With `conjunctive`, each group needs one trigger that holds. Without, one group needs all of
  // its triggers to hold. A criterion without triggers always matches.
  bool conjunctive = true;
  std::vector<ServicePointTrigger> triggers;
  std::string server;               // A SIP URI.
  bool session_terminated = false;  // The default handling.
  std::string service_info;

  // NOLINTNEXTLINE(modernize-use-nullptr): clang-tidy 14 misreads the comparison with zero.
  auto operator<=>(const FilterCriterion&) const = default;
};

using FilterCriteria = std::vector<FilterCriterion>;

// As the InitialFilterCriteria elements of a ServiceProfile.
void write_filter_criteria(pugi::xml_node& service_profile, const FilterCriteria& criteria);
// Adds them to `criteria`, and leaves those in the order of their priorities.
void read_filter_criteria(const pugi::xml_node& service_profile, FilterCriteria& criteria);

}  // namespace imsreg::diameter
