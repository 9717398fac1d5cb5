# yaml-language-server: $schema=../schemas/plan.schema.json
# A drop amplifier, powered through its output port. It passes no power, so there is one combiner,
# no load bank and no list of currents.
# The limit is illustrative. Take yours from the product's specification.
version: 1
name: Drop amplifier
dut:
  model: DA-15
  ports: {in: rf, out: rf+power}
  power: {from: out}
paths:
  - {from: in, to: out}
method: one-db-delta
supply: {voltage: 15 V, frequency: 60 Hz}
level: {output: 35 dBmV, max_input: 26 dBmV}
frequencies: [54 MHz, {start: 200 MHz, stop: 800 MHz, step: 200 MHz}, 1002 MHz]
warm_up: 5 min
limits:
  - {max: 0.15 %}
