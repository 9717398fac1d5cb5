"""Each instrument family's own command language, by role and driver name."""

from humbench_sim.dialects import accessories, analyzers, generators, meters, power, voltmeters
from humbench_sim.dialects.keysight_scope import InfiniiVision
from humbench_sim.dialects.rigol_scope import Ds1000z
from humbench_sim.dialects.rs_scope import Rtb2000
from humbench_sim.dialects.siglent_scope import Sds2000x
from humbench_sim.dialects.tektronix_scope import Mso
from humbench_sim.instrument import Instrument

DIALECTS: dict[str, dict[str, type[Instrument]]] = {
    "generator": {
        "keysight-mxg": generators.Mxg,
        "rs-smb100a": generators.Smb100a,
        "siglent-ssg3000x": generators.Ssg3000x,
        "rigol-dsg800": generators.Dsg800,
    },
    "oscilloscope": {
        "keysight-infiniivision": InfiniiVision,
        "tektronix-mso": Mso,
        "rigol-ds1000z": Ds1000z,
        "siglent-sds2000x": Sds2000x,
        "rs-rtb2000": Rtb2000,
    },
    "voltmeter": {
        "keysight-34400": voltmeters.Keysight34400,
        "fluke-8845a": voltmeters.Fluke8845a,
        "keithley-2000": voltmeters.Keithley2000,
        "keithley-dmm6500": voltmeters.Dmm6500,
    },
    "power_analyzer": {"yokogawa-wt300": meters.Wt310, "chroma-66200": meters.Chroma66200},
    "supply": {"chroma-61500": power.Chroma61500, "keysight-ac6800": power.Ac6800},
    "load": {"chroma-63800": power.Chroma63800},
    "chamber": {"watlow-f4t": accessories.F4t, "espec-p300": accessories.P300},
    "attenuator": {
        "minicircuits-rcdat": accessories.Rcdat,
        "keysight-11713": accessories.SwitchDriver11713,
    },
    "switch": {"minicircuits-rc": accessories.RcSwitch},
    "spectrum_analyzer": {"keysight-xseries": analyzers.XSeries, "rs-fsv": analyzers.Fsv},
}
