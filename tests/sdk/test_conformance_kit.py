"""The kit must catch drivers that are wrong on purpose, and must itself be safe."""

import contextlib
import os
import subprocess
import sys
from dataclasses import replace

import pytest

from humbench.sdk import Doubtful, OutOfRange
from humbench.sdk.conformance import checks_for
from humbench_drivers.attenuator.keysight_11713 import Keysight11713
from humbench_drivers.supply.chroma_61500 import Chroma61500
from humbench_drivers.voltmeter.keysight_34400 import Keysight34400
from support import fake_instruments as fakes
from support.kit import outcomes
from support.loopback import built_in, connection_to, serve


class AcceptsAnyone(Keysight34400):
    def connect(self):
        self.identity_pattern = "."
        return super().connect()


class HidesSilence(Keysight34400):
    def connect(self):
        with contextlib.suppress(Doubtful):
            return super().connect()


class ResetsOnConnecting(Keysight34400):
    def connect(self):
        identity = super().connect()
        self.link.write("*RST")
        return identity


class ReadsFromMemory(Keysight34400):
    def read(self):
        self.volts = getattr(self, "volts", None) or super().read()
        return self.volts


class ReadsMillivolts(Keysight34400):
    def read(self):
        return 1000 * super().read()


class ConfirmsNothing(Keysight34400):
    def confirm(self): ...


class Clamps(Keysight11713):
    def set_attenuation(self, db):
        with contextlib.suppress(OutOfRange):
            return super().set_attenuation(db)
        return super().set_attenuation(121)


class WritesBlind(Keysight11713):
    def set_attenuation(self, db):
        self.link.write(f"ATT:BANK1:X {db % 10:g}")


class RemembersTooLong(Keysight11713):
    def connect(self):
        db = self._db
        identity = super().connect()
        self._db = db
        return identity


class ComesOnWhenConfigured(Chroma61500):
    def configure(self, *settings):
        super().configure(*settings)
        self.set_output(True)


class GoesOffWhenPrepared(Chroma61500):
    def prepare(self):
        self.set_output(False)


class AsksBeforeOff(Chroma61500):
    def set_output(self, on):
        if on != self.output_is_on():
            super().set_output(on)


class HasNoWaveform:
    def __init__(self, connection): ...


BASES = {
    Keysight34400: ("keysight-34400", fakes.keysight_34401a),
    Keysight11713: ("keysight-11713", fakes.keysight_11713),
    Chroma61500: ("chroma-61500", fakes.chroma_61600),
    object: ("chroma-61500", fakes.chroma_61600),
}


def run(name, create, check, model):
    driver = replace(built_in(name), create=create)
    check = next(each for each in checks_for(driver.role) if str(each) == check)
    with serve(model) as resource:
        check.run(driver, connection_to(resource, driver.role), outputs_are_safe=True)


@pytest.mark.parametrize(
    ("wrong", "check", "finding"),
    [
        (AcceptsAnyone, "refuses_another_instrument", "WrongInstrument"),
        (HidesSilence, "doubts_an_instrument_that_does_not_answer", "Doubtful"),
        (ResetsOnConnecting, "only_asks_while_connecting", "RST"),
        (ReadsFromMemory, "getters_ask_the_instrument_every_time", "from memory"),
        (ReadsMillivolts, "reads_volts", "-919.5"),
        (ConfirmsNothing, "confirms_with_a_few_queries", "one to three"),
        (Clamps, "refuses_an_attenuation_off_its_steps", "OutOfRange"),
        (WritesBlind, "checks_a_setting_and_sends_it_once", "nothing checked"),
        (RemembersTooLong, "forgets_its_settings_on_reconnecting", "sent again"),
        (ComesOnWhenConfigured, "stays_off_while_it_is_set_up", "switched the output on"),
        (GoesOffWhenPrepared, "stays_on_through_a_reconnection_and_then_switches_off", "prepare"),
        (AsksBeforeOff, "sends_off_first_and_every_time", "before off"),
        (HasNoWaveform, "has_the_methods_of_its_role", "lacks .*waveform"),
    ],
)
def test_a_wrong_driver_is_caught_and_left_off(wrong, check, finding):
    name, fake = BASES[wrong.__base__]
    with pytest.raises(AssertionError, match=finding):
        run(name, wrong, check, model := fake())
    assert model.settings.get("OUTP", "0") == "0"


@pytest.mark.parametrize(
    ("name", "fake", "forbidden"),
    [
        ("chroma-61500", fakes.chroma_61600, "OUTP ON"),
        ("espec-p300", fakes.Espec, ("TEMP,", "MODE,")),
    ],
)
def test_nothing_comes_on_or_moves_without_permission(name, fake, forbidden):
    driver, model, heard = built_in(name), fake(), []
    with serve(lambda command: heard.append(command) or model(command)) as resource:
        failed, skipped = outcomes(
            driver, connection_to(resource, driver.role), outputs_are_safe=False
        )
    assert failed == {}
    assert any("--outputs-are-safe" in reason for reason in skipped.values())
    assert not [command for command in heard if command.startswith(forbidden)]


SWITCHING_ON = "stays_on_through_a_reconnection_and_then_switches_off"


def test_an_interrupt_while_on_ends_with_the_output_off():
    class Interrupted(Chroma61500):
        def confirm(self):
            self.close()
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run("chroma-61500", Interrupted, SWITCHING_ON, model := fakes.chroma_61600())
    assert "OUTP ON" in model.heard
    assert model.settings["OUTP"] == "0"


def test_an_output_that_stays_on_is_announced():
    model = fakes.chroma_61600()
    model.lose = "OUTP OFF"
    with pytest.raises(AssertionError, match="CHECK IT BY HAND"):
        run("chroma-61500", Chroma61500, SWITCHING_ON, model)


def pytest_in(folder, *arguments):
    command = [sys.executable, "-m", "pytest", "-rs", *arguments]
    environment = os.environ | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    return done.returncode, done.stdout + done.stderr


KIT = "-p", "humbench.sdk.conformance"


def test_the_command_runs_the_kit_and_none_of_the_folders_own_tests(tmp_path):
    (tmp_path / "test_other.py").write_bytes(b"raise SystemExit")
    with serve(model := fakes.chroma_61600()) as resource:
        target = "--driver", "chroma-61500", "--resource", resource
        code, output = pytest_in(tmp_path, *KIT, *target, "--outputs-are-safe")
    assert (code, f"{len(checks_for('supply')) - 1} passed, 1 skipped" in output) == (0, True), (
        output
    )
    assert "OUTP ON" in model.heard
    assert model.settings["OUTP"] == "0"


def test_the_command_takes_options_and_fails_in_plain_words(tmp_path):
    with serve(fakes.keysight_11713()) as resource:
        target = "--driver", "keysight-11713", "--resource", resource, "-k", "highest_steps"
        code, output = pytest_in(tmp_path, *KIT, *target, "--driver-option", "bank=3")
    assert code == 1
    assert "bank cannot be 3" in output
    assert "1 failed" in output
    assert "/ 1 selected" in output


def test_a_misspelt_driver_is_a_usage_error(tmp_path):
    code, output = pytest_in(tmp_path, *KIT, "--driver", "chroma-6150", "--resource", "unused")
    assert code == pytest.ExitCode.USAGE_ERROR
    assert "did you mean 'chroma-61500'" in output


def test_other_pytest_runs_never_see_the_kit(pytestconfig):
    assert pytestconfig.getoption("outputs_are_safe", "absent") == "absent"
