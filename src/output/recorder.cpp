#include "output/recorder.hpp"

#include <fcntl.h>

#include "model/collective.hpp"
#include "output/layout.hpp"
#include "output/state.hpp"

namespace linepack::output {
namespace {

enum GroupIndex { records, field_records, ledger };

constexpr std::uint64_t closing_bytes = 1 << 15;  // for the header and the counters

}  // namespace

Recorder::Recorder(const std::filesystem::path& result, std::uint64_t state_bytes, MPI_Comm comm)
    : comm_(comm), file_(result, File::Access::write, comm), state_bytes_(state_bytes) {
  groups_.push_back(open(record_time, record_quantities));
  groups_.push_back(open(field_time, field_quantities));
  groups_.push_back(open(ledger_time, ledger_quantities));
  scalar_.total = 1;
  model::on_root(comm, [&] {
    room_.emplace(result, O_WRONLY);
    scalar_.values.resize(1);
  });
}

template <class Quantities>
Recorder::Group Recorder::open(const char* time, const Quantities& quantities) {
  Group group{Series(file_, time), {}};
  growth_ += group.time.growth();
  for (const auto& quantity : quantities) {
    std::optional<Series>& series = group.series.emplace_back();
    if (is_series(file_, quantity.path)) growth_ += series.emplace(file_, quantity.path).growth();
  }
  return group;
}

template <class Quantities, class Row>
void Recorder::append(Group& group, const Quantities& quantities, const Row& row) {
  for (std::size_t i = 0; i < quantities.size(); ++i) {
    if (auto& series = group.series[i]) append(*series, row.*quantities[i].member);
  }
  append(group.time, row.time);
}

void Recorder::append(Series& series, double value) {
  if (!scalar_.values.empty()) scalar_.values.front() = value;
  append(series, scalar_);
}

void Recorder::append(const model::Record& record) {
  append(groups_[records], record_quantities, record);
}

void Recorder::append(const model::Fields& fields) {
  append(groups_[field_records], field_quantities, fields);
}

void Recorder::append(const model::LedgerRow& row) {
  append(groups_[ledger], ledger_quantities, row);
}

void Recorder::reserve(std::uint64_t more) {
  hsize_t size = 0;
  file_.check(H5Fget_filesize(file_.id(), &size));
  const auto claim = [&] { room_->reserve(size + more + closing_bytes); };
  model::on_root(comm_, std::ref(claim));
}

void Recorder::renew_room() {
  if (std::exchange(wrote_, false)) reserve(growth_ + state_bytes_);
}

void Recorder::close(const model::State& state) {
  for (Group& group : groups_) {
    group.time.flush();
    for (std::optional<Series>& series : group.series) {
      if (series) series->flush();
    }
  }
  groups_.clear();
  reserve(stored_bytes(state));
  write_state(file_, state);
  file_.close();
}

}  // namespace linepack::output
