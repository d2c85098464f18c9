#pragma once

// Profiles along one pipe, from one uniform mesh to another.

#include <span>

namespace linepack::output {

/// Cell means. Keeps their mean, a linear profile, and positive values positive.
void remap_cells(std::span<const double> from, std::span<double> to);

/// Point values, between which the profile is linear.
void remap_points(std::span<const double> from, std::span<double> to);

}  // namespace linepack::output
