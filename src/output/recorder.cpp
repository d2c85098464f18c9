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
    size_at_opening_ = room_.emplace(result, O_WRONLY).size();
    scalar_.values.resize(1);
  });
}

template <class Quantities>
Recorder::Group Recorder::open(const char* time, const Quantities& quantities) {
  Group group{Series(file_, time), {}};
  for (const auto& quantity : quantities) {
    std::optional<Series>& series = group.series.emplace_back();
    if (is_series(file_, quantity.path)) series.emplace(file_, quantity.path);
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

void Recorder::reserve(std::uint64_t state_bytes) {
  // Parallel HDF5 cannot tell the size of a file that it is writing.
  std::uint64_t size = size_at_opening_ + state_bytes + closing_bytes;
  for (const Group& group : groups_) {
    size += group.time.growth();
    for (const std::optional<Series>& series : group.series) size += series ? series->growth() : 0;
  }
  const auto claim = [&] { room_->reserve(size); };
  model::on_root(comm_, std::ref(claim));
}

void Recorder::renew_room() {
  if (std::exchange(wrote_, false)) reserve(state_bytes_);
}

void Recorder::close(const model::State& state) {
  if (stored_bytes(state) > state_bytes_) reserve(stored_bytes(state));
  for (Group& group : groups_) {
    group.time.flush();
    for (std::optional<Series>& series : group.series) {
      if (series) series->flush();
    }
  }
  groups_.clear();
  write_state(file_, state);
  file_.close();
}

}  // namespace linepack::output
