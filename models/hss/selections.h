#pragma once

#include <functional>
#include <map>
#include <span>
#include <string>

#include "models/host/host.h"

namespace imsreg::hss {

// Those who share an identity need one S-CSCF (TS 29.228 6.1.1.1), but the HSS learns an I-CSCF's
// choice only from the MAR. While one is being made, the UARs of the other sharers wait.
class Selections {
 public:
  explicit Selections(Host& host) : host_(host) {}

  // `impi`, who has these shared identities, is about to be given an S-CSCF. True if another's is
  // being chosen; `resume` is then called once that is known, or is overdue.
  bool wait(const std::string& impi, std::span<const std::string> shared,
            std::function<void()> resume);
  void on_mar(const std::string& impi);
  void clear();

 private:
  struct Selection {
    std::string impi;
    Time overdue{};
  };
  struct Waiting {
    Subject subject = Subject::none;
    std::function<void()> resume;
    Timer limit;
  };

  Host& host_;
  std::map<std::string, Selection> latest_;      // By shared identity.
  std::multimap<std::string, Waiting> waiting_;  // By the IMPI whose MAR is awaited.
};

}  // namespace imsreg::hss
