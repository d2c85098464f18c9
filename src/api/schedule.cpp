#include "api/schedule.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace linepack::api {
namespace {

constexpr double never = std::numeric_limits<double>::infinity();

}  // namespace

Schedule::Schedule(double start, double every, double now)
    : start_(start), every_(every), next_(never) {
  pass(now);
}

bool Schedule::is_periodic() const { return every_ > 0 && every_ < never; }

double Schedule::slack(double time) const {
  const double rounding = 8 * std::numeric_limits<double>::epsilon();
  return is_periodic() ? 1e-9 * every_ + rounding * (std::abs(time) + std::abs(start_)) : 0;
}

void Schedule::pass(double time) {
  if (!is_periodic()) return;
  next_ = start_ + (std::floor((time + slack(time) - start_) / every_) + 1) * every_;
}

bool Schedule::includes(double time) const {
  if (!is_periodic()) return every_ == 0;
  return std::abs(std::remainder(time - start_, every_)) <= slack(time);
}

bool Schedule::take(double time, bool is_end) {
  if (!is_periodic()) return every_ == 0;
  if (time < next_ - slack(time)) return is_end;
  pass(std::max(time, next_));
  return true;
}

double Schedule::expected(double duration, double steps) const {
  if (every_ == never) return 0;
  return 1 + (every_ == 0 ? steps : std::ceil(duration / every_));
}

double record_interval(const model::Settings& settings) {
  return std::isnan(settings.record_every) ? 0 : settings.record_every;
}

double field_interval(const model::Settings& settings, double end) {
  if (settings.fields == model::FieldRecords::never) return never;
  if (settings.fields == model::FieldRecords::every_step) return 0;
  if (settings.fields == model::FieldRecords::interval) return settings.fields_every;
  // A multiple of what steps land on anyway, so that it changes no result of a fixed step.
  const double unit = std::isnan(settings.record_every) ? settings.step : settings.record_every;
  constexpr double records = 100;
  return unit * std::max(1.0, std::round((end - settings.start) / records / unit));
}

}  // namespace linepack::api
