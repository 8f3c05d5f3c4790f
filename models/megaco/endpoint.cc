#include "models/megaco/endpoint.h"

#include "models/base/text.h"
#include "models/host/timer_names.h"

namespace imsreg::megaco {
namespace {

// RFC 3525 D.1.3 leaves the values open. The waits are 0.5, 1, 2 and 4 s, which leaves a SIP
// transaction of the core time to fail in good order.
constexpr Duration kFirstWait = 500ms;
constexpr int kTransmissions = 4;
constexpr Duration kLongTimer = 30s;  // RFC 3525 D.1.1.

}  // namespace

void Endpoint::restart() {
  requests_.clear();
  replies_.clear();
}

Endpoint::Outgoing Endpoint::outgoing(const net::Endpoint& peer,
                                      const Transaction& transaction) const {
  return {peer, transaction.name(),
          write(cat('[', local_.address.text(), "]:", local_.port), transaction)};
}

void Endpoint::transmit(Outgoing& message) {
  send_udp(host_,
           {.protocol = Protocol::megaco,
            .method = message.name,
            .peer = message.peer.address,
            .retransmission = message.transmissions++ > 0},
           local_, message.peer, as_bytes(message.text));
}

void Endpoint::send(const net::Address& peer, std::uint32_t context, std::vector<Command> commands,
                    OnReply on_reply) {
  const std::uint32_t id = ++last_id_;
  Outgoing& request = requests_[id] =
      outgoing({peer, kPort}, {.id = id, .context = context, .commands = std::move(commands)});
  request.on_reply = std::move(on_reply);
  repeat(id);
}

void Endpoint::repeat(std::uint32_t id) {
  Outgoing& request = requests_.at(id);
  if (request.transmissions == kTransmissions) {
    host_.report(Step{"iq_timeout", {"RFC 3525 D.1.3", "no reply came over Iq"}, request.name});
    finish(id, nullptr);
    return;
  }
  request.timer.start(host_, timer_names::kIqReply.about(request.name),
                      kFirstWait * (1 << request.transmissions), [this, id] { repeat(id); });
  transmit(request);
}

void Endpoint::finish(std::uint32_t id, const Transaction* reply) {
  const OnReply on_reply = std::move(requests_.at(id).on_reply);
  requests_.erase(id);
  if (on_reply) on_reply(reply);
}

void Endpoint::on_datagram(const net::Datagram& datagram) {
  const auto transaction = parse(as_text(datagram.payload));
  if (!transaction) {
    host_.report(Dropped{DropReason::malformed, {"RFC 3525 B.2", "this is no H.248 transaction"}});
    return;
  }
  const std::pair key(datagram.source.address, transaction->id);
  const auto known = transaction->reply ? replies_.end() : replies_.find(key);
  const Label label{.protocol = Protocol::megaco,
                    .method = transaction->name(),
                    .peer = key.first,
                    .retransmission = known != replies_.end()};
  host_.report(Received{label, datagram.payload});
  if (transaction->reply) {
    const auto request = requests_.find(transaction->id);
    if (request != requests_.end() && request->second.peer.address == key.first) {
      finish(transaction->id, &*transaction);
    } else {
      host_.report(Dropped{DropReason::no_transaction,
                           {"RFC 3525 D.1.5", "no request is waiting for this reply"},
                           &label});
    }
  } else if (known != replies_.end()) {
    transmit(known->second);
  } else {
    Transaction reply = on_request_(*transaction, key.first);
    reply.reply = true;
    reply.id = transaction->id;
    Outgoing& kept = replies_[key] = outgoing(datagram.source, reply);
    kept.timer.start_for_nobody(host_, kLongTimer, [this, key] { replies_.erase(key); });
    transmit(kept);
  }
}

}  // namespace imsreg::megaco
