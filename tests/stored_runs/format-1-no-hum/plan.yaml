dut:
  model: DROP
  ports:
    dc: power
    in: rf
    out: rf
  power:
    from: dc
estimator: harmonic
frequencies:
- 50 MHz
level:
  input: 50 dBmV
  max_input: 56 dBmV
limits:
- max: -45 dB
method: one-db-delta
name: One point
paths:
- from: in
  to: out
supply:
  frequency: 60 Hz
  voltage: 90 V
version: 1
