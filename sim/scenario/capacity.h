#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string_view>

#include "sim/scenario/distribution.h"

namespace imsreg::sim {

// The kinds of message that may have a service time of their own.
enum class Work : std::uint8_t {
  register_,
  subscribe,
  notify,
  options,
  invite,
  message,
  ack,
  bye,
  cancel,
  uar,
  mar,
  sar,
  lir,
  rtr,
  response,  // Any SIP response.
  answer,    // Any Cx answer.
  stun,
  crlf,
  natt,
};

// A request's name is its method.
inline constexpr std::array<std::string_view, 19> kWorkNames{
    "REGISTER", "SUBSCRIBE", "NOTIFY", "OPTIONS", "INVITE", "MESSAGE", "ACK",
    "BYE",      "CANCEL",    "UAR",    "MAR",     "SAR",    "LIR",     "RTR",
    "response", "answer",    "stun",   "crlf",    "natt"};

constexpr bool is_request(Work work) { return work <= Work::rtr; }

struct Rejection {
  std::uint32_t above = 0;  // How many accepted messages may wait.
  std::optional<Distribution> retry_after;
  Distribution service_time;
};

// How much a core node can do.
struct Capacity {
  using ServiceTimes = std::array<std::optional<Distribution>, kWorkNames.size()>;  // By Work.

  std::uint32_t workers = 1;
  Distribution service_time;
  ServiceTimes service_time_for;
  std::uint32_t queue = 1000;  // How many messages may wait, besides those being served.
  std::optional<Rejection> reject;
};

}  // namespace imsreg::sim
