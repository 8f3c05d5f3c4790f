#pragma once

#include "models/scscf/terminating.h"

namespace imsreg::scscf {

// Takes each request that is not for the S-CSCF itself to the procedure for its case (5.4.3.1).
class Router {
 public:
  Router(Context& context, Bindings& bindings, Dialogs& dialogs)
      : context_(context),
        dialogs_(dialogs),
        visits_(context),
        originating_(context, visits_, dialogs),
        terminating_(context, bindings, visits_, dialogs, originating_) {}

  void on_request(const sip::Incoming& request);
  void restart();

 private:
  void on_originating(const sip::Incoming& request);
  void on_return(const sip::Incoming& request, std::string_view identifier);
  void on_subsequent(const sip::Incoming& request, std::optional<Side> side);
  [[nodiscard]] bool fails_bearer_check(const CallDialog& dialog,
                                        const sip::Message& request) const;

  Context& context_;
  Dialogs& dialogs_;
  ServerVisits visits_;
  Originating originating_;
  Terminating terminating_;
};

}  // namespace imsreg::scscf
