// Runs the parts of one job side by side, on threads that end with the call.
#pragma once
#include <algorithm>
#include <cstddef>
#include <system_error>
#include <thread>
#include <vector>

namespace olatree {

constexpr int MOST_PARTS = 16;

// A thread pays only for a part of some size, which is `least`.
inline int count_parts(std::ptrdiff_t size, std::ptrdiff_t least, int threads) {
    return (int)std::clamp<std::ptrdiff_t>(size / least, 1, std::min(threads, MOST_PARTS));
}

// `work` must not throw.
template <typename Work>
void for_each_part(int parts, const Work& work) {
    std::vector<std::thread> threads;
    for (int part = 1; part < parts; ++part) {
        try {
            threads.emplace_back(work, part);
        } catch (const std::exception&) {
            work(part);  // The system has no thread to spare.
        }
    }
    work(0);
    for (std::thread& thread : threads) thread.join();
}

inline void run_parts(int parts, void (*work)(void*, int), void* job) {
    for_each_part(parts, [=](int part) { work(job, part); });
}

}  // namespace olatree
