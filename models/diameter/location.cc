#include "models/diameter/location.h"

namespace imsreg::diameter {

// TS 29.229 6.1.5.
void write(Writer& out, const Lir& request) {
  out.add(avp::kPublicIdentity, request.public_identity);
}

template <>
Lir read(const Avps& avps) {
  return {std::string(avps.text(avp::kPublicIdentity))};
}

// TS 29.229 6.1.6. It names a server or its capabilities as a UAA does.
void write(Writer& out, const Lia& answer) {
  write(out, Uaa{answer.result, answer.server_name, answer.capabilities});
  if (answer.wildcarded_identity.empty()) return;
  out.add(avp::kWildcardedPublicIdentity, answer.wildcarded_identity);
}

template <>
Lia read(const Avps& avps) {
  Uaa common = read<Uaa>(avps);
  return {common.result, std::move(common.server_name), std::move(common.capabilities),
          std::string(avps.text(avp::kWildcardedPublicIdentity))};
}

}  // namespace imsreg::diameter
