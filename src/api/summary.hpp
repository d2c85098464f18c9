#pragma once

#include <string>

#include "model/results.hpp"
#include "output/layout.hpp"

namespace linepack::api {

/// What a run has come to.
struct Tally {
  std::string result;
  output::Header header;
  model::LedgerRow first, last;
  model::Counters counters;
  model::Extremes extremes;
  int ranks = 1;
};

/// A time on the case's clock, such as "5400 s (1.5 h)".
std::string format_time(double seconds);

std::string summarise(const Tally& tally);

}  // namespace linepack::api
