#pragma once

#include <functional>
#include <string>
#include <utility>
#include <vector>

#include "models/host/host.h"
#include "models/sip/message.h"

namespace imsreg::sip {

// Carries what an element sends to itself, as an S-CSCF does when it serves both ends of a dialog.
// No packet leaves, and a message arrives only when the work that sent it is done.
class Loopback {
 public:
  Loopback(Host& host, std::function<void(Message)> deliver)
      : host_(host), deliver_(std::move(deliver)) {}

  void send(std::string_view text);
  void clear();

 private:
  void deliver_all();

  Host& host_;
  std::function<void(Message)> deliver_;
  std::vector<std::pair<Subject, std::string>> waiting_;
  Timer timer_;
};

}  // namespace imsreg::sip
