# yaml-language-server: $schema=../../schemas/bench.schema.json
# The virtual bench for the envelope method: a generator, a signal analyzer and the power side.
version: 1
name: Virtual bench with no detector
instruments:
  generator: {driver: keysight-mxg}
  spectrum_analyzer: {driver: keysight-xseries}
  supply: {driver: chroma-61500}
  load: {driver: chroma-63800}
  power_analyzer: {driver: yokogawa-wt300}
  chamber: {driver: watlow-f4t}
input_loss: 5.7 dB
test_point_loss: 5.7 dB
simulation: {seed: 1, realistic: true}
