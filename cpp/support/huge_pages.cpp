#include "support/huge_pages.hpp"

#include <cstdint>
#include <new>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace wyedelta {
namespace {

constexpr std::align_val_t kCacheLine{64};

#if defined(__linux__) && !defined(__SANITIZE_ADDRESS__)
#define WYEDELTA_HUGE_PAGES
constexpr std::size_t kHugePage = 2 << 20;

std::size_t whole_pages(std::size_t bytes) { return (bytes + kHugePage - 1) & -kHugePage; }
#endif

}  // namespace

// The heap would hand back memory that already lies on small pages, so large blocks are mapped.
void* allocate_scattered(std::size_t bytes) {
#ifdef WYEDELTA_HUGE_PAGES
  if (bytes >= kHugePage / 2) {
    const std::size_t size = whole_pages(bytes);
    void* const mapped =
        mmap(nullptr, size + kHugePage, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (mapped == MAP_FAILED) throw std::bad_alloc();
    const std::size_t skipped = -reinterpret_cast<std::uintptr_t>(mapped) % kHugePage;
    char* const memory = static_cast<char*>(mapped) + skipped;
    if (skipped) munmap(mapped, skipped);
    munmap(memory + size, kHugePage - skipped);
    madvise(memory, size, MADV_HUGEPAGE);
    return memory;
  }
#endif
  return ::operator new(bytes, kCacheLine);
}

void free_scattered(void* memory, [[maybe_unused]] std::size_t bytes) {
#ifdef WYEDELTA_HUGE_PAGES
  if (bytes >= kHugePage / 2) return void(munmap(memory, whole_pages(bytes)));
#endif
  ::operator delete(memory, kCacheLine);
}

}  // namespace wyedelta
