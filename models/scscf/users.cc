#include "models/scscf/users.h"

#include <algorithm>

namespace imsreg::scscf {

std::uint32_t Binding::seconds_left(Time now) const {
  const std::int64_t left = expiry.running() ? whole_seconds(expiry.deadline() - now) : 0;
  return static_cast<std::uint32_t>(std::max<std::int64_t>(left, 1));
}

const diameter::ProfileIdentity* ImplicitSet::find(std::string_view impu) const {
  const auto found = std::find_if(identities.begin(), identities.end(),
                                  [&](const auto& identity) { return identity.uri == impu; });
  return found == identities.end() ? nullptr : &*found;
}

// TS 29.228 6.5.1.1.
std::string_view ImplicitSet::default_identity() const {
  for (const diameter::ProfileIdentity& identity : identities) {
    if (!identity.barred) return identity.uri;
  }
  return {};
}

bool ImplicitSet::is_registered() const {
  return std::any_of(bindings.begin(), bindings.end(),
                     [](const Binding& binding) { return binding.active; });
}

ImplicitSet* User::find_set(std::string_view impu) {
  for (ImplicitSet& set : sets) {
    if (set.find(impu) != nullptr) return &set;
  }
  return nullptr;
}

bool User::may_use(std::string_view impu) const {
  return std::any_of(sets.begin(), sets.end(), [&](const ImplicitSet& set) {
    const auto* identity = set.find(impu);
    return identity != nullptr && !identity->barred;
  });
}

void Index::remove(std::string_view key, const User& user) {
  const std::uint64_t digest = digest_of(key);
  for (auto at = entries_.lower_bound(digest); at != entries_.end() && at->first == digest; ++at) {
    if (at->second == &user) {
      entries_.erase(at);
      return;
    }
  }
}

User* Users::find(std::string_view impi) {
  const auto found = users_.find(std::string(impi));
  return found == users_.end() ? nullptr : &found->second;
}

User& Users::add(const std::string& impi, Random random, Subject subject) {
  const auto entry = users_.emplace(impi, User{.random = random, .subject = subject}).first;
  entry->second.impi = entry->first;
  return entry->second;
}

std::vector<const User*> Users::all() const {
  std::vector<const User*> users;
  users.reserve(users_.size());
  for (const auto& [impi, user] : users_) users.push_back(&user);
  std::sort(users.begin(), users.end(), [](auto* a, auto* b) { return a->impi < b->impi; });
  return users;
}

void Users::clear() {
  by_identity.clear();
  by_subscription.clear();
  users_.clear();
}

}  // namespace imsreg::scscf
