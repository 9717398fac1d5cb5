# yaml-language-server: $schema=../../schemas/bench.schema.json
# The virtual bench with units that differ, for trying `humbench lot`.
version: 1
name: Virtual production bench
instruments:
  generator: {driver: keysight-mxg}
  oscilloscope: {driver: keysight-infiniivision}
  voltmeter: {driver: keysight-34400}
  attenuator: {driver: minicircuits-rcdat}
  supply: {driver: chroma-61500}
  load: {driver: chroma-63800}
  power_analyzer: {driver: yokogawa-wt300}
  chamber: {driver: watlow-f4t}
input_loss: 5.7 dB
preamp: {gain: 100}
filter: {corner: 3 kHz, order: 1, high_pass: 12 Hz}
simulation: {seed: 1, realistic: true, dut: {spread: 3 dB}}
