#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>

#include "sim/scenario/vocabulary.h"
#include "sim/topology/node.h"

namespace imsreg::sim {

// The counters behind summary.json. They cover every UE, recorded or not.
struct Figures {
  void count(Role role, const Event& event);
  void count_sent(const Label& label);
  void count_drop(DropReason reason) { ++drops.at(static_cast<std::size_t>(reason)); }

  // By its name in summary_figures().
  [[nodiscard]] std::uint64_t value(std::string_view figure) const;
  [[nodiscard]] std::string json(std::string_view fabric) const;

  std::uint64_t ues = 0;
  std::uint64_t registered = 0;
  std::uint64_t registrations_succeeded = 0;
  std::uint64_t registrations_failed = 0;
  std::uint64_t keepalives_sent = 0;
  std::uint64_t keepalives_answered = 0;
  std::uint64_t flow_failures = 0;
  std::uint64_t sip_messages = 0;
  std::uint64_t diameter_messages = 0;
  std::uint64_t retransmitted = 0;
  std::uint64_t packets = 0;
  std::uint64_t bytes = 0;
  std::array<std::uint64_t, kDropReasons> drops{};
  std::uint64_t faults_applied = 0;
  std::uint64_t expectations_passed = 0;
  std::uint64_t expectations_failed = 0;
};

}  // namespace imsreg::sim
