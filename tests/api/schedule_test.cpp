#include "api/schedule.hpp"

#include <algorithm>

#include "support/catch.hpp"

using linepack::api::Schedule;

TEST_CASE("Schedules that meet but for rounding need no step between them") {
  const double start = GENERATE(0.0, -7.3, 1.7e9);
  const double end = start + 3;
  Schedule records(start, 0.1, start);
  Schedule fields(start, 0.3, start);
  int steps = 0;
  int field_records = 0;
  for (double now = start; now < end; ++steps) {
    now = std::min(records.limit(end), fields.limit(end));
    CHECK(records.take(now, false));
    if (fields.take(now, false)) ++field_records;
  }
  CHECK(steps == 30);
  CHECK(field_records == 10);
}

TEST_CASE("A schedule resumes between its times, and takes an end that is none of them") {
  Schedule hourly(100, 3600, 4000);
  CHECK(hourly.limit(9000) == 7300);
  CHECK_FALSE(hourly.take(7299, false));
  CHECK(hourly.take(7300, false));
  CHECK(hourly.limit(9000) == 9000);
  CHECK(hourly.take(9000, true));
  CHECK(hourly.includes(7300));
  CHECK_FALSE(hourly.includes(9000));
}
