"""The conformance kit on stand-ins, so that it can run with no instrument."""

import socketserver
import threading

import pytest
from humbench_nonesuch import humbench_drivers

from humbench.sdk import Connection
from humbench.sdk.conformance import checks_for

STATES = {
    "nonesuch-oven": {"*IDN": "NONESUCH,OVEN 1,0,1", "TEMP:SET": "250", "TEMP:AIR": "248"},
    "nonesuch-pad": {"*IDN": "NONESUCH,PAD 75,0,1", "ATT": "0", "DIAL:LOCK": "OFF"},
}
CASES = [
    pytest.param(driver, check, id=f"{driver.name}-{check}")
    for driver in humbench_drivers()
    for check in checks_for(driver.role)
]


@pytest.fixture
def resource(driver):
    state = {"SYST:ERR": '0,"No error"', **STATES[driver.name]}

    class StandIn(socketserver.StreamRequestHandler):
        def handle(self):
            for line in self.rfile:
                header, _, value = line.decode().strip().partition(" ")
                if header.endswith("?"):
                    self.wfile.write(f"{state[header[:-1]]}\n".encode())
                else:
                    state[header] = value

    with socketserver.TCPServer(("127.0.0.1", 0), StandIn) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"TCPIP::127.0.0.1::{server.server_address[1]}::SOCKET"
        server.shutdown()


@pytest.mark.parametrize(("driver", "check"), CASES)
def test_conformance(driver, check, resource):
    check.run(driver, Connection(driver.role, resource), outputs_are_safe=True)
