#include "models/pcscf/iq.h"

#include "models/base/text.h"

namespace imsreg::pcscf {

Iq::Iq(Host& host, const net::Address& address, const std::string& gateway)
    : host_(host),
      gateway_(gateway),
      endpoint_(host, address,
                [this](const megaco::Transaction& request, const net::Address& from) {
                  return on_request(request, from);
                }) {}

void Iq::start() {
  if (!gateway_.empty()) endpoint_.start();
}

void Iq::restart() {
  endpoint_.restart();
  contexts_.clear();
}

std::optional<net::Address> Iq::gateway() const {
  return gateway_.empty() ? std::nullopt : host_.resolve(gateway_);
}

void Iq::send(std::uint32_t context, std::vector<megaco::Command> commands,
              megaco::Endpoint::OnReply on_reply) {
  endpoint_.send(gateway().value_or(net::Address()), context, std::move(commands),
                 [this, context, on_reply = std::move(on_reply)](const megaco::Transaction* reply) {
                   if (reply != nullptr && reply->error == megaco::Error::unknown_context) {
                     if (auto lost = contexts_.extract(context)) lost.mapped()();
                   }
                   if (on_reply) on_reply(reply);
                 });
}

// TS 23.228 G.4.4.
void Iq::release(std::uint32_t context) {
  contexts_.erase(context);
  send(context, {{megaco::Verb::subtract, "*"}});
}

megaco::Transaction Iq::on_request(const megaco::Transaction& request, const net::Address& from) {
  const megaco::Command& command = request.commands.front();
  if (from != gateway() || command.verb < megaco::Verb::notify) {
    return {.context = request.context, .error = megaco::Error::not_implemented};
  }
  if (command.verb == megaco::Verb::service_change) {  // RFC 3525 11.4.
    for (const auto& [context, on_lost] : std::exchange(contexts_, {})) on_lost();
  } else if (!contexts_.contains(request.context)) {
    host_.report(Step{"media_released",
                      {"TS 23.228 G.4.4", "the gateway still holds ports for a call that is over"},
                      cat("context ", request.context)});
    release(request.context);
  }
  return {.context = request.context, .commands = {{command.verb, command.termination}}};
}

}  // namespace imsreg::pcscf
