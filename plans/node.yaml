# yaml-language-server: $schema=../schemas/plan.schema.json
# The RF section of a node: fed at an RF-only input, and powered through a port of its own.
# The limits are illustrative. They are unsigned, by band and current, as data sheets give them.
version: 1
name: Node launch amplifier
dut:
  model: NODE-2
  ports: {rf_in: rf, ac: power, port1: rf+power, port2: rf+power}
  power: {from: ac, to: port1}
  max_current: 15 A
paths:
  - {from: rf_in, to: port1}
  - {from: rf_in, to: port2}
method: [one-db-delta, differential-voltage]
supply: {voltage: 90 V, frequency: 60 Hz}
level: {output: 50 dBmV, max_input: 35 dBmV}
currents: [12 A, 15 A]
frequencies: [54 MHz, 550 MHz, 870 MHz, 1002 MHz]
warm_up: 10 min
limits:
  - {max: 60 dB, band: 54-870 MHz, current: 12 A}
  - {max: 58 dB, band: 54-870 MHz, current: 15 A}
  - {max: 55 dB, band: above 870 MHz}
