#pragma once

#include <filesystem>

namespace linepack::output {

std::filesystem::path xdmf_beside(const std::filesystem::path& result);

/// Writes the file through which ParaView sees a closed result's fields, if it has any.
void write_xdmf(const std::filesystem::path& result);

}  // namespace linepack::output
