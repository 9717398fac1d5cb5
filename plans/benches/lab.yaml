# yaml-language-server: $schema=../../schemas/bench.schema.json
# A lab's bench: programmable RF instruments, with the supply and the load bank set by hand.
# Every address, date and rating is an example. Replace them, then run `humbench check` on it.
version: 1
name: Lab 2
instruments:
  generator:
    driver: keysight-mxg
    resource: "TCPIP::siggen.example::5025::SOCKET"
    frequency_range: 100 kHz-3000 MHz
    calibration_due: "2030-03-31"
  oscilloscope:
    driver: keysight-infiniivision
    resource: "TCPIP::scope.example::INSTR"
    channel: 1
    calibration_due: "2030-03-31"
  voltmeter:
    driver: keysight-34400
    resource: "TCPIP::voltmeter.example::5025::SOCKET"
    calibration_due: "2030-06-30"
  attenuator: {driver: manual, step: 1 dB, max: 70 dB}   # ahead of the post amplifier
  supply: {driver: manual, max_current: 20 A}            # ferro-resonant
  load: {driver: manual, max_current: 18 A}
  power_analyzer: {driver: manual, identity: "Power meter, asset 1130", calibration_due: "2030-06-30"}
  chamber: {driver: manual}

input_loss: 5.7 dB               # a 50 to 75 ohm pad; add your cable and combiner
preamp: {gain: 100, identity: "Preamplifier, asset 2207", calibration_due: "2030-06-30"}
filter: {corner: 1 kHz, order: 1, identity: "RC filter, asset 2208"}

# Ratings. Each that is given is checked against the plan, with clause 7's margins.
combiners: {max_current: 25 A, frequency_range: 5-1218 MHz}
cable: {max_current: 25 A}
detector: {frequency_range: 200 kHz-1500 MHz, identity: "Diode detector, asset 2206"}
post_amplifier: {frequency_range: 5-1218 MHz}

# From calibration records. The 1 dB step matters most: 0.1 dB in it is 0.8 dB in the hum.
measured: {step: 1.00 dB}
tolerances: {step: 0.02 dB, voltmeter: 0.01 %, preamp_gain: 1 %, oscilloscope: 2 %}
