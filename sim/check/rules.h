#pragma once

#include <span>

#include "sim/check/report.h"

// A rule looks at one message, and objects only to what the capture shows: never to the absence of
// another message. docs/check.md lists them.
namespace imsreg::check {

using Verdict = std::optional<Departure>;

struct Rule {
  // What must follow when a REGISTER breaks it.
  enum class Then : std::uint8_t { nothing, pcscf_refuses, scscf_refuses };

  std::string_view name;
  Verdict (*judge)(const Message& message);
  Then then = Then::nothing;
};

// Those of IMS AKA and of all mechanisms by whom they bind, and then those of the other mechanisms.
std::span<const Rule> ue_rules();
std::span<const Rule> pcscf_rules();
std::span<const Rule> home_rules();
std::span<const Rule> sa_rules();
std::span<const Rule> digest_rules();
std::span<const Rule> bundled_rules();

void judge(const Message& message, Report& report);

}  // namespace imsreg::check
