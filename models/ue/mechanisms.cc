#include "models/ue/mechanisms.h"

#include "models/ue/bundled.h"
#include "models/ue/digest.h"
#include "models/ue/digest_tls.h"

namespace imsreg::ue {

std::unique_ptr<Mechanism> make_mechanism(Flow& flow, Security security) {
  switch (security) {
    case Security::aka:
      break;
    case Security::digest:
      return std::make_unique<Digest>(flow);
    case Security::digest_tls:
      return std::make_unique<DigestTls>(flow);
    case Security::giba:
      return std::make_unique<Giba>(flow);
    case Security::nass:
      return std::make_unique<NassBundled>(flow);
  }
  return nullptr;
}

}  // namespace imsreg::ue
