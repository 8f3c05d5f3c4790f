#include <algorithm>

#include "models/base/text.h"
#include "sim/scenario/keys.h"
#include "sim/scenario/numbers.h"

namespace imsreg::sim::reading {
namespace {

constexpr DurationRange kServiceTime{0s, 1h};
constexpr std::uint32_t kLongestQueue = 100'000'000;

// Only the kinds that the node can receive, so that no setting is silently without effect.
class ServiceTimes final : public Parameter {
 public:
  ServiceTimes(Capacity::ServiceTimes& target, Names kinds)
      : target_(target), kinds_(std::move(kinds)) {}

  void read(const Json& value, const Place& place) override {
    if (!value.is(Json::Kind::object)) refuse_value(value, place);
    refuse_repeated_keys(value, place);
    for (const Json& member : value.children) {
      const Place here = place.key(member.key);
      if (std::count(kinds_.begin(), kinds_.end(), member.key) == 0) {
        here.refuse(cat("this node receives no such message; use ", one_of(kinds_)));
      }
      distribution(time_of(member.key).emplace(), kServiceTime)->read(member, here);
    }
  }
  [[nodiscard]] Json write() const override {
    Json object = Json::object();
    for (const std::string_view kind : kinds_) {
      if (auto& time = time_of(kind)) object.add(kind, distribution(*time, kServiceTime)->write());
    }
    return object;
  }
  [[nodiscard]] Json schema() const override {
    Json names = Json::list();
    for (const std::string_view kind : kinds_) names.add(Json::string(kind));
    return schema_of_type("object")
        .add("propertyNames", Json::object().add("enum", std::move(names)))
        .add("additionalProperties", entry_->schema());
  }
  [[nodiscard]] std::string describe() const override {
    return cat("an object whose keys are kinds of message, each with ", entry_->describe());
  }
  [[nodiscard]] const Parameter* entry() const override { return entry_.get(); }
  [[nodiscard]] bool is_map() const override { return true; }

 private:
  [[nodiscard]] std::optional<Distribution>& time_of(std::string_view kind) const {
    const auto* const found = std::find(kWorkNames.begin(), kWorkNames.end(), kind);
    return target_.at(static_cast<std::size_t>(found - kWorkNames.begin()));
  }

  Capacity::ServiceTimes& target_;
  Names kinds_;
  Distribution sample_;
  ParameterPtr entry_ = distribution(sample_, kServiceTime);
};

ParameterPtr retry_after(Distribution& wait) { return distribution(wait, {0s, 24h, true}); }

std::unique_ptr<Keys> rejection_keys(Rejection& reject) {
  auto keys = std::make_unique<Keys>();
  keys->add("above", integer(reject.above, 0, kLongestQueue),
            "A new request is rejected if this many accepted messages are waiting already.")
      .derived("half of `queue`");
  keys->add("service_time", distribution(reject.service_time, kServiceTime),
            "What it takes to reject a request, in place of serving it.");
  return keys;
}

ParameterPtr cx_rejection(Rejection& reject) { return rejection_keys(reject); }

ParameterPtr sip_rejection(Rejection& reject) {
  auto keys = rejection_keys(reject);
  keys->add("retry_after", nullable(reject.retry_after, retry_after),
            "The 503's Retry-After, drawn for each and rounded down to seconds. With `null`, none. "
            "An HSS or SLF does not have this key.")
      .by_default(R"({"uniform": ["30s", "1min"]})");
  return keys;
}

void settle_rejection(Capacity& capacity, const Json& given, const Place& place) {
  if (!capacity.reject) return;
  Rejection& reject = *capacity.reject;
  if (given.find("reject")->find("above") == nullptr) reject.above = capacity.queue / 2;
  const Place above = place.key("reject").key("above");
  if (reject.above > capacity.queue) {
    above.refuse(
        cat(reject.above, " is over queue (", capacity.queue, "); lower above or raise queue"));
  }
  if (reject.above == capacity.queue && reject.service_time.high > 0s) {
    above.refuse("this leaves no room in the queue for the work of rejecting; raise queue");
  }
}

ParameterPtr capacity_keys(Capacity& capacity, Names kinds, Bind<Rejection> rejection) {
  auto keys = std::make_unique<Keys>();
  keys->add("workers", integer(capacity.workers, 1, 10'000),
            "How many messages it works on at once.");
  keys->add("service_time", distribution(capacity.service_time, kServiceTime),
            "How long a message occupies a worker, drawn for each message. With 0 it needs none.");
  keys->add("service_time_for",
            std::make_unique<ServiceTimes>(capacity.service_time_for, std::move(kinds)),
            "In place of `service_time`, for [some kinds](overload.md#kinds-of-message).");
  keys->add("queue", integer(capacity.queue, 0, kLongestQueue),
            "How many messages may wait for a worker. Further ones are dropped.");
  keys->add("reject", nullable(capacity.reject, rejection),
            "Makes it answer 503, or an HSS or SLF DIAMETER_TOO_BUSY, when the queue is long.");
  keys->then([&capacity](const Json& given, const Place& place) {
    settle_rejection(capacity, given, place);
  });
  return keys;
}

}  // namespace

ParameterPtr pcscf_capacity(Capacity& capacity) {
  return capacity_keys(capacity,
                       {"REGISTER", "SUBSCRIBE", "NOTIFY", "OPTIONS", "INVITE", "MESSAGE", "ACK",
                        "BYE", "CANCEL", "response", "stun", "crlf", "natt"},
                       sip_rejection);
}

ParameterPtr icscf_capacity(Capacity& capacity) {
  return capacity_keys(capacity,
                       {"REGISTER", "INVITE", "MESSAGE", "ACK", "CANCEL", "response", "answer"},
                       sip_rejection);
}

ParameterPtr scscf_capacity(Capacity& capacity) {
  return capacity_keys(capacity,
                       {"REGISTER", "SUBSCRIBE", "OPTIONS", "INVITE", "MESSAGE", "ACK", "BYE",
                        "CANCEL", "response", "RTR", "answer"},
                       sip_rejection);
}

ParameterPtr ibcf_capacity(Capacity& capacity) {
  return capacity_keys(capacity,
                       {"REGISTER", "SUBSCRIBE", "NOTIFY", "OPTIONS", "INVITE", "MESSAGE", "ACK",
                        "BYE", "CANCEL", "response"},
                       sip_rejection);
}

ParameterPtr hss_capacity(Capacity& capacity) {
  return capacity_keys(capacity, {"UAR", "MAR", "SAR", "LIR", "answer"}, cx_rejection);
}

}  // namespace imsreg::sim::reading
