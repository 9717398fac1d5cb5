# yaml-language-server: $schema=../schemas/plan.schema.json
# An 8-port tap over temperature. The limits are illustrative.
version: 1
name: 8-port tap over temperature
dut:
  model: TAP-8-20
  ports: {in: rf+power, out: rf+power, tap1: rf, tap2: rf, tap3: rf, tap4: rf,
          tap5: rf, tap6: rf, tap7: rf, tap8: rf}
  power: {from: in, to: out}
  max_current: 15 A
paths: [{from: in, to: out, currents: [10 A, 15 A]}, {from: in, to: tap*}]
method: one-db-delta
supply: {voltage: 90 V, frequency: 60 Hz}
level: {input: 50 dBmV, max_input: 56 dBmV}
currents: [12 A]
frequencies: [{start: 5 MHz, stop: 1002 MHz, points: 5, spacing: log}]
band_edges: true
temperatures: [-40 C, 25 C, 60 C]
outer_loop: temperature
soak: 30 min
limits:
  - {max: -55 dB}
  - {max: -60 dB, band: 11-870 MHz, temperature: up to 25 C}
