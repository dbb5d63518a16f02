// Work space, and hints to the processor's cache.
#pragma once
#include <cstddef>
#include <cstdint>
#include <memory>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace olatree {

inline void prefetch(const void* address) {
#ifdef __GNUC__
    __builtin_prefetch(address);
#endif
}

// Unlike a vector, it leaves its memory untouched, so what is never used costs nothing.
template <typename Item>
class Buffer {
    std::unique_ptr<Item[]> items;
    std::size_t room = 0;

  public:
    Item* reserve(std::size_t count) {
        if (count <= room) return items.get();
        items.reset(new Item[count]);
        room = count;
#ifdef MADV_HUGEPAGE
        constexpr uintptr_t PAGE = 4096;
        if (count * sizeof(Item) > 1024 * PAGE)
            madvise((void*)((uintptr_t)items.get() & -PAGE), count * sizeof(Item), MADV_HUGEPAGE);
#endif
        return items.get();
    }
    Item* data() const { return items.get(); }
    Item& operator[](std::ptrdiff_t index) const { return items[index]; }
};

}  // namespace olatree
