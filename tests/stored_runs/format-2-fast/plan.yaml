acquisition: fast
averages: 32
currents:
- 10 A
dut:
  max_current: 15 A
  model: TAP
  ports:
    in: rf+power
    out: rf+power
    tap1: rf
    tap2: rf
  power:
    from: in
    to: out
estimator: harmonic
frequencies:
- 50 MHz
level:
  input: 50 dBmV
  max_input: 56 dBmV
limits:
- max: -55 dB
method: one-db-delta
name: One point
paths:
- from: in
  to: out
supply:
  frequency: 60 Hz
  voltage: 90 V
version: 1
