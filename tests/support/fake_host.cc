#include "tests/support/fake_host.h"

namespace imsreg::test {

std::optional<net::Address> FakeHost::resolve(std::string_view name) const {
  const auto found = names.find(name);
  if (found == names.end()) return std::nullopt;
  return found->second;
}

void FakeHost::report(const Event& event) {
  if (const auto* e = std::get_if<Dropped>(&event)) drops.push_back(e->reason);
  if (const auto* e = std::get_if<Step>(&event)) steps.emplace_back(e->name);
  if (const auto* e = std::get_if<SaChanged>(&event)) sa_changes.push_back({now_, *e});
  if (const auto* e = std::get_if<RegistrationChanged>(&event)) registrations.push_back(e->state);
  if (const auto* e = std::get_if<SubscriptionChanged>(&event)) subscriptions.push_back(e->state);
  if (const auto* e = std::get_if<MappingChanged>(&event)) mappings.push_back(*e);
  if (const auto* e = std::get_if<FlowChanged>(&event)) flows.push_back(e->state);
}

void FakeHost::send(const Label& label, ByteView message, const Wrap& wrap) {
  sent.push_back({now_, std::string(label.method), label.status, label.sa,
                  std::string(as_text(message)), wrap(message), StreamId::none});
}

StreamId FakeHost::connect(const net::Endpoint& remote) {
  connected.push_back(remote);
  return static_cast<StreamId>(connected.size());
}

void FakeHost::write(StreamId stream, const Label& label, ByteView message) {
  sent.push_back({now_, std::string(label.method), label.status, label.sa,
                  std::string(as_text(message)), net::Datagram{}, stream});
}

void FakeHost::run_until(Time time) {
  while (timers_.next_deadline().value_or(Time::max()) <= time) {
    now_ = timers_.next_deadline().value();
    timers_.fire_next();
  }
  now_ = time;
}

}  // namespace imsreg::test
