linepack_layer(output linepack_model hdf5::hdf5_hl hdf5::hdf5)
