#pragma once

#include <cstdint>
#include <memory>

#include "models/base/table.h"
#include "models/host/host.h"
#include "models/sip/server_transactions.h"

namespace imsreg::sip {

// A user agent's memory of the requests outside a dialog that it has lately taken, by which it
// knows one that comes again by another path (RFC 3261 8.2.2.2).
class MergedRequests {
 public:
  explicit MergedRequests(Host& host) : host_(host) {}

  // True if `request` is such a copy, and has been answered with 482.
  bool reject_if_merged(Request& request, const Timers& timers);
  void clear() { taken_.clear(); }

 private:
  struct Taken {
    std::uint64_t branch = 0;  // A digest.
    Timer end;
  };

  Host& host_;
  Table<std::uint64_t, std::unique_ptr<Taken>> taken_;
};

}  // namespace imsreg::sip
