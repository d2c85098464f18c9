linepack_catch_test(generate LINK linepack_generate RANKS 1)
