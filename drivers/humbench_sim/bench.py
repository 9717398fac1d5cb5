"""A virtual bench that lives and ends with the process that uses it."""

from humbench.sdk import Simulation
from humbench_sim.attachment import Attachment
from humbench_sim.lab import Lab
from humbench_sim.server import Server
from humbench_sim.transports.hub import CONTROL


class OwnBench(Attachment):
    def __init__(self, simulation: Simulation) -> None:
        self.lab = Lab(simulation)
        self._server = Server(self.lab)
        super().__init__(self.lab.resources[CONTROL], None)

    def close(self) -> None:
        super().close()
        self._server.close()
