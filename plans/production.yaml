# yaml-language-server: $schema=../schemas/plan.schema.json
# A line tap on a production line: ten points a unit, for `humbench lot`.
# The limits are illustrative. Take yours from the product's specification.
version: 1
name: Line tap production test
dut:
  model: TAP-4-17
  ports: {in: rf+power, out: rf+power}
  power: {from: in, to: out}
  max_current: 15 A
paths:
  - {from: in, to: out}
method: one-db-delta
acquisition: adaptive
supply: {voltage: 90 V, frequency: 60 Hz}
level: {input: 50 dBmV, max_input: 56 dBmV}
currents: [12 A]
frequencies: [5 MHz, 11 MHz, 50 MHz, 100 MHz, 250 MHz, 400 MHz, 550 MHz, 750 MHz, 870 MHz, 1002 MHz]
limits:
  - {max: -55 dB}
  - {max: -57 dB, band: 11-870 MHz}
