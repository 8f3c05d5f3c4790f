#pragma once

#include <memory>

#include "models/scscf/bindings.h"
#include "models/scscf/originating.h"

namespace imsreg::scscf {

// Requests outside a dialog for a served user or a public service identity (5.4.3.3, K.2.3.3.3).
class Terminating {
 public:
  Terminating(Context& context, Bindings& bindings, ServerVisits& visits, Dialogs& dialogs,
              Originating& originating)
      : context_(context),
        bindings_(bindings),
        visits_(visits),
        dialogs_(dialogs),
        originating_(originating) {}

  // From an I-CSCF.
  void on_request(const sip::Incoming& request);
  // Back from an application server.
  void on_return(const sip::Incoming& request, Service service);

 private:
  // One passage of a request through this S-CSCF.
  struct Pass;

  void fetch_profile(const sip::Incoming& request, const std::string& identity);
  void begin(const sip::Incoming& request, Service service);
  void proceed(const std::shared_ptr<sip::ResponseContext>& proxy,
               const std::shared_ptr<Pass>& pass);
  void on_response(const Pass& pass, sip::Draft& returned) const;

  Context& context_;
  Bindings& bindings_;
  ServerVisits& visits_;
  Dialogs& dialogs_;
  Originating& originating_;
};

}  // namespace imsreg::scscf
