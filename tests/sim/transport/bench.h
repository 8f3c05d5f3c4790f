#pragma once

#include <deque>
#include <map>

#include "models/net/packet.h"
#include "sim/fast/network.h"
#include "sim/stack/engine.h"
#include "sim/stack/network.h"
#include "tests/sim/support.h"

namespace imsreg::test {

inline constexpr std::uint16_t kPort = 7;

// An element that keeps what it hears and does what a test tells it.
class Probe : public Element {
 public:
  struct Heard {
    Time at;
    Subject subject;
    StreamId stream;
    Bytes bytes;
  };

  explicit Probe(sim::ElementHost& its_host) : host(its_host) { host.attach(*this); }

  void start() override {
    host.open_udp(kPort);
    if (sim::is_core(host.id().role)) host.listen(kPort);
  }
  void restart() override { open.clear(); }
  void on_datagram(const net::Datagram& datagram) override {
    if (datagram.protocol != net::IpProtocol::esp) {
      return on_stream_data(StreamId::none, datagram.payload);
    }
    if (tunnel_to)
      host.deliver_segment(std::get<net::Datagram>(net::to_datagram(datagram.payload)));
  }
  // A tunnel without cryptography.
  std::optional<net::Datagram> protect_segment(const net::Datagram& segment) override {
    if (!tunnel_to) return std::nullopt;
    segments.push_back(segment);
    return net::Datagram{{endpoint().address},
                         {*tunnel_to},
                         net::IpProtocol::esp,
                         net::to_packet(segment, 0).value()};
  }
  void on_stream_open(StreamId stream, const net::Endpoint& /*remote*/) override {
    open.push_back(stream);
    opened_for.push_back(host.subject());
  }
  void on_stream_data(StreamId stream, ByteView data) override {
    heard.push_back({host.now(), host.subject(), stream, to_bytes(data)});
    if (on_heard) on_heard(heard.back());
  }
  void on_stream_closed(StreamId stream) override {
    std::erase(open, stream);
    closed_at.push_back(host.now());
  }

  [[nodiscard]] net::Endpoint endpoint() const {
    return {host.context().directory.address(host.id()), kPort};
  }
  void send(const net::Endpoint& to, std::size_t size) {
    send_udp(host, {Protocol::stun, "Binding", 0, to.address}, endpoint(), to, Bytes(size, 1));
  }
  void write(StreamId stream, const Bytes& message) {
    host.write(stream, {Protocol::diameter, "MAR"}, message);
  }

  sim::ElementHost& host;
  std::function<void(const Heard&)> on_heard;
  std::vector<Heard> heard;
  std::vector<StreamId> open;
  std::vector<Subject> opened_for;
  std::vector<Time> closed_at;
  std::optional<net::Address> tunnel_to;  // Without it, there is no SA.
  std::vector<net::Datagram> segments;    // Those that it has protected.
};

// A suite whose tests run once on each fabric, by name.
using OnEachFabric = testing::TestWithParam<const char*>;
inline auto each_fabric() { return testing::Values("stack", "fast"); }

// The test's fabric, with a Probe in the place of every model.
class Bench {
 public:
  explicit Bench(std::string_view keys, std::function<bool(Time)> keep_going = {})
      : scenario_(scenario(keys)), context(scenario_, engine_, std::move(keep_going)) {
    const sim::NodeRange ues = context.directory.all(sim::Role::ue);
    std::vector<sim::NodeId> nodes = context.directory.core();
    for (std::uint32_t i = 0; i < ues.count; ++i) nodes.push_back(ues[i]);
    for (const sim::NodeId node : nodes) {
      probes_.try_emplace(context.directory.name(node), network.element_host(node));
    }
  }

  Probe& operator[](const std::string& name) { return probes_.at(name); }
  void at(Time time, std::function<void()> action) {
    timers_.emplace_back().start(network.host(sim::kHss), time, std::move(action));
  }
  void set_down(const std::string& name, bool down) {
    sim::set_down(network, (*this)[name].host.id(), down);
  }

  // The scenario's expectations must hold.
  void run() {
    engine_.run(context);
    for (const std::string& failure : context.recorder.finish(network.name(), 0).failures) {
      ADD_FAILURE() << failure;
    }
  }

 private:
  sim::Scenario scenario_;
  sim::stack::Engine engine_;

 public:
  sim::Context context;

 private:
  std::unique_ptr<sim::Fabric> make_fabric() {
    if (std::string_view(OnEachFabric::GetParam()) == "fast") {
      return std::make_unique<sim::fast::Network>(context, engine_);
    }
    return std::make_unique<sim::stack::Network>(context);
  }

  std::unique_ptr<sim::Fabric> fabric_ = make_fabric();

 public:
  sim::Fabric& network = *fabric_;

 private:
  std::map<std::string, Probe> probes_;
  std::deque<Timer> timers_;
};

}  // namespace imsreg::test
