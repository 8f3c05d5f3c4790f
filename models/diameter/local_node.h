#pragma once

#include <optional>
#include <string_view>

#include "models/base/random.h"
#include "models/base/time.h"
#include "models/diameter/dictionary.h"
#include "models/net/address.h"

namespace imsreg::diameter {

// RFC 6733 9, the one application here that is no vendor's.
inline constexpr Application kAccounting{.vendor = 0, .id = kAccountingApplication};

// This end of every connection, and the AVPs of the base protocol that it puts around the content
// of a command. The views outlive the peers.
struct LocalNode {
  std::string_view host;
  std::string_view realm;
  net::Address address;
  Duration timeout{};  // For an answer.
  Application application{};
  bool accounts = false;  // Whether a peer may connect for accounting instead.

  void add_origin(Writer& out) const;
  // For a CER or CEA.
  void add_capabilities(Writer& out) const;
  // Both are for the command's own AVPs to follow. The Session-Id is drawn from `random`.
  [[nodiscard]] Writer begin_request(const Header& header,
                                     std::optional<std::string_view> destination,
                                     Random random) const;
  [[nodiscard]] Writer begin_answer(const Message& request, Result result) const;
};

// Whether the other node's CER or CEA offers the application.
bool advertises(const Avps& avps, const Application& application);

}  // namespace imsreg::diameter
