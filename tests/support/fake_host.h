#pragma once

#include <map>
#include <string>
#include <vector>

#include "models/host/element.h"

namespace imsreg::test {

// A host with no network: it keeps what a model sends and reports, and its clock jumps.
class FakeHost : public Host {
 public:
  struct Sent {
    Time at;
    std::string method;
    std::uint32_t status;
    std::uint32_t sa;
    std::string message;
    net::Datagram datagram;  // Empty for a write.
    StreamId stream;
  };
  struct Change {
    Time at;
    SaChanged sa;
  };

  Time now() const override { return now_; }
  TimerQueue& timers() override { return timers_; }
  Random random(std::string_view purpose) const override { return Random(seed).fork(purpose); }
  std::optional<net::Address> resolve(std::string_view name) const override;
  std::optional<net::Address> resolve_ue(std::string_view name) const override;
  void report(const Event& event) override;
  void open_udp(std::uint16_t /*port*/) override {}
  void send(const Label& label, ByteView message, const Wrap& wrap) override;
  void listen(std::uint16_t /*port*/) override {}
  StreamId connect(const net::Endpoint& remote) override;
  void write(StreamId stream, const Label& label, ByteView message) override;
  void close(StreamId stream) override { closed.push_back(stream); }
  net::Endpoint local_endpoint(StreamId stream) const override;
  StreamId listen_protected(const net::Endpoint& local) override;
  StreamId connect_protected(const net::Endpoint& local, const net::Endpoint& remote) override;
  void deliver_segment(net::Datagram segment) override { segments.push_back(std::move(segment)); }
  void forget(StreamId stream) override { forgotten.push_back(stream); }

  // Fires every timer that is due by `time`.
  void run_until(Time time);
  void run_for(Duration duration) { run_until(now_ + duration); }

  std::uint64_t seed = 1;
  std::map<std::string, net::Address, std::less<>> names;
  std::map<std::string, net::Address, std::less<>> ue_names;
  std::map<StreamId, net::Endpoint> local_endpoints;  // A test adds those that it accepts.
  std::vector<net::Datagram> segments;
  std::vector<StreamId> forgotten;
  std::vector<Sent> sent;
  std::vector<net::Endpoint> connected;  // Stream n is connected[n - 1].
  std::vector<StreamId> closed;
  std::vector<DropReason> drops;
  std::vector<std::string> steps;
  std::vector<Change> sa_changes;
  std::vector<RegistrationState> registrations;
  std::vector<SubscriptionState> subscriptions;
  std::vector<MappingChanged> mappings;
  std::vector<FlowState> flows;

 private:
  Time now_{};
  TimerQueue timers_;
};

inline net::Address ip(std::string_view text) { return net::Address::parse(text).value(); }

}  // namespace imsreg::test
