#pragma once

#include <cstdint>
#include <span>

namespace linepack::output {

/// The 64-bit Fowler-Noll-Vo hash, variant 1a. Stored files depend on it.
class Hash {
 public:
  void add(std::span<const char> bytes) {
    constexpr std::uint64_t prime = 0x100000001b3;
    for (const char byte : bytes) value_ = (value_ ^ static_cast<unsigned char>(byte)) * prime;
  }
  [[nodiscard]] std::uint64_t value() const { return value_; }

 private:
  std::uint64_t value_ = 0xcbf29ce484222325;
};

}  // namespace linepack::output
