# yaml-language-server: $schema=../../schemas/bench.schema.json
# A lab's bench for the envelope method. It has no detector, filter, preamplifier or oscilloscope.
# Every address, date and rating is an example. Replace them, then run `humbench check` on it.
version: 1
name: Lab 3
instruments:
  generator:
    driver: keysight-mxg
    resource: "TCPIP::siggen.example::5025::SOCKET"
    frequency_range: 100 kHz-3000 MHz
    calibration_due: "2030-03-31"
  spectrum_analyzer:
    driver: keysight-xseries                             # or rs-fsv
    resource: "TCPIP::analyzer.example::5025::SOCKET"
    frequency_range: 1 MHz-3600 MHz
    calibration_due: "2030-03-31"
  supply: {driver: manual, max_current: 20 A}            # ferro-resonant
  load: {driver: manual, max_current: 18 A}
  power_analyzer: {driver: manual, identity: "Power meter, asset 1130", calibration_due: "2030-06-30"}

input_loss: 5.7 dB               # a 50 to 75 ohm pad; add your cable and combiner
test_point_loss: 5.7 dB          # a DC block and a 75 to 50 ohm pad; add your cable and combiner

# Ratings. Each that is given is checked against the plan, with clause 7's margins.
combiners: {max_current: 25 A, frequency_range: 5-1218 MHz}
cable: {max_current: 25 A}
