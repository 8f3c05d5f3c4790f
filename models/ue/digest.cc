#include "models/ue/digest.h"

#include "models/ue/flow.h"

namespace imsreg::ue {

class Digest::Exchange final : public Authentication {
 public:
  Exchange(Digest& mechanism, const Start& start)
      : mechanism_(mechanism),
        client_(mechanism.client_),
        initial_(start.initial),
        outbound_(start.outbound) {
    client_.begin(start.initial);
  }

  void add_authorization(sip::Draft& request) override {
    request.add(sip::Header::authorization, client_.authorization());
  }

  std::optional<Outcome> on_401(const sip::Message& challenge) override {
    return client_.on_401(challenge);
  }

  std::optional<Outcome> on_2xx(const sip::Message& ok, Duration granted) override {
    if (auto failure = client_.on_2xx(ok, granted > Duration::zero())) return failure;
    const Device& device = mechanism_.flow_.device();
    if (initial_ && !client_.was_challenged() && !mechanism_.in_use() &&
        device.config.access == Access::nass) {
      device.host.report(Step{"security_chosen",
                              {"5.2.2.1", "no challenge came, so the line was proof enough"},
                              security_name(Security::nass)});
    }
    mechanism_.on_registered(ok, granted, outbound_);
    return std::nullopt;
  }

  [[nodiscard]] Cause why_forbidden() const override { return client_.why_forbidden(); }

 private:
  Digest& mechanism_;
  DigestClient& client_;
  bool initial_;
  bool outbound_;
};

Digest::Digest(Flow& flow) : InClear(flow), client_(flow.device()) {}

std::unique_ptr<Authentication> Digest::begin(const Authentication::Start& start) {
  return std::make_unique<Exchange>(*this, start);
}

}  // namespace imsreg::ue
