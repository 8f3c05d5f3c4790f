#pragma once

#include <map>
#include <set>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include "sim/annotations/sheet.h"
#include "sim/assembly/elements.h"

namespace imsreg::sim::annotations {

// The lines of kind node, sa_set, tls_session, binding, mapping and timer. Bindings and mappings
// are read from the models after an instant that may have changed them, and written if they differ.
class State final : private TimerWatcher {
 public:
  // All three outlive it. It writes the nodes, and watches the timers until stop().
  State(Sheet& sheet, Fabric& fabric, const Elements& elements);
  State(const State&) = delete;
  State& operator=(const State&) = delete;
  ~State() override { stop(); }

  void on_event(const Origin& origin, const Event& event);
  void on_command(NodeId node, Action action);
  void on_translated(NodeId nat, ByteView ip_packet);
  void on_sa_set(const Origin& origin, std::uint32_t set, const ipsec::SaParameters& parameters);
  void on_tls(const Origin& origin, const TlsShown& end);
  void settle(Time instant);
  void stop() { sheet_.context().timers.set_watcher(nullptr); }

 private:
  struct Item {
    std::string identity;  // Among its neighbours.
    Subject subject;
    JsonObject fields;
    std::uint64_t key = 0;
  };
  using Items = std::vector<Item>;
  using Holder = std::pair<NodeId, Subject>;
  using Port = std::pair<NodeId, net::Endpoint>;

  [[nodiscard]] bool cares_for(Subject subject) const override;
  void on_timer_started(std::uint32_t number, const Host& host, Subject subject,
                        const TimerName& name, Time deadline) override;
  void on_timer_ended(std::uint32_t number, bool fired) noexcept override;

  void write_node(NodeId node);
  void read_bindings(Time t, const Holder& holder);
  void read_mappings(Time t, const Port& port);
  void update(details::Item kind, Time t, NodeId node, Items& known, Items present);

  Sheet& sheet_;
  Fabric& fabric_;
  const Elements& elements_;
  std::set<std::tuple<NodeId, Subject, std::uint32_t>> sets_;
  std::map<std::pair<NodeId, StreamId>, Subject> tls_sessions_;
  std::map<Holder, Items> bindings_;
  std::map<Port, Items> mappings_;  // By their public ends.
  std::map<std::uint32_t, std::pair<details::Place, std::uint64_t>> timers_;  // With their keys.

  // To be read at the end of this instant.
  std::set<NodeId> moved_;
  std::set<Holder> touched_holders_;
  std::set<Port> touched_ports_;
};

}  // namespace imsreg::sim::annotations
