#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <limits>

#include "input/load.hpp"

namespace linepack::input {

double machine_memory() {
  const auto pages = static_cast<double>(sysconf(_SC_PHYS_PAGES));
  double bytes = pages > 0 ? pages * static_cast<double>(sysconf(_SC_PAGESIZE))
                           : std::numeric_limits<double>::infinity();
  // A container's share, under either version of control groups.
  for (const char* file :
       {"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"}) {
    if (double limit = 0; std::ifstream(file) >> limit && limit > 0) bytes = std::min(bytes, limit);
  }
  return bytes;
}

}  // namespace linepack::input
