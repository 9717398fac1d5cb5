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
  oscilloscope:
    driver: keysight-infiniivision
  voltmeter:
    driver: keysight-34400
  attenuator:
    driver: minicircuits-rcdat
  supply:
    driver: chroma-61500
  load:
    driver: chroma-63800
  power_analyzer:
    driver: yokogawa-wt300
simulation:
  realistic: true
  dut:
    hum: -62 dB
