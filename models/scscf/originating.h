#pragma once

#include <memory>

#include "models/scscf/dialogs.h"
#include "models/scscf/services.h"

namespace imsreg::scscf {

// Requests that the served user initiates outside a dialog (5.4.3.2).
class Originating {
 public:
  Originating(Context& context, ServerVisits& visits, Dialogs& dialogs)
      : context_(context), visits_(visits), dialogs_(dialogs) {}

  // From the user's P-CSCF. `service` is that of the asserted identity.
  void on_request(const sip::Incoming& request, Service service);
  // Back from an application server.
  void on_return(const sip::Incoming& request, Service service);
  // The steps that take a request to its destination, for one that a callee's server has diverted.
  void divert(sip::ResponseContext& proxy, sip::Draft request);

  void restart() { first_icscf_ = 0; }

 private:
  // One passage of a request through this S-CSCF.
  struct Pass;

  void begin(const sip::Incoming& request, Service service, bool from_user);
  void translate_number(sip::Draft& request) const;
  void proceed(sip::ResponseContext& proxy, const std::shared_ptr<Pass>& pass);
  void add_tel_identity(const sip::Message& request, const Service& service,
                        sip::Draft& copy) const;
  void send_on(sip::ResponseContext& proxy, sip::Draft request);
  void try_icscf(sip::ResponseContext& proxy, const sip::Draft& request, std::size_t index,
                 std::size_t left);
  void on_response(const Pass& pass, sip::Draft& returned, const sip::Message* response) const;

  Context& context_;
  ServerVisits& visits_;
  Dialogs& dialogs_;
  std::size_t first_icscf_ = 0;  // Moves on when that one is silent.
};

}  // namespace imsreg::scscf
