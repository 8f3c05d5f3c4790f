#include "tests/support/fake_host.h"

namespace imsreg::test {

std::optional<net::Address> FakeHost::resolve(std::string_view name) const {
  const auto found = names.find(name);
  if (found == names.end()) return std::nullopt;
  return found->second;
}

std::optional<net::Address> FakeHost::resolve_ue(std::string_view name) const {
  const auto found = ue_names.find(name);
  return found == ue_names.end() ? std::nullopt : std::optional(found->second);
}

net::Endpoint FakeHost::local_endpoint(StreamId stream) const {
  const auto found = local_endpoints.find(stream);
  return found == local_endpoints.end() ? net::Endpoint() : found->second;
}

StreamId FakeHost::listen_protected(const net::Endpoint& local) {
  const auto listener = static_cast<StreamId>(1'000'000 + local.port);
  local_endpoints[listener] = local;
  return listener;
}

StreamId FakeHost::connect_protected(const net::Endpoint& local, const net::Endpoint& remote) {
  const StreamId stream = connect(remote);
  local_endpoints[stream] = local;
  return stream;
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
