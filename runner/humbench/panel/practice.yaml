# The virtual bench, with every prompt put to the person at the panel.
version: 1
name: Virtual bench for practice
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
filter: {corner: 3 kHz, order: 1}
simulation: {seed: 1, operator: person, dut: {spread: 3 dB}}
