#pragma once

#include <cstdint>
#include <list>
#include <map>
#include <optional>
#include <tuple>
#include <vector>

#include "models/base/time.h"
#include "models/net/ip.h"

namespace imsreg::net {

// Packets of at most `mtu` bytes, in order; the packet itself if it fits. An IPv4 fragment may be
// split again. IPv6 fragments get `ipv6_id`, since a whole packet has no identification. Empty if
// it does not fit and is malformed, must not be split, or `mtu` leaves no room for 8 bytes.
std::vector<Bytes> fragment(Bytes packet, std::size_t mtu, std::uint32_t ipv6_id = 0);

// Joins fragments that arrive in any order (RFC 791 3.2, RFC 8200 4.5). A repeated fragment is
// ignored; any other overlap abandons the packet.
class Reassembler {
 public:
  // IPv6's, from the first fragment to arrive.
  static constexpr Duration kTimeout = 60s;

  // With `capacity` packets unfinished, the oldest makes way for a new one.
  explicit Reassembler(std::size_t capacity = 1024, Duration timeout = kTimeout)
      : capacity_(capacity), timeout_(timeout) {}
  Reassembler(Reassembler&&) = default;
  Reassembler& operator=(Reassembler&&) = default;

  // The whole packet, if this completes one. Anything that is not a fragment, malformed or not,
  // comes straight back.
  std::optional<Bytes> add(Bytes packet, Time now);

  // Unfinished packets. Those past the timeout go at the next add().
  [[nodiscard]] std::size_t pending() const { return by_age_.size(); }

 private:
  using Key = std::tuple<Address, Address, IpProtocol, std::uint32_t>;

  struct Partial {
    Key key;
    Time deadline;
    IpHeader header;                      // Of the fragment at offset 0.
    std::map<std::size_t, Bytes> pieces;  // By offset.
    std::size_t received = 0;
    std::optional<std::size_t> total;

    // False if the fragment contradicts an earlier one.
    bool insert(const IpView& fragment);
    [[nodiscard]] Bytes join() const;
  };
  using Position = std::list<Partial>::iterator;

  Position find_or_start(const IpHeader& header, Time now);
  void erase(Position partial);

  std::size_t capacity_;
  Duration timeout_;
  std::list<Partial> by_age_;
  std::map<Key, Position> by_key_;
};

}  // namespace imsreg::net
