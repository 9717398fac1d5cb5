version: 1
name: nonesuch-pad
models: [Pad 75]
identity: NONESUCH,PAD 75,
setup:
  - DIAL:LOCK ON
attenuator:
  step: 0.5 dB
  max: 63.5 dB
  attenuation: {send: "ATT {value}"}
