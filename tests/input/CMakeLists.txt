linepack_catch_test(input LINK linepack_input RANKS 1)
