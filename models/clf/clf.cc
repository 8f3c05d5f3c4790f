#include "models/clf/clf.h"

#include <utility>

#include "models/diameter/e2.h"

namespace imsreg::clf {

Clf::Clf(Host& host, const Config& config, net::Address address, Lines lines)
    : Responder(host, {config.host_name, config.domain, address, {}, diameter::kE2}),
      lines_(std::move(lines)) {}

bool Clf::on_request(diameter::Peer& peer, const diameter::Message& request) {
  if (request.header.command != diameter::Udr::kCommand) return false;
  const auto address = diameter::read<diameter::Udr>(request.avps).address;
  const std::string line = address ? lines_(*address) : std::string();
  if (line.empty()) {
    host_.report(Step{"rejected",
                      {"TS 33.203 R.3", "no line is known to have this address"},
                      "DIAMETER_ERROR_USER_UNKNOWN"});
  }
  peer.answer(request,
              diameter::Uda{line.empty() ? diameter::kUserUnknown : diameter::kSuccess, line});
  return true;
}

}  // namespace imsreg::clf
