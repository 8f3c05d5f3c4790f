#pragma once

#include <optional>
#include <span>

#include "models/host/host.h"
#include "models/ibcf/config.h"
#include "models/sip/draft.h"

namespace imsreg::ibcf {

// What is done to any request or response that crosses into or out of the IBCF's network. In each
// function `copy` is the copy of `original` that will be passed on, and a `sender` or `receiver`
// inside the network leaves it alone.
class Border {
 public:
  Border(Host& host, const Config& config) : host_(host), config_(config) {}

  void let_in(const sip::Message& original, sip::Draft& copy, const Neighbour& sender) const;
  // Hides the topology if it is given a stream to draw the IVs from.
  void let_out(const sip::Message& original, sip::Draft& copy, const Neighbour& receiver,
               const std::optional<Random>& hiding) const;

 private:
  void screen(const sip::Message& original, sip::Draft& copy, std::span<const sip::Header> headers,
              const Cause& cause) const;

  Host& host_;
  const Config& config_;
};

}  // namespace imsreg::ibcf
