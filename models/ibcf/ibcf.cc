#include "models/ibcf/ibcf.h"

#include <algorithm>
#include <utility>

#include "models/base/text.h"
#include "models/ibcf/cipher.h"
#include "models/ibcf/hiding.h"
#include "models/ibcf/networks.h"
#include "models/sip/protection.h"

namespace imsreg::ibcf {
namespace {

using sip::Header;

// In this IBCF's own URI, where it tells the later requests of a GIBA user from the others (D.4).
constexpr std::string_view kEarlyIms = "early-ims";

// Its value, which takes the hiding key to make. One in Record-Route holds for its dialog alone,
// since the other party sees it too. That of Path and Service-Route has no `call_id`.
std::string early_ims_mark(const Config& config, std::string_view call_id) {
  constexpr std::size_t kSize = 16;  // From the last block, which depends on all the text.
  const std::string token = seal(config.hiding_key, cat(kEarlyIms, ' ', call_id), Random(0));
  return token.substr(token.size() - kSize);
}

bool has_early_ims_mark(const Config& config, const sip::Message& request) {
  const auto mark = sip::uri_parts_of(request.first(Header::route)).params.find(kEarlyIms);
  const std::string_view call_id = sip::is_in_dialog(request) ? request.value(Header::call_id) : "";
  return mark && *mark == early_ims_mark(config, call_id);
}

}  // namespace

struct Ibcf::Passage {
  sip::Incoming request;
  sip::Draft copy;
  const Neighbour& sender;
  bool early_ims = false;
  const Neighbour* receiver = nullptr;  // The latest.
  std::size_t hops_tried = 0;

  [[nodiscard]] bool is_register() const { return copy.method() == "REGISTER"; }
};

Ibcf::Ibcf(Host& host, const Config& config, net::Address address)
    : host_(host),
      config_(config),
      sip_(host, address, config.host_name, config.timers.core, config.core_transport),
      border_(host, config) {}

void Ibcf::on_datagram(const net::Datagram& datagram) {
  if (const auto request = sip_.receive(datagram)) on_request(request, datagram.source.address);
}

void Ibcf::on_stream_open(StreamId stream, const net::Endpoint& remote) {
  sip_.on_stream_open(stream, remote);
}

void Ibcf::on_stream_data(StreamId stream, ByteView data) {
  sip_.on_stream_data(stream, data, [this](const auto& request, const auto& source) {
    on_request(request, source);
  });
}

void Ibcf::on_request(const sip::Incoming& request, const net::Address& source) {
  const sip::Message& message = request->message();
  const Neighbour* sender = neighbour_named(config_, message.via().sent_by.host);
  if (sender == nullptr || host_.resolve(sender->host_name) != source) {
    return request->reject(403, {"5.10.3", "the sender is no element of a known network"});
  }
  if (message.method() == "REGISTER" && !is_trusted(config_, *sender)) {
    return request->reject(403, {"5.10.3.1", "the REGISTER does not come from a trusted network"});
  }
  auto copy = sip::copy_to_forward(*request);
  if (!copy) return;
  const auto passage = std::make_shared<Passage>(Passage{request, std::move(*copy), *sender});

  passage->early_ims = sip_.remove_own_route(passage->copy) && has_early_ims_mark(config_, message);
  if (config_.topology_hiding && passage->is_register() && sip::looks_like_giba(message)) {
    passage->early_ims = true;
    host_.report(
        Step{"hiding_unavailable",
             {"D.4", "early IMS security relies on Via, so nothing is hidden for this user"}});
  }
  border_.let_in(message, passage->copy, *sender);
  stay_on_path(*passage);
  const auto context = sip::ResponseContext::create(
      host_, request, [this, passage](sip::Draft& returned, const sip::Message* response) {
        on_return(*passage, returned, response);
      });
  route(passage, *context);
}

std::string Ibcf::own_entry(const Passage& passage, std::string_view params) const {
  const std::string_view call_id =
      passage.is_register() ? "" : passage.request->message().value(Header::call_id);
  return cat("<sip:", config_.host_name, ':', sip::kPort, ";lr", params,
             passage.early_ims ? cat(';', kEarlyIms, '=', early_ims_mark(config_, call_id)) : "",
             '>');
}

void Ibcf::stay_on_path(Passage& passage) const {
  const sip::Message& message = passage.request->message();
  if (passage.is_register()) {
    // RFC 3327 5.2. The registrar looks for `ob` in the first entry, which this one now is.
    const bool outbound = sip::uri_parts_of(message.first(Header::path)).params.has("ob");
    passage.copy.prepend(Header::path, own_entry(passage, outbound ? ";ob" : ""));
  } else if (sip::creates_dialog(message) || message.method() == "NOTIFY") {
    // RFC 6665 4.3: a NOTIFY that overtakes the 200 gives the subscriber its route.
    passage.copy.prepend(Header::record_route, own_entry(passage));
  }
}

// RFC 3261 16.5 and 16.6.
void Ibcf::route(const Shared& passage, sip::ResponseContext& context) {
  sip::Request& request = *passage->request;
  const std::string next(sip::next_hop_of(passage->copy));
  const std::string_view host = sip::host_of(next);
  if (is_token(config_, next)) {
    return request.reject(403, {"TS 33.203 6.4", "this network's key does not open the token"});
  }
  if (iequals(host, config_.domain)) return try_next_hop(passage, context);
  const Neighbour* receiver = neighbour_named(config_, host);
  const auto hop = sip_.hop_to(next);
  if (receiver == nullptr || !hop || sip_.is_own(next)) {
    return request.reject(404,
                          {"RFC 3261 21.4.5", "no known network serves the request's next hop"});
  }
  forward(*passage, context, *receiver, *hop, {}, Duration::max());
}

// 5.10.2.1 and 5.10.3.1. Only a REGISTER is sent on after a 3xx or 480, which to another request
// are the user's own answers.
void Ibcf::try_next_hop(const Shared& passage, sip::ResponseContext& context) {
  const std::string_view clause = is_entry_point(config_) ? "5.10.3.1" : "5.10.2.1";
  const std::size_t left = config_.next_hops.size() - passage->hops_tried;
  if (left == 0) {
    return passage->request->reject(
        504, {clause, is_entry_point(config_) ? "no I-CSCF is left to try"
                                              : "no entry point is left to try"});
  }
  const std::string& name = config_.next_hops[passage->hops_tried++];
  const Neighbour* receiver = neighbour_named(config_, name);
  const auto hop = sip_.hop_to_host(name);
  if (receiver == nullptr || !hop) return try_next_hop(passage, context);
  if (passage->hops_tried > 1) {
    host_.report(
        Step{"failover",
             {clause, "the next hop was silent or answered 3xx or 480, so another is tried"},
             name});
  }
  const auto on_failure = [this, passage](sip::ResponseContext& same,
                                          const sip::Message* response) {
    const bool moves_on =
        passage->is_register() ? sip::calls_for_failover(response) : response == nullptr;
    if (!moves_on || !same.is_open()) return true;
    try_next_hop(passage, same);
    return false;
  };
  forward(*passage, context, *receiver, *hop, on_failure,
          sip::failover_patience(*passage->request, host_.now(), config_.failover_timeout, left));
}

void Ibcf::forward(Passage& passage, sip::ResponseContext& context, const Neighbour& receiver,
                   const sip::Hop& hop, sip::ResponseContext::OnFailure on_failure,
                   Duration patience) {
  passage.receiver = &receiver;
  sip::Draft copy = passage.copy;
  border_.let_out(passage.request->message(), copy, receiver, hiding(passage, 0));
  context.forward(sip_, copy, hop, std::move(on_failure), patience);
}

void Ibcf::on_return(const Passage& passage, sip::Draft& returned,
                     const sip::Message* response) const {
  if (response == nullptr) return;
  border_.let_in(*response, returned, *passage.receiver);
  // 5.4.1.2.2 step 12. On top, it is on the way of the user's requests and can restore the rest.
  if (passage.is_register() && response->is_success() && response->has(Header::service_route)) {
    returned.prepend(Header::service_route, own_entry(passage));
  }
  border_.let_out(*response, returned, passage.sender, hiding(passage, response->status()));
}

std::optional<Random> Ibcf::hiding(const Passage& passage, std::uint32_t status) const {
  if (!config_.topology_hiding || passage.early_ims) return std::nullopt;
  return passage.request->random().fork("iv").fork(status);
}

}  // namespace imsreg::ibcf
