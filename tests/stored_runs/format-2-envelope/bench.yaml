version: 1
name: Rig
input_loss: 5.7 dB
preamp:
  gain: 100
filter:
  corner: 3 kHz
  order: 1
instruments:
  generator:
    driver: keysight-mxg
  supply:
    driver: chroma-61500
  load:
    driver: chroma-63800
  power_analyzer:
    driver: yokogawa-wt300
  spectrum_analyzer:
    driver: keysight-xseries
simulation:
  realistic: true
  dut:
    hum: -60 dB
    phase_modulation: 1
  analyzer:
    noise: -130 dBc
