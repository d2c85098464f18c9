linepack_layer(generate linepack_model)
# A fused multiply-add rounds differently, and a seed must give the same network on every machine.
target_compile_options(linepack_generate PRIVATE -ffp-contract=off)
