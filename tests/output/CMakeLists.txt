linepack_catch_test(output LINK linepack_output RANKS 1 2 3)
