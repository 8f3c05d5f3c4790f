#include "models/scscf/branch.h"

#include <utility>

#include "models/host/timer_names.h"

namespace imsreg::scscf {
namespace {

// Its client transaction owns it.
struct OpenBranch {
  BranchOptions options;
  sip::ClientTransactions::OnFinal pass_back;
  sip::Sent sent;
  bool at_limit = false;
  Timer limit;

  void on_response(const sip::Message* response) {
    const bool success = response != nullptr && response->is_success();
    if (response == nullptr || response->status() >= 200 || !options.until_final) limit.stop();
    if (at_limit && !success) return;
    if (success && options.on_success) options.on_success(*response);
    pass_back(response);
  }

  void give_up() {
    // Only an INVITE's provisional responses are passed up.
    if (!options.until_final && sent.is_proceeding()) return;
    at_limit = true;
    sent.cancel();
    pass_back(nullptr);
  }
};

}  // namespace

std::weak_ptr<Timer> add_branch(Context& context, sip::ResponseContext& proxy,
                                const sip::Draft& request, const sip::Hop& hop,
                                BranchOptions options) {
  Host& host = context.host;
  const auto branch = std::make_shared<OpenBranch>(OpenBranch{std::move(options)});
  const BranchOptions& chosen = branch->options;
  const auto send = [&](Random random, sip::ClientTransactions::OnFinal pass_back) {
    const SubjectScope scope(host,
                             chosen.subject != Subject::none ? chosen.subject : host.subject());
    branch->pass_back = std::move(pass_back);
    branch->sent = context.sip.send(
        request, hop, random, [branch](const sip::Message* got) { branch->on_response(got); });
    if (chosen.limit != Duration::max()) {
      branch->limit.start(host, timer_names::kPatience.about(request.method()), chosen.limit,
                          [weak = std::weak_ptr(branch)] { weak.lock()->give_up(); });
    }
    return branch->sent;
  };
  // The proxy hears of a failure only from the branch, which is therefore still there.
  proxy.forward(send, [open = branch.get()](sip::ResponseContext& same, const sip::Message* got) {
    return !open->options.on_failure || open->options.on_failure(same, got, open->at_limit);
  });
  return std::shared_ptr<Timer>(branch, &branch->limit);
}

// RFC 3261 16.6 step 7.
void route_request(Context& context, sip::ResponseContext& proxy, const sip::Draft& request,
                   BranchOptions options) {
  if (const auto hop = context.sip.hop_to(sip::next_hop_of(request))) {
    add_branch(context, proxy, request, *hop, std::move(options));
  } else {
    refuse(context, proxy, 404, {"RFC 3261 16.6", "the next hop's name does not resolve"});
  }
}

void refuse(const Context& context, sip::ResponseContext& proxy, std::uint32_t status,
            const Cause& cause) {
  if (!proxy.is_open()) return;
  context.host.report(Step{"rejected", cause, sip::reason_phrase(status)});
  proxy.fail(status);
}

}  // namespace imsreg::scscf
