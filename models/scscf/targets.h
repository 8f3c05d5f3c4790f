#pragma once

#include <optional>
#include <string>
#include <vector>

#include "models/scscf/bindings.h"

// Where a request to a registered user can go (K.2.3.3.3, RFC 5626 7).
namespace imsreg::scscf {

// One member of a target set: an instance with all its flows, or a contact that has no reg-id.
struct Target {
  std::string impi;
  std::string identity;  // As the profile has it.
  Subject subject = Subject::none;
  std::uint64_t instance = 0;
  std::uint64_t address = 0;  // Tells apart those without an instance.
  std::uint32_t q = 1000;     // In thousandths.
  Time proved{};
};

// The targets of all who have registered `identity`: the highest q first, and among equals the one
// that registered or refreshed last.
std::vector<Target> target_set(const Users& users, std::string_view identity);
// The target of the user's first set that registered or refreshed last, which a probe goes to.
std::optional<Target> latest_target(const User& user);
// That target's flows, in the order that a request tries them.
std::vector<const Binding*> latest_flows(const User& user);

// Takes one request through the flows of one target, one at a time.
class FlowSearch {
 public:
  using Send = FunctionRef<void(const Binding& binding, const sip::Hop& hop)>;

  FlowSearch(Context& context, Bindings& bindings, Target target)
      : context_(context), bindings_(bindings), target_(std::move(target)) {}

  // Both are false if they have not called `send`.
  bool start(Send send) { return try_next(send); }
  // Learns from the failure of the flow last tried, and goes on if that calls for it.
  bool on_failure(const sip::Message* response, bool may_go_on, Send send);

  [[nodiscard]] const Target& target() const { return target_; }
  [[nodiscard]] std::size_t tried() const { return tried_.size(); }

 private:
  bool try_next(Send send);

  Context& context_;
  Bindings& bindings_;
  Target target_;
  std::vector<std::uint64_t> tried_;
  std::uint64_t last_address_ = 0;
  std::uint64_t last_path_ = 0;
};

}  // namespace imsreg::scscf
