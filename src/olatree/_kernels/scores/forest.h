// Trees as the scores take them: a row for each, with its nodes in preorder.
#pragma once
#include <cstddef>
#include <cstdint>

namespace olatree {

struct Forest {
    const int32_t* sequences;  // of each node, or -1 for an inner one
    const int32_t* parents;
    const int32_t* sizes;
    std::ptrdiff_t rows, width;
};

}  // namespace olatree
