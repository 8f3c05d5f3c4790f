#pragma once

#include <functional>

#include "models/pcscf/pending_register.h"

namespace imsreg::pcscf {

// What one of the subclauses 5.2.2.2 to 5.2.2.6 adds to the general procedures of 5.2.2.1.
class SecurityMechanism {
 public:
  using Proceed = std::function<void(const Pending&)>;

  virtual ~SecurityMechanism() = default;

  [[nodiscard]] virtual Security security() const = 0;
  // Fills in its part of `pending` and calls `proceed`, now or later, unless it refuses or drops
  // the REGISTER. `proceed` outlives the call.
  virtual void on_register(const Pending& pending, const Proceed& proceed) = 0;
  // Sends the 401, or a failure in its place.
  virtual void on_401(PendingRegister& pending, const sip::Message& challenge,
                      sip::Draft response) = 0;
  // Ties the flow that the 200 concerns to the UE, and returns it; null if it is gone.
  virtual Flow* on_200(PendingRegister& pending, Duration expiry) = 0;
  virtual void send_failure(PendingRegister& pending, const sip::Draft& response) = 0;
};

}  // namespace imsreg::pcscf
