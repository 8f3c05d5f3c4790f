#include "models/net/fragments.h"

#include <iterator>
#include <utility>

namespace imsreg::net {
namespace {

IpHeader unfragmented(IpHeader header) {
  header.more_fragments = false;
  header.offset = 0;
  return header;
}

// It must end within the longest possible packet, and on a multiple of 8 unless it is the last.
bool is_possible(const IpView& piece) {
  const std::size_t size = piece.payload.size();
  return size > 0 && (!piece.header.more_fragments || size % 8 == 0) &&
         piece.header.offset + size <= unfragmented(piece.header).max_payload();
}

}  // namespace

std::vector<Bytes> fragment(Bytes packet, std::size_t mtu, std::uint32_t ipv6_id) {
  std::vector<Bytes> fragments;
  if (packet.size() <= mtu) {
    fragments.push_back(std::move(packet));
    return fragments;
  }
  const auto ip = parse_ip(packet);
  if (!ip || ip->header.dont_fragment) return fragments;
  const bool v6 = ip->header.source.is_v6();
  if (ip->header.is_fragment() && (v6 || !is_possible(*ip))) return fragments;

  IpHeader header = ip->header;
  header.more_fragments = true;
  if (v6) header.id = ipv6_id;
  if (mtu < header.size() + 8) return fragments;
  const std::size_t room = (mtu - header.size()) / 8 * 8;
  for (std::size_t at = 0; at < ip->payload.size(); at += room) {
    const std::size_t left = ip->payload.size() - at;
    header.offset = static_cast<std::uint16_t>(ip->header.offset + at);
    header.more_fragments = left > room || ip->header.more_fragments;
    fragments.push_back(make_ip_packet(header, ip->payload.subspan(at, std::min(room, left))));
  }
  return fragments;
}

std::optional<Bytes> Reassembler::add(Bytes packet, Time now) {
  while (!by_age_.empty() && by_age_.front().deadline <= now) erase(by_age_.begin());

  const auto ip = parse_ip(packet);
  if (!ip || !ip->header.is_fragment()) return packet;
  if (!is_possible(*ip)) return std::nullopt;

  const auto partial = find_or_start(ip->header, now);
  if (!partial->insert(*ip)) {
    erase(partial);
    return std::nullopt;
  }
  if (partial->total != partial->received) return std::nullopt;
  Bytes whole = partial->join();
  erase(partial);
  return whole;
}

Reassembler::Position Reassembler::find_or_start(const IpHeader& header, Time now) {
  const Key key{header.source, header.destination, header.protocol, header.id};
  if (const auto found = by_key_.find(key); found != by_key_.end()) return found->second;
  if (!by_age_.empty() && by_age_.size() >= capacity_) erase(by_age_.begin());
  const auto partial = by_age_.insert(by_age_.end(), Partial{key, now + timeout_});
  by_key_.emplace(key, partial);
  return partial;
}

void Reassembler::erase(Position partial) {
  by_key_.erase(partial->key);
  by_age_.erase(partial);
}

bool Reassembler::Partial::insert(const IpView& fragment) {
  const auto end_of = [](const auto& piece) { return piece.first + piece.second.size(); };
  const std::size_t begin = fragment.header.offset;
  const std::size_t end = begin + fragment.payload.size();

  if (!fragment.header.more_fragments) {
    if (total.value_or(end) != end) return false;
    if (!pieces.empty() && end_of(*pieces.rbegin()) > end) return false;
    total = end;
  }
  if (end > total.value_or(end)) return false;

  const auto next = pieces.lower_bound(begin);
  if (next != pieces.end() && next->first == begin && end_of(*next) == end) return true;
  if (next != pieces.end() && next->first < end) return false;
  if (next != pieces.begin() && end_of(*std::prev(next)) > begin) return false;

  if (begin == 0) header = fragment.header;
  pieces.emplace_hint(next, begin, to_bytes(fragment.payload));
  received += fragment.payload.size();
  return true;
}

Bytes Reassembler::Partial::join() const {
  const IpHeader whole = unfragmented(header);
  Bytes packet;
  packet.reserve(whole.size() + received);
  packet.resize(whole.size());
  write_ip_header(packet, whole, received);
  for (const auto& piece : pieces) append(packet, piece.second);
  return packet;
}

}  // namespace imsreg::net
