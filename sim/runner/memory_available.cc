// What Linux says is left for this process.
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <limits>
#include <optional>
#include <string>

#include "models/base/text.h"
#include "sim/runner/memory.h"

namespace imsreg::sim {
namespace {

constexpr std::uint64_t kUnlimited = std::numeric_limits<std::uint64_t>::max();

// The number after `key` in a file of keys and numbers, or with no key its first word.
std::optional<std::uint64_t> number_in(const std::filesystem::path& path,
                                       std::string_view key = {}) {
  std::ifstream file(path);
  std::string word;
  while (!key.empty() && file >> word && word != key) {
  }
  return file >> word ? parse_number<std::uint64_t>(word) : std::nullopt;
}

std::uint64_t left_of(std::uint64_t limit, std::uint64_t used) {
  return limit - std::min(limit, used);
}

// Version 2 only. A group's file cache does not count as used, since the kernel can drop it.
std::uint64_t left_in_control_groups() {
  std::ifstream groups("/proc/self/cgroup");
  std::uint64_t left = kUnlimited;
  for (std::string line; std::getline(groups, line);) {
    if (!line.starts_with("0::/")) continue;
    for (std::filesystem::path group = line.substr(4);; group = group.parent_path()) {
      const std::filesystem::path folder = "/sys/fs/cgroup" / group;
      if (const auto limit = number_in(folder / "memory.max")) {
        left =
            std::min(left, left_of(*limit, number_in(folder / "memory.stat", "anon").value_or(0)));
      }
      if (group.empty()) break;
    }
  }
  return left;
}

std::uint64_t left_of_address_space() {
  rlimit limit{};
  if (getrlimit(RLIMIT_AS, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) return kUnlimited;
  const auto page = static_cast<std::uint64_t>(sysconf(_SC_PAGESIZE));
  return left_of(limit.rlim_cur, number_in("/proc/self/statm").value_or(0) * page);
}

}  // namespace

std::uint64_t memory_available() {
  const auto kibibytes = number_in("/proc/meminfo", "MemAvailable:");
  return std::min({kibibytes ? *kibibytes * 1024 : kUnlimited, left_in_control_groups(),
                   left_of_address_space()});
}

}  // namespace imsreg::sim
