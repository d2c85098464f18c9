#pragma once

#include <vector>

#include "generate/random.hpp"

namespace linepack::generate {

struct Point {
  double x = 0;
  double y = 0;
};

enum class Role { trunk, branch, spur, feeder };

/// A pipe. Unless it closes a cycle it is the one way from a hub to `to`, and is listed after the
/// pipe that leads to `from`. A feeder stands apart, and ends at a compressor's inlet.
struct Route {
  int from = 0;
  int to = 0;
  double length = 0;
  Role role = Role::branch;
  bool closes_cycle = false;
};

/// The nodes and pipes round one source. Both follow each other without gaps, the hub first.
struct District {
  int hub = 0;
  int first_route = 0;
  int end_route = 0;
};

struct Layout {
  std::vector<Point> nodes;
  std::vector<Route> routes;
  std::vector<District> districts;
};

/// Where the pipes run; connected once each feeder is joined to its district's hub.
Layout lay_out(int pipes, Random& random);

}  // namespace linepack::generate
