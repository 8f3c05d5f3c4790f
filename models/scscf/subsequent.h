#pragma once

#include "models/scscf/dialogs.h"

namespace imsreg::scscf {

// Routes a request inside a dialog. `dialog` is null if the S-CSCF has no state for this passage.
void route_subsequent(Context& context, Dialogs& dialogs, const sip::Incoming& request,
                      std::optional<Side> side, CallDialog* dialog);

// Whether the served user has sent it, and not the other end.
inline bool is_from_served_user(const CallDialog& dialog, const sip::Message& request) {
  return dialog.ends.is_from_caller(request) == (dialog.party.side == Side::caller);
}

}  // namespace imsreg::scscf
