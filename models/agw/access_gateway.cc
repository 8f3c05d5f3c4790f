#include "models/agw/access_gateway.h"

#include "models/base/text.h"
#include "models/host/timer_names.h"

namespace imsreg::agw {
namespace {

using megaco::Error;
using megaco::Verb;

// RTP takes an even port, and RTCP the next (RFC 4566 5.14).
constexpr std::uint32_t kFirstPort = 10'000;
constexpr std::uint32_t kPortsPerAddress = 25'000;

// RFC 3525 7.1.8: "$" leaves a value to the gateway.
void choose(std::string& text, std::string_view value) {
  if (const std::size_t at = text.find('$'); at != std::string::npos) text.replace(at, 1, value);
}

}  // namespace

AccessGateway::AccessGateway(Host& host, const Config& config, const net::Address& address,
                             const net::Address& spare)
    : host_(host),
      config_(config),
      address_(address),
      spare_(spare),
      iq_(host, address, [this](const megaco::Transaction& request, const net::Address& from) {
        return on_request(request, from);
      }) {}

// RFC 3525 11.2 and 11.4.
void AccessGateway::restart() {
  iq_.restart();
  contexts_.clear();
  returned_.clear();
  ports_touched_ = 0;
  unaware_ = controllers_;
  for (const net::Address& controller : controllers_) {
    iq_.send(controller, megaco::kNullContext, {{Verb::service_change, "ROOT"}},
             [this, controller](const megaco::Transaction*) { unaware_.erase(controller); });
  }
}

// Beforehand, so that a transaction is carried out whole or not at all.
Error AccessGateway::check(const megaco::Transaction& request, const net::Address& from) const {
  if (unaware_.contains(from)) return Error::restarting;
  const auto context = contexts_.find(request.context);
  const bool known = context != contexts_.end() && context->second.controller == from;
  if (!known && request.context != megaco::kChooseContext) return Error::unknown_context;
  std::size_t lent = ports_touched_ - returned_.size();
  for (const megaco::Command& command : request.commands) {
    if (command.verb > Verb::subtract) return Error::not_implemented;
    if (command.verb == Verb::add) {
      if (!command.termination.ends_with('$')) return Error::unknown_termination;
      if (++lent > config_.max_ports) return Error::no_resources;
    } else if (!known || (command.termination != "*" &&
                          !context->second.terminations.contains(command.termination))) {
      return Error::unknown_termination;
    }
  }
  return Error::none;
}

megaco::Transaction AccessGateway::on_request(const megaco::Transaction& request,
                                              const net::Address& from) {
  controllers_.insert(from);
  const bool is_new = request.context == megaco::kChooseContext;
  megaco::Transaction reply{.context = is_new ? megaco::kNullContext : request.context,
                            .error = check(request, from)};
  if (reply.error != Error::none) {
    host_.report(Step{"rejected",
                      {"RFC 3525 8", "the gateway cannot carry out the transaction"},
                      megaco::describe(reply.error)});
    return reply;
  }
  if (is_new) {
    reply.context = ++last_context_;
    contexts_[reply.context].controller = from;
    schedule_heartbeat(reply.context);
  }
  Context& context = contexts_.at(reply.context);
  for (const megaco::Command& command : request.commands) {
    if (command.verb == Verb::subtract) subtract(context, command.termination);
    reply.commands.push_back(command.verb == Verb::add
                                 ? add(context, command)
                                 : megaco::Command{command.verb, command.termination});
  }
  if (context.terminations.empty()) contexts_.erase(reply.context);  // RFC 3525 6.1.2.
  return reply;
}

net::Endpoint AccessGateway::endpoint_of(std::uint32_t port) const {
  const std::uint32_t turn = port / kPortsPerAddress;
  const auto spare = static_cast<std::uint32_t>(read_be<4>(spare_.bytes(), 0));
  return {turn == 0 ? address_ : net::Address::v4(spare + turn - 1),
          static_cast<std::uint16_t>(kFirstPort + 2 * (port % kPortsPerAddress))};
}

megaco::Command AccessGateway::add(Context& context, const megaco::Command& command) {
  const bool fresh =
      returned_.empty() || ports_touched_ < std::min(config_.max_ports, kPortsPerAddress);
  const std::uint32_t port = fresh ? ports_touched_++ : returned_.front();
  if (!fresh) returned_.pop_front();
  const net::Endpoint endpoint = endpoint_of(port);
  megaco::Command added{Verb::add, command.termination, command.stream, command.local};
  choose(added.termination, cat(++last_termination_));
  choose(added.local, endpoint.address.text());
  choose(added.local, cat(endpoint.port));
  context.terminations[added.termination] = port;
  host_.report(Step{"port_reserved",
                    {"TS 23.228 G.4.3", "the P-CSCF needs an address for one side of a stream"},
                    endpoint.text()});
  return added;
}

void AccessGateway::subtract(Context& context, std::string_view termination) {
  std::erase_if(context.terminations, [&](const auto& each) {
    if (termination != "*" && termination != each.first) return false;
    returned_.push_back(each.second);
    host_.report(Step{"port_released",
                      {"TS 23.228 G.4.4", "the P-CSCF no longer needs the address"},
                      endpoint_of(each.second).text()});
    return true;
  });
}

// A controller that has forgotten the context, or whose Subtract was lost, then subtracts it.
void AccessGateway::schedule_heartbeat(std::uint32_t id) {
  contexts_.at(id).heartbeat.start(host_, timer_names::kHeartbeat, config_.heartbeat, [this, id] {
    const Context& context = contexts_.at(id);
    iq_.send(context.controller, id, {{Verb::notify, context.terminations.begin()->first}});
    schedule_heartbeat(id);
  });
}

}  // namespace imsreg::agw
