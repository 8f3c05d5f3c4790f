#include "models/hss/bearers.h"

#include <utility>

namespace imsreg::hss {

Bearers::Outcome Bearers::account(const diameter::Acr& request) {
  using diameter::RecordType;
  Outcome outcome{{diameter::kSuccess, request.type, request.number}};
  const bool binds = request.type == RecordType::start || request.type == RecordType::interim;
  if (request.imsi.empty() || (binds ? !request.address : request.type != RecordType::stop)) {
    outcome.answer.result = diameter::kUnableToComply;
    return outcome;
  }
  const auto known = bearers_.find(request.imsi);
  if (known != bearers_.end()) {
    if (binds && known->second.address == request.address) return outcome;
    host_.report(Step{"address_unbound",
                      {"TS 33.203 T.4", binds ? "the bearer has another address now"
                                              : "the bearer has been deactivated"},
                      known->second.address.text()});
    outcome.unbound = std::move(known->second.tenant);
    if (!known->second.lent_for.empty()) revoked_.insert(known->second.lent_for);
    bearers_.erase(known);
  }
  if (binds) {
    bearers_[request.imsi].address = *request.address;
    host_.report(
        Step{"address_bound",
             {"TS 33.203 T.4", "the GGSN has given this address to the subscriber's bearer"},
             request.address->text()});
  }
  return outcome;
}

std::optional<net::Address> Bearers::lend(const std::string& impi) {
  Bearer* bearer = find(impi);
  if (bearer == nullptr) return std::nullopt;
  bearer->lent_for = impi;
  revoked_.erase(impi);
  return bearer->address;
}

void Bearers::release(const std::string& impi) {
  if (!revoked_.empty()) revoked_.erase(impi);
  if (Bearer* bearer = find(impi)) bearer->lent_for.clear();
}

void Bearers::on_registered(const std::string& impi, std::string_view scscf) {
  if (Bearer* bearer = find(impi)) bearer->tenant = {bearer->lent_for, std::string(scscf)};
}

void Bearers::on_deregistered(std::string_view impi) {
  if (Bearer* bearer = find(impi)) bearer->tenant = {};
}

Bearers::Bearer* Bearers::find(std::string_view impi) {
  if (bearers_.empty()) return nullptr;
  const auto found = bearers_.find(std::string(impi.substr(0, impi.find('@'))));
  return found != bearers_.end() ? &found->second : nullptr;
}

}  // namespace imsreg::hss
