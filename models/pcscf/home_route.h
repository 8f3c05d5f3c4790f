#pragma once

#include <functional>

#include "models/pcscf/pending_register.h"
#include "models/sip/core_stack.h"

namespace imsreg::pcscf {

// 5.2.2.1 steps 3 to 7: a REGISTER's way to the home network, and what it says of this one.
class HomeRoute {
 public:
  using OnResponse = std::function<void(PendingRegister&, const sip::Message& response)>;

  HomeRoute(Host& host, const Config& config, sip::CoreStack& core)
      : host_(host), config_(config), core_(core) {}

  // `on_response` outlives the transaction. It is not called if no next hop is left: the UE then
  // gets a 504.
  void send(const Pending& pending, const OnResponse& on_response);
  // Steps 5 and 6 on a 200.
  static void store_charging(Registration& registration, const sip::Message& ok);

 private:
  void try_next(const Pending& pending, const OnResponse& on_response);

  Host& host_;
  const Config& config_;
  sip::CoreStack& core_;
};

}  // namespace imsreg::pcscf
