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
    trigger_output: false
  oscilloscope:
    driver: keysight-infiniivision
  voltmeter:
    driver: keysight-34400
    calibration_due: '2020-01-31'
  attenuator:
    driver: minicircuits-rcdat
  supply:
    driver: keysight-ac6800
  load:
    driver: chroma-63800
  power_analyzer:
    driver: yokogawa-wt300
  chamber:
    driver: watlow-f4t
simulation:
  dut:
    hum: -110 dB
  ground_loop: -78 dB
