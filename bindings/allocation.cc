#include "bindings/allocation.h"

#include <malloc.h>
#include <sys/mman.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <new>
#include <utility>

namespace imsreg::sim {
namespace {

// The sizes are malloc's own, so nothing is lost to rounding.
constexpr std::size_t kStep = 16;
constexpr std::size_t kSmallest = 8;
constexpr std::size_t kSizes = 256;
constexpr std::size_t kLargest = (kSizes - 1) * kStep + kSmallest;
constexpr std::size_t kMostKept = 56;  // Lists a power of two apart would share a few cache sets.

constexpr std::uint64_t kLargeRun = 50'000'000;
// For mallopt(). The threshold is where glibc's own would end up, had setting the pad not frozen
// it.
constexpr int kUsualTopPad = 128 << 10;
constexpr int kLargeTopPad = 32 << 20;
constexpr int kMmapThreshold = 32 << 20;

// Not linked through the blocks themselves, which have often left the caches.
struct FreeList {
  std::size_t count;
  std::array<void*, kMostKept> blocks;
};

std::atomic<void*> owner;  // A thread_local in a Python extension costs a call for each use.
std::array<FreeList, kSizes> free_lists;
std::byte* heap_end;  // As far as it has been advised. Null in a small run.

constexpr std::size_t steps_for(std::size_t size) { return (size + kStep - kSmallest - 1) / kStep; }

// A block is listed by the size that was asked for, so malloc must have rounded that up as glibc
// does. One that is preloaded in its place may not.
bool malloc_has_these_sizes() {
  for (std::size_t size = 1; size <= kLargest; size += kSmallest) {
    void* block = std::malloc(size);
    const std::size_t usable = malloc_usable_size(block);
    std::free(block);
    if (usable < steps_for(size) * kStep + kSmallest) return false;
  }
  return true;
}

bool is_owner() { return owner.load(std::memory_order_relaxed) == __builtin_thread_pointer(); }

void advise(std::byte* begin, std::byte* end) {
  begin -= reinterpret_cast<std::uintptr_t>(begin) % static_cast<std::uintptr_t>(getpagesize());
  if (begin < end) madvise(begin, static_cast<std::size_t>(end - begin), MADV_HUGEPAGE);
}

// With small pages nearly every access to a UE's state walks the page tables too, which makes a
// large run a third slower. Memory has to be advised before it is touched, so the heap is told to
// grow in large steps. A thread other than the main one has huge pages only for its largest blocks.
void use_huge_pages(std::byte* block, std::size_t size) {
  if (size >= kMmapThreshold / 8) advise(block, block + size);
  auto* end = static_cast<std::byte*>(sbrk(0));
  if (end != heap_end) advise(std::exchange(heap_end, end), end);
}

[[gnu::noinline]] void* allocate(std::size_t size) {
  void* block = std::malloc(size == 0 ? 1 : size);
  if (block == nullptr) throw std::bad_alloc();
  if (is_owner() && heap_end != nullptr) use_huge_pages(static_cast<std::byte*>(block), size);
  return block;
}

void keep(void* block, std::size_t steps) {
  FreeList& list = free_lists[steps];
  if (list.count == kMostKept) return std::free(block);
  list.blocks[list.count++] = block;
}

}  // namespace

RunAllocation::RunAllocation(std::uint64_t bytes_expected) {
  static const bool can_list = malloc_has_these_sizes();
  void* nobody = nullptr;
  active_ = can_list && owner.compare_exchange_strong(nobody, __builtin_thread_pointer());
  if (!active_ || bytes_expected < kLargeRun) return;
  mallopt(M_TOP_PAD, kLargeTopPad);
  mallopt(M_MMAP_THRESHOLD, kMmapThreshold);
  heap_end = static_cast<std::byte*>(sbrk(0));
}

RunAllocation::~RunAllocation() {
  if (!active_) return;
  for (FreeList& list : free_lists) {
    while (list.count != 0) std::free(list.blocks[--list.count]);
  }
  if (std::exchange(heap_end, nullptr) != nullptr) mallopt(M_TOP_PAD, kUsualTopPad);
  owner = nullptr;
}

}  // namespace imsreg::sim

// The linker keeps these to the extension (exports.map).

[[gnu::noinline]] void* operator new(std::size_t size) {
  using namespace imsreg::sim;
  if (size > kLargest || !is_owner()) return allocate(size);
  const std::size_t steps = steps_for(size);
  FreeList& list = free_lists[steps];
  return list.count == 0 ? allocate(steps * kStep + kSmallest) : list.blocks[--list.count];
}

[[gnu::noinline]] void operator delete(void* block) noexcept {
  using namespace imsreg::sim;
  if (!is_owner()) return std::free(block);
  const std::size_t steps = (malloc_usable_size(block) - kSmallest) / kStep;  // Huge for null.
  if (steps >= kSizes) return std::free(block);
  keep(block, steps);
}

// Asking malloc for the size would read two headers, which have often left the caches.
[[gnu::noinline]] void operator delete(void* block, std::size_t size) noexcept {
  using namespace imsreg::sim;
  if (block == nullptr || size > kLargest || !is_owner()) return std::free(block);
  keep(block, steps_for(size));
}
