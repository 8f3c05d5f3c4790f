#include "sim/invariants/association_checks.h"

#include <algorithm>
#include <utility>

#include "models/base/text.h"
#include "sim/invariants/sip_text.h"
#include "sim/invariants/violations.h"

namespace imsreg::sim {
namespace {

constexpr std::size_t kRegistersKept = 8;
constexpr Cause kStrangeSession{"TS 33.203 O.2.2",
                                "a request was accepted in a TLS session that is not the user's"};
constexpr Cause kStrangeAddress{
    "TS 33.203 N.2.1.2",
    "a request was accepted from an address that is not associated with the user"};

// From "ADDRESS", "ADDRESS:PORT" or "TLS ADDRESS:PORT".
net::Address address_in(std::string_view detail) {
  const std::string_view place = detail.substr(detail.find(' ') + 1);
  const auto whole = net::Address::parse(place);
  return whole ? *whole
               : net::Address::parse(place.substr(0, place.rfind(':'))).value_or(net::Address());
}

}  // namespace

AssociationChecks::AssociationChecks(const Directory& directory, Recorder& recorder)
    : directory_(directory), recorder_(recorder) {
  for (const UeGroup& group : directory.scenario().ues) {
    watched_.push_back(group.model.security != SecurityList{Security::aka});
    any_watched_ = any_watched_ || watched_.back();
  }
}

bool AssociationChecks::is_watched(Subject subject) const {
  return watched_[directory_.member(ue_of(subject)).group];
}

void AssociationChecks::on_association(const Origin& origin, bool made, std::string_view detail) {
  Ledger& ledger = ledgers_[{origin.subject, origin.node.index}];
  if (made) {
    ledger.ties.push_back({std::string(detail), address_in(detail), detail.starts_with("TLS ")});
    ledger.misused = false;
    return;
  }
  const auto ended = std::find_if(ledger.ties.begin(), ledger.ties.end(),
                                  [&](const Tie& tie) { return tie.detail == detail; });
  if (ended != ledger.ties.end()) ledger.ties.erase(ended);
}

void AssociationChecks::check_arrival(const Origin& origin, const Received& received) {
  const Label& label = received.label;
  const auto sender = directory_.owner(label.peer);
  if (!is_watched(origin.subject) || (sender && is_core(sender->role))) return;
  // A response may belong to a call, whose subject can be the other party.
  if (label.status != 0) return;
  Ledger& ledger = ledgers_[{origin.subject, origin.node.index}];
  const bool associated = std::any_of(ledger.ties.begin(), ledger.ties.end(), [&](const Tie& tie) {
    return tie.address == label.peer && tie.tls == label.tls;
  });
  if (label.method == "REGISTER") {
    if (label.retransmission) return;
    if (ledger.registers.size() == kRegistersKept) ledger.registers.erase(ledger.registers.begin());
    ledger.registers.push_back(
        {sip_text::request_id(as_text(received.message)), label.tls, associated});
  } else if (!associated && !std::exchange(ledger.misused, true)) {
    recorder_.violation(
        violation_at(origin, Invariant::live_sa, label.tls ? kStrangeSession : kStrangeAddress));
  }
}

void AssociationChecks::check_mark(const Origin& origin, std::string_view text) {
  const auto ledger = ledgers_.find({origin.subject, origin.node.index});
  if (ledger == ledgers_.end()) return;
  std::vector<WayIn>& registers = ledger->second.registers;
  const std::uint32_t request = sip_text::request_id(text);
  const auto way = std::find_if(registers.rbegin(), registers.rend(),
                                [&](const WayIn& each) { return each.request == request; });
  if (way == registers.rend()) return;

  Cause objection;
  const std::string_view mark = sip_text::protection_mark(text);
  if (iequals(mark, "ip-assoc-yes") && (way->tls || !way->associated)) {
    objection = {"TS 33.203 N.2.1.1", "the REGISTER did not come over an IP association"};
  } else if ((iequals(mark, "tls-yes") || iequals(mark, "tls-pending")) && !way->tls) {
    objection = {"TS 33.203 O.1.4", "the REGISTER came outside TLS"};
  } else if (iequals(mark, "tls-yes") && !way->associated) {
    objection = {"TS 33.203 O.4.3", "the REGISTER's TLS session has not been authenticated"};
  } else {
    return;
  }
  way->request = 0;
  Violation violation =
      violation_at(origin, Invariant::integrity_protected, {objection.clause, kWronglyMarked});
  blame(violation, origin.node, objection);
  recorder_.violation(violation);
}

}  // namespace imsreg::sim
