#pragma once

#include "models/host/host.h"
#include "sim/assembly/context.h"
#include "sim/topology/envelope.h"

namespace imsreg::sim {

// The part of a host that is the same for every kind of node, on every fabric.
class NodeHost : public Host {
 public:
  NodeHost(Context& context, NodeId id)
      : context_(context), random_(context.directory.random(id)), id_(id) {}
  NodeHost(const NodeHost&) = delete;
  NodeHost& operator=(const NodeHost&) = delete;

  [[nodiscard]] Time now() const final { return context_.now(); }
  TimerQueue& timers() final { return context_.timers; }
  [[nodiscard]] Random random(std::string_view purpose) const final {
    return random_.fork(purpose);
  }
  [[nodiscard]] std::optional<net::Address> resolve(std::string_view name) const final;
  [[nodiscard]] std::optional<net::Address> resolve_ue(std::string_view name) const final;
  void report(const Event& event) final;
  void show_aka(const aka::Working& working) final;
  void show_set(std::uint32_t set, const ipsec::SaParameters& parameters) final;
  void show_tls(const TlsShown& end) final;
  void show_cell(TableCell cell) final {
    ++context_.cells_applied.at(static_cast<std::size_t>(cell.row))
          .at(static_cast<std::size_t>(cell.column));
  }

  [[nodiscard]] NodeId id() const { return id_; }
  [[nodiscard]] Context& context() const { return context_; }

  // While a node is down its state and timers go on, but nothing leaves or reaches it.
  [[nodiscard]] bool is_down() const { return down_; }
  void set_down(bool down) { down_ = down; }
  virtual void restart() = 0;

  // Records a drop at this node.
  void drop(const Envelope& packet, const Dropped& why);

 protected:
  // A model works on one packet, under that packet's subject.
  class Handling {
   public:
    Handling(NodeHost& host, const Envelope& packet);
    Handling(const Handling&) = delete;
    Handling& operator=(const Handling&) = delete;
    ~Handling() { host_.handling_ = nullptr; }

   private:
    NodeHost& host_;
    SubjectScope scope_;
  };

  [[nodiscard]] const Envelope* handling() const { return handling_; }
  // Whatever a UE does is its own affair.
  [[nodiscard]] Subject own_or(Subject other) const {
    return id_.role == Role::ue ? subject_of(id_) : other;
  }

 private:
  void note_state(const void* state, std::size_t size) final {
    context_.prefetcher.note(id_, own_or(subject()), state, size);
  }

  Context& context_;
  const Envelope* handling_ = nullptr;
  Random random_;
  NodeId id_;
  bool down_ = false;
};

}  // namespace imsreg::sim
