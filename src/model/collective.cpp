#include "model/collective.hpp"

#include <algorithm>

#include "linepack/error.hpp"

namespace linepack::model {

int rank_of(MPI_Comm comm) {
  int rank = 0;
  MPI_Comm_rank(comm, &rank);
  return rank;
}

int size_of(MPI_Comm comm) {
  int size = 0;
  MPI_Comm_size(comm, &size);
  return size;
}

void broadcast_bytes(void* data, std::size_t size, MPI_Comm comm, int root) {
  constexpr std::size_t piece = std::size_t{1} << 30;  // MPI counts are ints
  for (std::size_t done = 0; done < size; done += piece) {
    MPI_Bcast(static_cast<char*>(data) + done, static_cast<int>(std::min(piece, size - done)),
              MPI_BYTE, root, comm);
  }
}

void together(MPI_Comm comm, const std::function<void()>& work) {
  const int nobody = size_of(comm);
  int failed = nobody;
  Fault fault{};
  std::string message;
  try {
    work();
  } catch (const Error& error) {
    failed = rank_of(comm);
    fault = error.fault();
    message = error.what();
  }
  MPI_Allreduce(MPI_IN_PLACE, &failed, 1, MPI_INT, MPI_MIN, comm);
  if (failed == nobody) return;
  broadcast(fault, comm, failed);
  broadcast_sequence(message, comm, failed);
  throw Error(fault, message);
}

void on_root(MPI_Comm comm, const std::function<void()>& work) {
  together(comm, [&] {
    if (rank_of(comm) == 0) work();
  });
}

}  // namespace linepack::model
