# Its input impedance is fixed.
version: 1
name: keithley-2000
models: ["2000"]
basis: public material
identity: KEITHLEY*,MODEL 2000,
serial: {read_end: "\r", write_end: "\r"}
setup:
  - {send: "INIT:CONT OFF", watch: true}  # or else READ? is refused
  - "SAMP:COUN 1"  # with any of these three left over, READ? would hang
  - "TRIG:COUN 1"
  - "TRIG:SOUR IMM"
  - {send: "TRIG:DEL 0", optional: true}
  - {send: ':SENS:FUNC "VOLT:DC"', expect: ["VOLT:DC", VOLT], watch: true}
  - ":SENS:VOLT:RANG 10"
  - {send: ":SENS:VOLT:RANG:AUTO OFF", watch: true}
  - ":SENS:VOLT:NPLC 1"
  - ":SENS:VOLT:AVER:STAT OFF"
  - ":SENS:VOLT:REF:STAT OFF"
  - {send: "SYST:AZER:STAT ON", optional: true}
  - {send: ":SENS:HOLD:STAT OFF", optional: true}
  - {send: "CALC:STAT OFF", optional: true}
  - {send: "UNIT:VOLT:DC V", optional: true}
  - {send: "FORM:DATA ASC", optional: true}
  - {send: "FORM:ELEM READ", expect: [READ, "READ,,"]}
voltmeter:
  read: {query: "READ?", time: 0.5 s}
