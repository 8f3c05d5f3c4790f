#pragma once

#include <string>

#include "models/diameter/cx.h"

namespace imsreg::diameter {

// A redirect agent's answer to any request (RFC 6733 6.1.8).
struct Redirect {
  Result result;
  std::string host_name;  // Of the first Redirect-Host.
};

void write(Writer& out, const Redirect& answer);
template <>
Redirect read(const Avps& avps);

// A Cx request on its way to an SLF.
template <typename Request>
struct OverDx {
  using Answer = Redirect;
  static constexpr Command kCommand = Request::kCommand;

  const Request& request;
};

template <typename Request>
void write(Writer& out, const OverDx<Request>& sent) {
  write(out, sent.request);
}

}  // namespace imsreg::diameter
