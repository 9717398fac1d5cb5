# yaml-language-server: $schema=../schemas/plan.schema.json
# A line extender: a two-way amplifier that is powered from the cable and passes power on.
# The limits are illustrative. Take yours from the product's specification.
version: 1
name: Line extender over temperature
dut:
  model: LE-1002
  ports: {in: rf+power, out: rf+power}
  power: {from: in, to: out}
  max_current: 15 A
  max_voltage: 95 V
  min_temperature: -45 C
  max_temperature: 65 C
paths:
  - from: in                     # forward
    to: out
    level: {output: 48 dBmV, max_input: 30 dBmV}
    frequencies: [54 MHz, 250 MHz, 550 MHz, 1002 MHz]
  - from: out                    # return
    to: in
    level: {output: 40 dBmV, max_input: 30 dBmV}
    frequencies: [5 MHz, 20 MHz, 42 MHz]
method: one-db-delta
supply: {voltage: 90 V, frequency: 60 Hz}
currents: [12 A]
temperatures: [-40 C, 25 C, 60 C]
warm_up: 10 min
soak: 30 min
limits:
  - {max: -55 dB}
  - {max: -58 dB, path: in>out}
