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
  dut:
    hum: -50 dB
  faults:
  - kind: preamp_gain
    factor: 0.7
    at: 18.76 s
    duration: 0.6 s
  - kind: pickup
    level: -66 dB
