linepack_catch_test(physics LINK linepack_physics RANKS 1)
