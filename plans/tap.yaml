# yaml-language-server: $schema=../schemas/plan.schema.json
# A line tap: power passes through both trunk ports, and the tap ports carry RF only.
# The limits are illustrative. Take yours from the product's specification.
version: 1
name: Line tap qualification
dut:
  model: TAP-4-17
  ports: {in: rf+power, out: rf+power, tap1: rf, tap2: rf, tap3: rf, tap4: rf}
  power: {from: in, to: out}
  max_current: 15 A
paths:
  - {from: in, to: out}
  - from: in
    to: tap1
    frequencies: [11 MHz, 50 MHz, 870 MHz]
method: one-db-delta
supply: {voltage: 90 V, frequency: 60 Hz}
level: {input: 50 dBmV, max_input: 56 dBmV}
currents: [10 A, 12 A]
frequencies: [5 MHz, 11 MHz, 50 MHz, {start: 200 MHz, stop: 600 MHz, step: 200 MHz}, 870 MHz, 1002 MHz]
limits:
  - {max: -55 dB}
  - {max: -60 dB, band: 11-870 MHz}
