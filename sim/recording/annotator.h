#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "models/host/host.h"
#include "sim/recording/event_lines.h"

namespace imsreg::sim {

// Writes what the trace does not say. It hears only of what is recorded, just after any trace line
// for it has been written. Like an Observer, it looks at the models only in settle().
class Annotator {
 public:
  virtual ~Annotator() = default;

  virtual void on_sent(const Envelope& envelope, const Label& label, ByteView message) = 0;
  virtual void on_fault(const Envelope& envelope) = 0;
  virtual void on_event(const Origin& origin, const Event& event, const Envelope* packet) = 0;
  // Before it is applied.
  virtual void on_command(NodeId node, Action action) = 0;
  virtual void on_frame(std::uint64_t frame, NodeId at, const Envelope& envelope,
                        ByteView ip_packet) = 0;
  virtual void on_aka(const Origin& origin, const aka::Working& working) = 0;
  virtual void on_sa_set(const Origin& origin, std::uint32_t set,
                         const ipsec::SaParameters& parameters) = 0;
  virtual void on_tls(const Origin& /*origin*/, const TlsShown& /*end*/) {}
  // After an instant in which it has heard of anything.
  virtual void settle(Time instant) = 0;
  virtual void finish(const std::vector<std::string>& failures) = 0;
};

}  // namespace imsreg::sim
