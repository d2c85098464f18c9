linepack_layer(model MPI::MPI_CXX PkgConfig::MUPARSER)
