#include "models/scscf/probe.h"

#include <memory>

#include "models/base/text.h"
#include "models/scscf/targets.h"

namespace imsreg::scscf {
namespace {

void report_probe(Host& host, const sip::Message* response) {
  if (response == nullptr) {
    host.report(Step{"probe_failed", {"RFC 3261 11.1", "no answer came from the contact"}});
  } else if (response->is_success()) {
    host.report(Step{"probe_answered", {"RFC 3261 11.2", "the request reached the UE"}});
  } else {
    host.report(Step{"probe_failed",
                     {"RFC 3261 11.2", "the request to the contact was refused"},
                     sip::reason_phrase(response->status())});
  }
}

class Probe : public std::enable_shared_from_this<Probe> {
 public:
  Probe(Context& context, Bindings& bindings, Target target, Random random)
      : context_(context), flows_(context, bindings, std::move(target)), random_(random) {}

  bool start() {
    return flows_.start(
        [this](const Binding& binding, const sip::Hop& hop) { send(binding, hop); });
  }

 private:
  // RFC 3327 5.4.
  void send(const Binding& binding, const sip::Hop& hop) {
    Random random = random_;
    const std::string from = cat('<', context_.uri, ">;tag=", hex_digits<4>(random.next()));
    const std::string call_id = cat(hex_digits<8>(random.next()), '@', context_.config.host_name);
    const std::string to = cat('<', flows_.target().identity, '>');
    sip::Draft request = sip::new_request({.method = "OPTIONS",
                                           .uri = binding.uri(),
                                           .from = from,
                                           .to = to,
                                           .call_id = call_id,
                                           .route = binding.path});
    request.add(sip::Header::p_called_party_id, to);
    context_.sip.send(request, hop, random.fork(flows_.tried()),
                      [self = shared_from_this()](const auto* got) { self->on_response(got); });
  }

  void on_response(const sip::Message* response) {
    const auto again = [this](const Binding& binding, const sip::Hop& hop) { send(binding, hop); };
    if (!flows_.on_failure(response, true, again)) report_probe(context_.host, response);
  }

  Context& context_;
  FlowSearch flows_;
  Random random_;
};

}  // namespace

void send_probe(Context& context, Bindings& bindings, User& user) {
  const auto target = latest_target(user);
  if (!target ||
      !std::make_shared<Probe>(context, bindings, *target, user.next_random())->start()) {
    report_probe(context.host, nullptr);
  }
}

}  // namespace imsreg::scscf
