#pragma once

#include <deque>

#include "models/host/events.h"
#include "sim/check/check.h"
#include "sim/check/message.h"
#include "sim/check/nodes.h"
#include "sim/details/writer.h"

namespace imsreg::check {

std::string_view state_name(SaState state);

// The trace of a capture and its details. It is kept until the end, when the elements' roles are
// known, and so only its beginning is kept of a long one.
class Story {
 public:
  explicit Story(bool wanted) : wanted_(wanted) {}

  struct Ends {
    Party sender;
    Party receiver;
  };
  // Gives the step, unless it is not kept. `what` has `method`, and `status` or `result`.
  std::optional<std::size_t> message(const capture::Sighting& sighting, Ends ends,
                                     const std::shared_ptr<User>& user, const sim::JsonObject& what,
                                     const SaSet* set, bool repeated);
  // The same message at another point.
  void copy(std::size_t index, const capture::Sighting& sighting);

  void sa(const SaSet& set, bool at_ue, bool is_new, Time time, std::uint64_t frame,
          const Cause& cause);
  // For a final response: the expiry that it grants, or nothing if it is a failure.
  void registration(const Message& response, std::optional<Duration> expiry);
  void deregistration(const Message& notify, std::string_view identity);
  // At the receiver, or the sender, of the last message. An empty title leaves the step's own.
  void aka(bool at_receiver, const aka::Working& working, std::string_view title = {});

  [[nodiscard]] bool is_open() const { return wanted_ && cut_at_ == 0; }
  // The first frame that it had no room for, or 0.
  [[nodiscard]] std::uint64_t cut_at() const { return cut_at_; }

  void write(const Sink& trace, const Sink& details);
  const std::string& name_of(const std::shared_ptr<User>& user) { return nodes_.name_of(user); }

 private:
  enum class Kind : std::uint8_t { message, line, sa_set, binding, aka };
  struct Leg {
    capture::Parts parts;
    std::optional<net::Address> nat;  // It has left a NAT with this public address.
  };
  struct Step {
    Kind kind;
    Time time;
    std::uint64_t frame;
    Party node;
    std::shared_ptr<User> user;
    std::string_view event;
    sim::JsonObject fields;  // An item without any is gone.
    std::uint64_t key = 0;   // Of an item or an SA set.
    sim::details::AkaStep aka;
    // Of a message.
    Party peer;
    capture::Content content{};
    Bytes bytes;
    std::vector<Leg> legs;
    net::Endpoint ue_outside;
  };

  Step* add(Step step, std::size_t held = 0);
  void add_line(Time time, std::uint64_t frame, const Party& node,
                const std::shared_ptr<User>& user, std::string_view event, sim::JsonObject fields,
                const Cause& cause);
  void write_message(const Step& step, std::uint64_t line, sim::details::Relations& relations,
                     sim::details::Writer& writer);

  bool wanted_;
  std::deque<Step> steps_;
  std::size_t held_ = 0;
  std::uint64_t cut_at_ = 0;
  std::size_t last_message_ = 0;
  Nodes nodes_;
};

// The roles that a SIP message shows its two ends to have.
Story::Ends ends_of(const Message& message);

}  // namespace imsreg::check
