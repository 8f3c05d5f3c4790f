#include "sim/stack/engine.h"

#include <ns3/boolean.h>
#include <ns3/default-simulator-impl.h>
#include <ns3/global-value.h>
#include <ns3/node.h>
#include <ns3/simulator.h>

#include <utility>

#include "sim/stack/compat.h"

namespace imsreg::sim::stack {
namespace {

void enable_checksums(bool enabled) {
  ns3::GlobalValue::Bind("ChecksumEnabled", ns3::BooleanValue(enabled));
}

}  // namespace

Time Ns3Scheduler::now() const { return from_ns3(ns3::Simulator::Now()); }

void Ns3Scheduler::schedule(Time at, std::function<void()> action) {
  ns3::Simulator::Schedule(to_ns3(at - now()), std::move(action));
}

// Sees every event, ns-3's own too, so a run can be interrupted whatever it is busy with.
class Engine::Implementation final : public ns3::DefaultSimulatorImpl {
 public:
  void PreEventHook(const ns3::EventId& event) override {
    current = event.PeekEventImpl();
    context->work(Pacer::kEvent);
  }

  Context* context = nullptr;
  ns3::EventImpl* current = nullptr;
};

Engine::Engine() : had_checksums_(ns3::Node::ChecksumEnabled()) {
  ns3::Simulator::Destroy();
  const auto implementation = ns3::CreateObject<Implementation>();
  implementation_ = ns3::PeekPointer(implementation);
  ns3::Simulator::SetImplementation(implementation);
  ns3::Simulator::SetScheduler(ns3::ObjectFactory("ns3::PriorityQueueScheduler"));
  // Until a process first runs the simulator, ns-3 keeps a set of every Time that is made.
  ns3::Simulator::Run();
  enable_checksums(true);
}

Engine::~Engine() {
  ns3::Simulator::Destroy();
  enable_checksums(had_checksums_);
}

void Engine::run(Context& context) {
  implementation_->context = &context;
  // An application takes two events to start.
  schedule(Time::zero(), [&] { schedule(Time::zero(), [&] { context.release_timers(); }); });
  // Being scheduled first, this comes before all else at its instant.
  ns3::Simulator::Stop(to_ns3(context.directory.scenario().duration + 1ns));
  try {
    ns3::Simulator::Run();
  } catch (...) {
    // The event is out of the queue, and ns-3 would have let go of it after it returned.
    implementation_->current->Unref();
    throw;
  }
}

}  // namespace imsreg::sim::stack
