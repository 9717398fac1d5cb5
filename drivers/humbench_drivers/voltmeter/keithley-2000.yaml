# Its input impedance is fixed. Autozero, FILTER and REL are left as set on the panel.
version: 1
name: keithley-2000
models: ["2000"]
basis: public material
identity: KEITHLEY*,MODEL 2000,
serial: {read_end: "\r", write_end: "\r"}
setup:
  - {send: "INIT:CONT OFF", watch: true}  # or else READ? is refused
  - {send: ':SENS:FUNC "VOLT:DC"', expect: ["VOLT:DC", VOLT], watch: true}
  - ":SENS:VOLT:RANG 10"
  - {send: ":SENS:VOLT:RANG:AUTO OFF", watch: true}
  - ":SENS:VOLT:NPLC 1"
  - {send: "FORM:ELEM READ", expect: [READ, "READ,,"]}
voltmeter:
  read: {query: "READ?", time: 0.5 s}
