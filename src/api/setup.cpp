#include "api/setup.hpp"

#include <limits>

#include "model/collective.hpp"
#include "output/earlier_result.hpp"

namespace linepack::api {
namespace {

double memory_of_all_hosts(MPI_Comm comm) {
  MPI_Comm host = MPI_COMM_NULL;
  MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &host);
  double memory = model::rank_of(host) == 0 ? input::machine_memory() : 0;
  MPI_Comm_free(&host);
  MPI_Allreduce(MPI_IN_PLACE, &memory, 1, MPI_DOUBLE, MPI_SUM, comm);
  return memory;
}

}  // namespace

input::Loaded load(const Case& problem, Purpose purpose, const Listener& on_warning,
                   MPI_Comm comm) {
  input::Source source = CaseAccess::source(problem);
  source.needs_end = purpose == Purpose::run;
  source.memory = purpose == Purpose::copy ? std::numeric_limits<double>::infinity()
                                           : memory_of_all_hosts(comm);
  input::Loaded loaded;
  model::on_root(comm, [&] { loaded = input::load(source); });
  tell(on_warning, loaded.warnings);
  return loaded;
}

void start(solver::Simulation& simulation, const model::Case& problem, MPI_Comm comm) {
  if (simulation.settings().initial != model::Start::file) return simulation.start(problem);
  model::State state;
  model::on_root(comm, [&] { state = output::state_from_earlier_result(problem); });
  namespace names = model::state_array;
  for (const char* name : {names::density, names::mass_flow, names::pressure, names::flow}) {
    model::Slice& array = state.arrays[name];
    model::broadcast(array.total, comm);
    if (model::rank_of(comm) != 0) array.offset = array.total;
  }
  simulation.start_from(state);
}

}  // namespace linepack::api
