#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "sim/recording/recorder.h"

namespace imsreg::sim {

// integrity-protected and live-sa for the UEs that may register without SAs. They are judged from
// the messages and from a ledger of each P-CSCF's IP associations and TLS sessions, without asking
// a model.
class AssociationChecks {
 public:
  // Both outlive it.
  AssociationChecks(const Directory& directory, Recorder& recorder);

  // Each origin has a subject, and is a P-CSCF.
  void on_association(const Origin& origin, bool made, std::string_view detail);
  void on_sip_received(const Origin& origin, const Received& received) {
    if (received.label.sa == 0 && any_watched_) check_arrival(origin, received);
  }
  void on_register_sent(const Origin& origin, std::string_view text) {
    if (any_watched_) check_mark(origin, text);
  }

 private:
  struct Tie {
    std::string detail;  // As the trace gives it.
    net::Address address;
    bool tls = false;
  };
  // How a REGISTER came.
  struct WayIn {
    std::uint32_t request = 0;
    bool tls = false;
    bool associated = false;
  };
  struct Ledger {
    std::vector<Tie> ties;
    std::vector<WayIn> registers;  // The latest few, which may wait for a location function.
    bool misused = false;          // Counted, since the last association was made.
  };

  [[nodiscard]] bool is_watched(Subject subject) const;
  void check_arrival(const Origin& origin, const Received& received);
  void check_mark(const Origin& origin, std::string_view text);

  const Directory& directory_;
  Recorder& recorder_;
  std::vector<bool> watched_;  // For each group.
  bool any_watched_ = false;
  std::map<std::pair<Subject, std::uint32_t>, Ledger> ledgers_;  // By UE and P-CSCF.
};

}  // namespace imsreg::sim
