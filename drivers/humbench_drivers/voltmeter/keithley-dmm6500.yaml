version: 1
name: keithley-dmm6500
models: [DMM6500]
basis: public material
identity: KEITHLEY*,MODEL DMM6500,
setup:
  - {query: "*LANG?", expect: SCPI}  # changing the language needs a reboot
  - {send: ':SENS:FUNC "VOLT:DC"', expect: ["VOLT:DC", VOLT], watch: true}
  - {send: ":SENS:VOLT:RANG 10", watch: true}
  - "VOLT:NPLC 1"
  - "VOLT:AZER 1"
  - {send: ":SENS:VOLT:INP MOHM10", watch: true}
  - ":SENS:VOLT:REL:STAT OFF"
  - {send: ":SENS:VOLT:AVER:STAT OFF", optional: true}
  - {send: ":CALC:VOLT:MATH:STAT OFF", optional: true}
  - {send: ":SENS:VOLT:UNIT VOLT", optional: true}
  - {send: ":SENS:COUN 1", optional: true}
  - {send: "FORM:DATA ASC", optional: true}
voltmeter:
  read: {query: ":READ?", time: 0.1 s}
