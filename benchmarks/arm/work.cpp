// Does one kind of work on random trees so many times, for its instructions to be counted.
#include <cstdlib>
#include <functional>
#include <map>
#include <random>
#include <string>

#include "distances/hamming.h"
#include "scores/likelihood.h"
#include "scores/parsimony.h"
#include "text/binary_tree.h"

using namespace olatree;

constexpr int LEAVES = 256, NODES = 2 * LEAVES - 1, FASTEST = 2;
std::minstd_rand random_numbers;
std::vector<int32_t> parents, sequences;

std::string grow(int first, int count, int parent, const std::string& comment) {
    int node = (int)parents.size();
    parents.push_back(parent), sequences.push_back(count == 1 ? first : -1);
    std::string text = "Genus" + std::to_string(first) + "_species" + std::to_string(first);
    if (count > 1) {
        int left = 1 + random_numbers() % (count - 1);
        text = '(' + grow(first, left, node, comment) + ',';
        text += grow(first + left, count - left, node, comment) + ')';
    }
    return text + comment + ":0." + std::to_string(100000 + random_numbers() % 900000);
}

void read_tree(const std::string& text) {
    static BinaryTree tree;
    static std::vector<int32_t> code(LEAVES);
    static std::vector<double> lengths(4 * LEAVES);
    const char *start = text.data(), *end = start + text.size();
    if (!tree.read({start, end, start, end}, LEAVES, true, FASTEST)) std::abort();
    for (int leaf = 0; leaf < LEAVES; ++leaf) tree.set_taxon(leaf, leaf);
    tree.encode(true, code.data(), lengths.data());
}

int main(int, char** arguments) {
    const std::string commented = grow(0, LEAVES, -1, "[&rate=0.0011648659,place=\"Japan\"]");
    parents.clear(), sequences.clear();
    const std::string plain = grow(0, LEAVES, -1, "");
    const Forest forest = {sequences.data(), parents.data(), &NODES, 1, NODES};

    std::vector<uint64_t> words(LEAVES * 4 * WORDS);
    for (uint64_t& word : words) word = (uint64_t)random_numbers() << 33 | random_numbers();
    std::vector<uint8_t> bases(LEAVES * COLUMNS * 8);
    for (uint8_t& base : bases) base = 1 << random_numbers() % 4;
    std::vector<int64_t> counts(WORDS, 1);
    std::vector<double> ones(8 * COLUMNS, 1), lengths(NODES, 0.1), quarters(4, 0.25),
        projections(48);
    for (int cell = 0; cell < 16; ++cell) projections[cell] = (cell % 5 == 0) - 0.25;
    const double eigenvalues[] = {-4.0 / 3, 0, 0};
    static int32_t distances[TILE * TILE];
    static int64_t changes;
    static double total;

    std::map<std::string, std::function<void()>> works = {
        {"punctuation",
         [&] {
             const char* end = plain.data() + plain.size();
             if (find_punctuation(plain.data(), end) != end) std::abort();
         }},
        {"plain", [&] { read_tree(plain); }},
        {"comments", [&] { read_tree(commented); }},
        {"distance",
         [&] {
             hamming({words.data(), words.data(), LEAVES / 64, 9, distances, TILE, TILE, TILE},
                     FASTEST);
         }},
        {"parsimony",
         [&] {
             parsimony({forest, words.data(), counts.data(), 1, LEAVES, 4, &changes}, FASTEST);
         }},
        {"likelihood",
         [&] {
             likelihood(
                 {forest, lengths.data(), bases.data(), ones.data(), 8, LEAVES, quarters.data(),
                  nullptr, eigenvalues, projections.data(), ones.data(), 1, &total, nullptr},
                 FASTEST);
         }},
    };
    for (int times = std::atoi(arguments[2]); times; --times) works.at(arguments[1])();
    return distances[1] + changes + total == 0.5;  // so that no result is optimised away
}
