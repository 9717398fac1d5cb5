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
    driver: manual
  load:
    driver: manual
  power_analyzer:
    driver: manual
simulation:
  dut:
    hum: -48 dB
  line:
    supply_slip: 0.3 Hz
