#include "sim/recording/figures.h"

#include <algorithm>
#include <nlohmann/json.hpp>
#include <stdexcept>

#include "models/base/text.h"

namespace imsreg::sim {
namespace {

// Rises when a file of the output folder changes in a way that could break a reader.
constexpr int kOutputVersion = 1;

struct Counter {
  std::string_view name;
  std::uint64_t Figures::*member;
};

constexpr std::array kCounters{
    Counter{"ues", &Figures::ues},
    Counter{"registered", &Figures::registered},
    Counter{"registrations.succeeded", &Figures::registrations_succeeded},
    Counter{"registrations.failed", &Figures::registrations_failed},
    Counter{"keepalives.sent", &Figures::keepalives_sent},
    Counter{"keepalives.answered", &Figures::keepalives_answered},
    Counter{"flow_failures", &Figures::flow_failures},
    Counter{"messages.sip", &Figures::sip_messages},
    Counter{"messages.diameter", &Figures::diameter_messages},
    Counter{"messages.retransmitted", &Figures::retransmitted},
    Counter{"packets", &Figures::packets},
    Counter{"bytes", &Figures::bytes},
    Counter{"faults.applied", &Figures::faults_applied},
    Counter{"expectations.passed", &Figures::expectations_passed},
    Counter{"expectations.failed", &Figures::expectations_failed},
};

}  // namespace

void Figures::count(Role role, const Event& event) {
  if (const auto* drop = std::get_if<Dropped>(&event)) count_drop(drop->reason);
  if (role != Role::ue) return;
  if (const auto* change = std::get_if<RegistrationChanged>(&event)) {
    if (!change->began) return;
    ++(change->state == RegistrationState::registered ? registrations_succeeded
                                                      : registrations_failed);
  } else if (const auto* keepalive = std::get_if<KeptAlive>(&event)) {
    ++(keepalive->state == KeepaliveState::sent ? keepalives_sent : keepalives_answered);
  } else if (const auto* flow = std::get_if<FlowChanged>(&event)) {
    if (flow->state == FlowState::failed) ++flow_failures;
  }
}

void Figures::count_sent(const Label& label) {
  if (label.protocol == Protocol::sip) ++sip_messages;
  if (label.protocol == Protocol::diameter) ++diameter_messages;
  if (label.retransmission) ++retransmitted;
}

std::uint64_t Figures::value(std::string_view figure) const {
  for (const Counter& counter : kCounters) {
    if (counter.name == figure) return this->*counter.member;
  }
  for (std::size_t i = 0; i < kDropReasons; ++i) {
    if (figure == cat("drops.", name(static_cast<DropReason>(i)))) return drops.at(i);
  }
  throw std::logic_error(cat("nothing counts the figure ", figure));
}

std::string Figures::json(std::string_view fabric) const {
  using Json = nlohmann::ordered_json;
  Json summary{{"output_version", kOutputVersion}, {"simulator_version", IMSREG_VERSION}};
  for (const Figure& figure : summary_figures()) {
    std::string pointer = '/' + figure.name;
    std::replace(pointer.begin(), pointer.end(), '.', '/');
    summary[Json::json_pointer(pointer)] =
        figure.name == "fabric" ? Json(fabric) : Json(value(figure.name));
  }
  return summary.dump(2) + '\n';
}

}  // namespace imsreg::sim
