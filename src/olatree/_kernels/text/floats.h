// Exact conversion between doubles and text, whatever the locale.
#pragma once
#include <cfloat>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <string>

#include "text/bytes.h"

#if defined(__cpp_lib_to_chars) && !defined(OLATREE_PORTABLE)
#define OLATREE_CHARCONV
#endif

namespace olatree {

// All that a double holds exactly.
inline constexpr double POWERS_OF_TEN[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                           1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                           1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

inline bool is_digit(char c) { return (unsigned char)(c - '0') < 10; }

// strtod never sees a decimal point here, which is its only tie to the locale.
inline const char* parse_with_strtod(const char* start, const char* end, double* value) {
    const char* p = start;
    std::string digits;
    long long exponent = 0;
    for (; p < end && is_digit(*p); ++p) digits += *p;
    if (p < end && *p == '.')
        for (++p; p < end && is_digit(*p); ++p, --exponent) digits += *p;
    if (digits.empty()) return nullptr;
    if (p < end && (*p | 32) == 'e') {
        const char* q = p + 1;
        bool negative = q < end && *q == '-';
        if (q < end && (*q == '-' || *q == '+')) ++q;
        long long written = 0;
        for (; q < end && is_digit(*q); p = ++q)
            if (written < 1000000000000) written = written * 10 + (*q - '0');
        exponent += negative ? -written : written;
    }
    *value = std::strtod((digits + 'e' + std::to_string(exponent)).c_str(), nullptr);
    return p;
}

// With at most 15 digits and a small exponent, one exact operation gives the right double
// (Clinger 1990). Returns null for other numbers.
inline const char* parse_short(const char* p, const char* end, double* value) {
    if (FLT_EVAL_METHOD != 0 || end - p < 24) return nullptr;
    // A look ahead spares long numbers, as BEAST writes them, from being scanned twice.
    uint64_t ahead;
    std::memcpy(&ahead, p + 8, 8);
    if ((ahead & 0xf0f0f0f0f0f0f0f0) == 0x3030303030303030) return nullptr;
    const char* stop = p + 15;
    long long digits = 0;
    int decimals = 0;
    if (!is_digit(*p)) return nullptr;
    for (; p < stop && is_digit(*p); ++p) digits = 10 * digits + (*p - '0');
    if (*p == '.')
        for (++p; p < stop && is_digit(*p); ++p, ++decimals) digits = 10 * digits + (*p - '0');
    if ((*p | 32) == 'e' && (p[1] == '-' || p[1] == '+') && is_digit(p[2]) && is_digit(p[3])) {
        decimals += (p[1] == '-' ? 1 : -1) * (10 * (p[2] - '0') + (p[3] - '0'));
        p += 4;
    }
    if (is_digit(*p) || (*p | 32) == 'e' || decimals < 0 || decimals > 22) return nullptr;
    *value = digits / POWERS_OF_TEN[decimals];
    return p;
}

inline const char* parse_unsigned(const char* p, const char* end, double* value) {
    if (const char* after = parse_short(p, end, value)) return after;
#ifdef OLATREE_CHARCONV
    auto result = std::from_chars(p, end, *value);
    if (result.ec == std::errc()) return result.ptr;
#endif
    return parse_with_strtod(p, end, value);
}

// Reads a decimal number. Returns its end, or null if p is at none. Overflow gives infinity.
inline const char* parse_double(const char* p, const char* end, double* value) {
    bool negative = p < end && *p == '-';
    if (p < end && (negative || *p == '+')) ++p;
    if (p >= end || !(is_digit(*p) || *p == '.')) return nullptr;
    p = parse_unsigned(p, end, value);
    if (p && negative) *value = -*value;
    return p;
}

// Writes eight digits, and gives their end without the trailing zeros.
inline char* format_decimals(char* out, uint64_t number) {
    uint64_t fours = number / 10000 | number % 10000 << 32;
    uint64_t hundreds = (fours * 10486 >> 20) & 0x7f0000007f;
    uint64_t twos = hundreds | (fours - 100 * hundreds) << 16;
    uint64_t tens = (twos * 103 >> 10) & 0x000f000f000f000f;
    uint64_t digits = tens | (twos - 10 * tens) << 8, text = digits | 0x3030303030303030;
    for (int i = 0; i < 8; ++i) out[i] = (char)(text >> 8 * i);
    return out + highest_bit(digits | 1) / 8 + 1;
}

// Most lengths were read from a few decimals. Up to 15 digits, those that give the value back are
// the shortest that do. Returns null for other numbers, and where an exponent might be shorter.
inline char* format_short(char* out, double value) {
    if (FLT_EVAL_METHOD != 0 || !(value >= 1e-4 && value < 1000)) return nullptr;
    const int64_t all = (int64_t)(value * 1e12 + 0.5);
    if (all / 1e12 != value) return nullptr;
    const uint64_t upper = (uint64_t)all / 10000, last = all - 10000 * upper;
    const uint64_t whole = upper / 100000000, first = upper % 100000000;
    if (value < 1e-3 && !last && first % 10000 == 0) return nullptr;
    if (whole < 10)
        *out++ = (char)('0' + whole);
    else
        out = std::to_chars(out, out + 3, whole).ptr;
    if (!(first | last)) return out;
    *out = '.';
    char* end = format_decimals(out + 1, first);
    return last ? format_decimals(out + 9, 10000 * last) : end;
}

// Writes the shortest decimal that reads back as the finite `value`: 24 bytes at most.
inline char* format_double(char* out, double value) {
    if (char* end = format_short(out, value)) return end;
#ifdef OLATREE_CHARCONV
    return std::to_chars(out, out + 24, value).ptr;
#else
    if (std::signbit(value)) *out++ = '-';
    value = std::fabs(value);
    char text[48];
    std::string digits;
    int exponent = 0;
    for (int precision = std::isnormal(value) ? 14 : 0; precision <= 16; ++precision) {
        std::snprintf(text, sizeof text, "%.*e", precision, value);
        const char* mark = std::strchr(text, 'e');
        exponent = std::atoi(mark + 1);
        digits.clear();
        for (const char* p = text; p < mark; ++p)
            if (is_digit(*p)) digits += *p;
        std::string plain = digits + 'e' + std::to_string(exponent - precision);
        if (std::strtod(plain.c_str(), nullptr) == value) break;
    }
    while (digits.size() > 1 && digits.back() == '0') digits.pop_back();
    int size = (int)digits.size();
    std::snprintf(text, sizeof text, "e%+03d", exponent);
    std::string best = digits.substr(0, 1) + (size > 1 ? "." : "") + digits.substr(1) + text;
    std::string fixed;
    if (exponent < 0) {
        fixed = "0." + std::string(-exponent - 1, '0') + digits;
    } else if (exponent + 1 < size) {
        fixed = digits.substr(0, exponent + 1) + '.' + digits.substr(exponent + 1);
    } else {
        std::snprintf(text, sizeof text, "%.0f", value);
        fixed = text;
    }
    if (fixed.size() <= best.size()) best = fixed;
    std::memcpy(out, best.data(), best.size());
    return out + best.size();
#endif
}

inline char* format_int(char* out, int value) { return std::to_chars(out, out + 11, value).ptr; }

}  // namespace olatree
