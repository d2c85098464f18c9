linepack_layer(model linepack_physics MPI::MPI_CXX PkgConfig::MUPARSER)
