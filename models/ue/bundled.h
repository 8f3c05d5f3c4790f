#pragma once

#include "models/ue/in_clear.h"

// The two mechanisms in which the UE proves nothing: its access network vouches for it.
namespace imsreg::ue {

// GPRS-IMS-bundled authentication, or early IMS security (D.2; TS 33.203 annex T).
class Giba final : public InClear {
 public:
  using InClear::InClear;

  [[nodiscard]] Security kind() const override { return Security::giba; }
  std::unique_ptr<Authentication> begin(const Authentication::Start& start) override;
  [[nodiscard]] std::string temporary_identity() const override;
};

// NASS-IMS bundled authentication (TS 33.203 annex R). Combined with SIP digest, it is Digest that
// serves.
class NassBundled final : public InClear {
 public:
  using InClear::InClear;

  [[nodiscard]] Security kind() const override { return Security::nass; }
  std::unique_ptr<Authentication> begin(const Authentication::Start& start) override;
};

}  // namespace imsreg::ue
