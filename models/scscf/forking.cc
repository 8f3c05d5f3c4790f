#include "models/scscf/forking.h"

#include <algorithm>
#include <memory>

#include "models/base/text.h"

namespace imsreg::scscf {
namespace {

using sip::Header;

// RFC 3841 9.1.
bool is_sequential(const sip::Message& request, const Config& config) {
  if (request.lists(Header::request_disposition, "sequential")) return true;
  return config.sequential_search && !request.lists(Header::request_disposition, "parallel");
}

// Its branches own it.
class Fork : public std::enable_shared_from_this<Fork> {
 public:
  Fork(Context& context, sip::Draft request, std::vector<FlowSearch> searches, bool sequential,
       OnAnswer on_answer)
      : context_(context),
        request_(std::move(request)),
        searches_(std::move(searches)),
        sequential_(sequential),
        on_answer_(std::move(on_answer)) {}

  // RFC 3261 16.6: the targets of the next q together, or only the next one. False if none is left.
  bool start_group(sip::ResponseContext& proxy) {
    const bool is_first = next_ == 0;
    std::size_t started = 0;
    while (started == 0 && next_ < searches_.size()) {
      const std::size_t begin = next_++;
      while (!sequential_ && next_ < searches_.size() && q(next_) == q(begin)) ++next_;
      report_group(is_first, next_ - begin, q(begin));
      for (std::size_t i = begin; i < next_; ++i) {
        const auto to_flow = [&](const Binding& binding, const sip::Hop& hop) {
          send(proxy, i, binding, hop);
        };
        if (searches_[i].start(to_flow)) ++started;
      }
    }
    return started != 0;
  }

 private:
  [[nodiscard]] std::uint32_t q(std::size_t index) const { return searches_[index].target().q; }

  void report_group(bool is_first, std::size_t size, std::uint32_t thousandths) const {
    const std::string detail = cat(size, " of ", searches_.size(), ", q=", thousandths / 1000, '.',
                                   cat(1000 + thousandths % 1000).substr(1));
    if (!is_first) {
      context_.host.report(
          Step{"next_target",
               {"K.2.3.3.3", "no contact has taken the request, and more are left"},
               detail});
    }
    if (size > 1) {
      context_.host.report(
          Step{"forked", {"K.2.3.3.3", "contacts of equal q get the request together"}, detail});
    }
  }

  // RFC 3327 5.4.
  void send(sip::ResponseContext& proxy, std::size_t index, const Binding& binding,
            const sip::Hop& hop) {
    sip::Draft request = request_;
    request.set_request_uri(binding.uri());
    if (!binding.path.empty()) request.add(Header::route, binding.path);
    const auto self = shared_from_this();
    add_branch(
        context_, proxy, request, hop,
        {.subject = searches_[index].target().subject,
         .limit = next_ < searches_.size() ? context_.config.search_timeout : Duration::max(),
         .until_final = true,
         .on_success =
             [self, index](const sip::Message& response) {
               self->on_answer_(self->searches_[index].target(), response);
             },
         .on_failure =
             [self, index](auto& same, const sip::Message* response, bool at_limit) {
               return self->on_failure(same, index, response, at_limit);
             }});
  }

  // K.2.3.3.3: another flow of the instance replaces the branch, whose failure is then forgotten.
  bool on_failure(sip::ResponseContext& proxy, std::size_t index, const sip::Message* response,
                  bool at_limit) {
    const auto to_flow = [&](const Binding& binding, const sip::Hop& hop) {
      send(proxy, index, binding, hop);
    };
    if (!at_limit && searches_[index].on_failure(response, proxy.is_open(), to_flow)) return false;
    if (proxy.is_open() && proxy.pending() == 0) start_group(proxy);
    return true;
  }

  Context& context_;
  sip::Draft request_;
  std::vector<FlowSearch> searches_;
  std::size_t next_ = 0;
  bool sequential_;
  OnAnswer on_answer_;
};

}  // namespace

void fork_request(Context& context, Bindings& bindings, sip::ResponseContext& proxy,
                  sip::Draft request, std::vector<Target> targets, OnAnswer on_answer) {
  const sip::Message& message = proxy.request().message();
  if (targets.size() > 1 && message.lists(Header::request_disposition, "no-fork")) {
    targets.resize(1);
  }
  std::vector<FlowSearch> searches;
  searches.reserve(targets.size());
  for (Target& target : targets) searches.emplace_back(context, bindings, std::move(target));
  const auto fork =
      std::make_shared<Fork>(context, std::move(request), std::move(searches),
                             is_sequential(message, context.config), std::move(on_answer));
  if (!fork->start_group(proxy)) {
    refuse(context, proxy, 480, {"K.2.3.3.3", "the called identity has no contact to try"});
  }
}

}  // namespace imsreg::scscf
