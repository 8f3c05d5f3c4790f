#include "models/scscf/targets.h"

#include <algorithm>

#include "models/base/text.h"

namespace imsreg::scscf {
namespace {

// K.2.3.3.3: the one that was last registered or refreshed comes first.
std::vector<const Binding*> by_freshness(const ImplicitSet& set) {
  std::vector<const Binding*> found;
  for (const Binding& binding : set.bindings) {
    const auto place = std::find_if(found.begin(), found.end(), [&](const Binding* other) {
      return other->proved <= binding.proved;
    });
    if (binding.active) found.insert(place, &binding);
  }
  return found;
}

bool belongs_to(const Binding& binding, std::uint64_t instance, std::uint64_t address) {
  return binding.instance == instance && (instance != 0 || binding.address == address);
}

// RFC 3261 20.10. One that is absent or is no qvalue counts as 1.
std::uint32_t q_of(const Binding& binding) {
  const auto contact = sip::parse_name_addr(binding.contact).value_or(sip::NameAddr{});
  const std::string_view q = contact.params.get("q");
  if (q == "0") return 0;
  if (!q.starts_with("0.") || q.size() > 5) return 1000;
  return parse_number<std::uint32_t>(cat(q.substr(2), "000").substr(0, 3)).value_or(1000);
}

Target target_of(const User& user, std::string_view identity, const Binding& binding) {
  return {std::string(user.impi), std::string(identity), user.subject,  binding.instance,
          binding.address,        q_of(binding),         binding.proved};
}

}  // namespace

// K.2.3.3.3: one contact of an instance at a time.
std::vector<Target> target_set(const Users& users, std::string_view identity) {
  std::vector<Target> targets;
  users.by_identity.find(identity, [&](User& user) {
    if (!user.may_use(identity)) return false;
    for (const Binding* binding : by_freshness(*user.find_set(identity))) {
      const bool is_known = std::any_of(targets.begin(), targets.end(), [&](const Target& other) {
        return user.impi == other.impi && belongs_to(*binding, other.instance, other.address);
      });
      if (!is_known) targets.push_back(target_of(user, identity, *binding));
    }
    return false;
  });
  std::stable_sort(targets.begin(), targets.end(), [](const Target& a, const Target& b) {
    return a.q != b.q ? a.q > b.q : a.proved > b.proved;
  });
  return targets;
}

std::optional<Target> latest_target(const User& user) {
  const auto flows = latest_flows(user);
  if (flows.empty()) return std::nullopt;
  return target_of(user, user.sets.front().default_identity(), *flows.front());
}

std::vector<const Binding*> latest_flows(const User& user) {
  std::vector<const Binding*> found = by_freshness(user.sets.front());
  std::erase_if(found, [first = found.empty() ? nullptr : found.front()](const Binding* other) {
    return !belongs_to(*other, first->instance, first->address);
  });
  return found;
}

bool FlowSearch::try_next(Send send) {
  User* user = context_.users.find(target_.impi);
  const ImplicitSet* set = user != nullptr ? user->find_set(target_.identity) : nullptr;
  if (set == nullptr) return false;
  for (const Binding* binding : by_freshness(*set)) {
    const auto hop = context_.sip.hop_to(binding->next_hop());
    if (!hop || !belongs_to(*binding, target_.instance, target_.address) ||
        std::find(tried_.begin(), tried_.end(), binding->flow) != tried_.end()) {
      continue;
    }
    if (!tried_.empty()) {
      const SubjectScope scope(context_.host, target_.subject);
      context_.host.report(
          Step{"next_flow", {"RFC 5626 7", "that flow failed, and the UE has another"}});
    }
    tried_.push_back(binding->flow);
    last_address_ = binding->address;
    last_path_ = digest_of(binding->path);
    send(*binding, *hop);
    return true;
  }
  return false;
}

// RFC 5626 7: only a 430 or a 408 lets the request go on to another flow.
bool FlowSearch::on_failure(const sip::Message* response, bool may_go_on, Send send) {
  const std::uint32_t status = response != nullptr ? response->status() : 408;
  User* user = context_.users.find(target_.impi);
  if (user == nullptr || (status != 430 && status != 408)) return false;
  // A binding that has been given another Path since the request left is not affected.
  const auto has_failed = [address = last_address_, path = last_path_](const ImplicitSet& /*set*/,
                                                                       const Binding& binding) {
    return binding.address == address && digest_of(binding.path) == path;
  };
  // Silence proves nothing, so the binding stays; but later requests should not wait for it first.
  for (ImplicitSet& set : user->sets) {
    for (Binding& binding : set.bindings) {
      if (has_failed(set, binding)) binding.proved = Time::min();
    }
  }
  const bool goes_on = may_go_on && try_next(send);
  const SubjectScope scope(context_.host, target_.subject);
  const Ending ending{regevent::ContactEvent::deactivated,
                      {"RFC 5626 7", "the P-CSCF no longer has a flow to this contact"},
                      diameter::AssignmentType::administrative_deregistration};
  if (status == 430 && bindings_.end_if(*user, ending, has_failed)) bindings_.publish(*user);
  return goes_on;
}

}  // namespace imsreg::scscf
