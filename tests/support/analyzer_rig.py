"""The rig with a signal analyzer in place of the detector and all that goes with it."""

from support.rig import Rig

NO_DETECTOR = dict.fromkeys(("oscilloscope", "voltmeter", "attenuator"))


class AnalyzerRig(Rig):
    """Its plans use the envelope method, unless they name another."""

    def __init__(self, simulation=None, instruments=None, **keys):
        instruments = NO_DETECTOR | {"spectrum_analyzer": "keysight-xseries"} | (instruments or {})
        keys = {"test_point_loss": "5.7 dB", **keys}
        super().__init__(simulation, instruments, **{k: it for k, it in keys.items() if it})

    def run(self, on_event=None, **plan_keys):
        return super().run(on_event, **{"method": "envelope", **plan_keys})
