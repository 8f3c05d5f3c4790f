#include "sim/assembly/access_network.h"

#include "sim/scenario/members.h"

namespace imsreg::sim {
namespace {

std::optional<NodeId> subscriber_at(const Directory& directory, const net::Address& address) {
  const auto owner = directory.owner(address);
  if (!owner || owner->role == Role::ue) return owner;
  return owner->role == Role::nat ? std::optional(directory.first_behind(*owner)) : std::nullopt;
}

}  // namespace

pcscf::AccessPolicy access_policy(const Directory& directory) {
  return [&directory](const net::Address& source) {
    const auto ue = subscriber_at(directory, source);
    const ue::Access access = ue ? directory.group(*ue).model.access : ue::Access::fixed;
    if (access == ue::Access::cellular) return pcscf::AccessType::cellular;
    return access == ue::Access::nass ? pcscf::AccessType::nass : pcscf::AccessType::other;
  };
}

clf::Lines access_lines(const Directory& directory) {
  return [&directory](const net::Address& address) {
    const auto ue = subscriber_at(directory, address);
    if (!ue || directory.group(*ue).model.access != ue::Access::nass) return std::string();
    const UeGroup& group = directory.group(*ue);
    return expand_identity(group.line, group, directory.member(*ue).index);
  };
}

}  // namespace imsreg::sim
