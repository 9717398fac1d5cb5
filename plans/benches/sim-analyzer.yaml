# yaml-language-server: $schema=../../schemas/bench.schema.json
# The virtual bench with a spectrum analyzer, for the sidebands method.
version: 1
name: Virtual bench with a spectrum analyzer
instruments:
  generator: {driver: keysight-mxg}
  oscilloscope: {driver: keysight-infiniivision}
  voltmeter: {driver: keysight-34400}
  attenuator: {driver: minicircuits-rcdat}
  supply: {driver: chroma-61500}
  load: {driver: chroma-63800}
  power_analyzer: {driver: yokogawa-wt300}
  chamber: {driver: watlow-f4t}
  spectrum_analyzer: {driver: keysight-xseries}
input_loss: 5.7 dB
test_point_loss: 20 dB
preamp: {gain: 100}
filter: {corner: 3 kHz, order: 1}
simulation: {seed: 1}
