linepack_catch_test(solver LINK linepack_solver RANKS 1 2 3)
