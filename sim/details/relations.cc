#include "sim/details/relations.h"

#include <utility>

#include "models/base/text.h"
#include "models/diameter/dictionary.h"
#include "models/megaco/message.h"
#include "models/sip/message.h"
#include "models/stun/stun.h"

namespace imsreg::sim::details {
namespace {

// A line of a run's trace makes one entry at most, and the viewer's page has this many lines.
constexpr std::size_t kGeneration = 60'000;

struct Transaction {
  std::string own;
  std::string upstream;      // For SIP, that of the node before, if any.
  std::uint32_t status = 0;  // Not 0 in any response.
};

std::optional<Transaction> sip_transaction(ByteView bytes) {
  const auto message = sip::Message::parse(as_text(bytes));
  if (!message || message->branch().empty()) return std::nullopt;
  // A branch may be as long as a datagram, so only its hash is kept.
  const auto key = [&](std::string_view branch) {
    return cat("sip ", std::hash<std::string>()(
                           cat(branch, ' ', message->method(), ' ', message->cseq().number)));
  };
  Transaction transaction{key(message->branch()), {}, message->status()};
  // A node that passes a request to itself adds two Vias, and no packet shows the step between.
  for (const std::string_view value : message->list(sip::Header::via)) {
    const auto via = sip::parse_via(value);
    if (via && via->head == message->via().head) continue;
    if (via) transaction.upstream = key(via->params.get("branch"));
    break;
  }
  return transaction;
}

std::optional<Transaction> transaction_of(Protocol protocol, ByteView bytes) {
  if (protocol == Protocol::sip) return sip_transaction(bytes);
  if (protocol == Protocol::megaco) {
    const auto message = megaco::parse(as_text(bytes));
    if (!message) return std::nullopt;
    return Transaction{cat("megaco ", message->id), {}, message->reply ? 1U : 0U};
  }
  if (protocol == Protocol::stun) {
    const auto message = stun::parse(bytes);
    if (!message) return std::nullopt;
    const bool response = message->kind >= stun::Kind::success;
    return Transaction{to_hex(message->id), {}, response ? 1U : 0U};
  }
  const auto message =
      protocol == Protocol::diameter ? diameter::parse_message(bytes) : std::nullopt;
  if (!message) return std::nullopt;
  const diameter::Header& header = message->header;
  return Transaction{
      cat(header.hop_by_hop, ' ', header.end_to_end, ' ',
          std::hash<std::string_view>()(message->avps.text(diameter::avp::kSessionId))),
      {},
      header.request ? 0U : 1U};
}

}  // namespace

std::uint64_t Relations::find(const std::string& key) const {
  for (const auto& generation : lines_) {
    if (const auto found = generation.find(key); found != generation.end()) return found->second;
  }
  return 0;
}

std::uint64_t Relations::note(std::string key, std::uint64_t line) {
  if (const std::uint64_t earlier = find(key)) return earlier;
  replace(std::move(key), line);
  return 0;
}

void Relations::replace(std::string key, std::uint64_t line) {
  if (lines_[0].size() == kGeneration) lines_[1] = std::exchange(lines_[0], {});
  lines_[0][std::move(key)] = line;
}

// A proxy adds a Via to a request, and takes it off the response.
Related Relations::sent(std::string_view node, Protocol protocol, ByteView message,
                        std::uint64_t line) {
  const auto transaction = transaction_of(protocol, message);
  if (!transaction) return {};
  const auto& [own, upstream, status] = *transaction;
  Related related;
  // Diameter repeats nothing, and its capabilities exchanges may share their identifiers.
  if (protocol != Protocol::diameter) {
    related.repeats = note(cat("sent ", node, ' ', own, ' ', status), line);
  }
  if (status != 0) {
    related.answers = find(cat("request ", node, ' ', own));
    related.forwards = find(cat("response ", node, ' ', own, ' ', status));
  } else if (!upstream.empty()) {
    related.forwards = find(cat("request ", node, ' ', upstream));
  }
  return related;
}

void Relations::received(std::string_view node, Protocol protocol, ByteView message,
                         std::uint64_t send) {
  const auto transaction = transaction_of(protocol, message);
  if (!transaction) return;
  const auto& [own, upstream, status] = *transaction;
  if (status != 0) {
    if (upstream.empty()) return;
    // Of several next hops that were tried in turn, it is the last whose response goes on.
    replace(cat("response ", node, ' ', upstream, ' ', status), send);
  } else if (protocol == Protocol::sip) {
    note(cat("request ", node, ' ', own), send);
  } else {
    replace(cat("request ", node, ' ', own), send);
  }
}

}  // namespace imsreg::sim::details
