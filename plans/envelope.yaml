# yaml-language-server: $schema=../schemas/plan.schema.json
# A line tap, measured with a signal analyzer and no detector. The limits are illustrative.
version: 1
name: Line tap by the envelope method
dut:
  model: TAP-4-17
  ports: {in: rf+power, out: rf+power, tap1: rf}
  power: {from: in, to: out}
  max_current: 15 A
paths:
  - {from: in, to: out}
method: envelope
supply: {voltage: 90 V, frequency: 60 Hz}
level: {input: 50 dBmV, max_input: 56 dBmV}
currents: [10 A, 15 A]
frequencies: [5 MHz, 50 MHz, 500 MHz, 1002 MHz]
limits:
  - {max: -55 dB}
  - {max: -60 dB, band: 50-1002 MHz}
decision: guarded
