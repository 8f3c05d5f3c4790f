#include "models/ue/bundled.h"

#include <utility>

#include "models/base/text.h"
#include "models/ue/challenge.h"
#include "models/ue/flow.h"

namespace imsreg::ue {
namespace {

// D.2 and TS 33.203 R.3: a REGISTER without credentials or Security-Client, and no challenge.
class Vouched final : public Authentication {
 public:
  Vouched(InClear& mechanism, Host& host, const Start& start, const Cause& why_forbidden,
          std::string authorization = {})
      : mechanism_(mechanism),
        host_(host),
        why_forbidden_(why_forbidden),
        authorization_(std::move(authorization)),
        initial_(start.initial),
        outbound_(start.outbound) {}

  void add_authorization(sip::Draft& request) override {
    if (!authorization_.empty()) request.add(sip::Header::authorization, authorization_);
  }

  std::optional<Outcome> on_401(const sip::Message& /*challenge*/) override {
    return Outcome{.kind = Outcome::Kind::unusable_challenge,
                   .cause = {"TS 33.203 P.4.2",
                             "the network sent a challenge, and the UE has no mechanism for it"}};
  }

  std::optional<Outcome> on_2xx(const sip::Message& ok, Duration granted) override {
    mechanism_.on_registered(ok, granted, outbound_);
    const std::string temporary = mechanism_.temporary_identity();
    if (initial_ && granted > Duration::zero() && !temporary.empty()) {
      host_.report(Step{"identity_barred",
                        {"D.2", "the temporary public identity serves for registration alone"},
                        temporary});
    }
    return std::nullopt;
  }

  [[nodiscard]] Cause why_forbidden() const override { return why_forbidden_; }

 private:
  InClear& mechanism_;
  Host& host_;
  Cause why_forbidden_;
  std::string authorization_;
  bool initial_;
  bool outbound_;
};

}  // namespace

std::unique_ptr<Authentication> Giba::begin(const Authentication::Start& start) {
  const Cause why_forbidden =
      flow_.device().config.access != Access::cellular
          ? Cause{"5.2.2.1", "the network refused GIBA, which needs a cellular access"}
          : Cause{"D.5.1",
                  "the network refused GIBA: it does not allow it, or saw another address than "
                  "the bearer's, as behind a NAT"};
  return std::make_unique<Vouched>(*this, flow_.host(), start, why_forbidden);
}

// TS 33.203 T.5: the network derives the private identity from it.
std::string Giba::temporary_identity() const { return cat("sip:", flow_.device().member.impi); }

std::unique_ptr<Authentication> NassBundled::begin(const Authentication::Start& start) {
  const Cause why_forbidden =
      flow_.device().config.access != Access::nass
          ? Cause{"5.2.2.1",
                  "the network refused NASS-IMS bundled authentication, which needs the access "
                  "nass"}
          : Cause{"TS 33.203 R.3",
                  "the network refused NASS-IMS bundled authentication: it does not allow it, or "
                  "the line is not the subscription's"};
  // TS 33.203 P.6: without Authorization the network derives the private identity from the public.
  const Member& member = flow_.device().member;
  const bool derivable =
      member.identities.size() == 1 && member.identities[0].view() == cat("sip:", member.impi);
  return std::make_unique<Vouched>(*this, flow_.host(), start, why_forbidden,
                                   derivable ? "" : initial_authorization(flow_.device()));
}

}  // namespace imsreg::ue
