#pragma once

#include "models/ue/digest_client.h"
#include "models/ue/in_clear.h"

namespace imsreg::ue {

// SIP digest without TLS (TS 33.203 annex N). Over a NASS the network may take the line for proof,
// and send no challenge (5.2.2.1).
class Digest final : public InClear {
 public:
  explicit Digest(Flow& flow);

  [[nodiscard]] Security kind() const override { return Security::digest; }
  std::unique_ptr<Authentication> begin(const Authentication::Start& start) override;

 private:
  class Exchange;

  DigestClient client_;
};

}  // namespace imsreg::ue
