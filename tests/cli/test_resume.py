import json

import pytest

import kills
from humbench import api
from support.commands import frequencies, humbench, start
from support.rig import Rig

THREE = {"frequencies": frequencies(3)}


def stop_after_one(rig):
    def on_event(event):
        if event["event"] == "point":
            raise KeyboardInterrupt

    return rig.run(on_event, **THREE)


def test_it_calibrates_again_and_measures_only_what_remains():
    with Rig() as rig:
        first = stop_after_one(rig)
        second = rig.resume(first.folder)
        assert api.verify(first.folder).differences == []
    assert (first.exit_code, second.exit_code) == (130, 0)
    assert second.points[0] == first.points[0]
    assert "unchecked" in first.points[0]["flags"]
    assert [event["frequency_hz"] for event in second.named("point")] == [51e6, 52e6]
    assert [event["frequency_hz"] for event in second.named("floor")] == [51e6, 52e6]
    assert len(second.result["calibrations"]) == 2
    assert any("interrupted" in text for text in second.result["deviations"])


def test_it_refuses_another_instrument():
    with Rig() as rig:
        first = stop_after_one(rig)
        exchange = rig.lab.exchange

        def swapped(role, line):
            reply, rest = exchange(role, line)
            is_identity = (role, line) == ("voltmeter", "*IDN?")
            return reply.replace(b"\n", b"B\n") if is_identity else reply, rest

        rig.lab.exchange = swapped
        refused = rig.resume(first.folder)
        assert (refused.exit_code, len(refused.points)) == (3, 1)
        assert "not the instrument that this run began with" in refused.reason
        rig.lab.exchange = exchange
        assert rig.resume(first.folder).exit_code == 0


def test_a_torn_last_line():
    with Rig() as rig, start(rig, frequencies=frequencies(8)) as run:
        shown = run.until("point")
        run.kill()
        run.wait()
        folder = rig.folder / "run"
        with (folder / "journal.jsonl").open("ab") as journal:
            journal.write(b'{"type": "point", "at": "20')
        assert "resume" in api.verify(folder).differences[0]
        resumed = rig.resume(folder)
        assert (resumed.exit_code, len(resumed.points)) == (0, 8)
        assert resumed.points[0]["hum_db"] == shown["hum_db"]
        assert api.verify(folder).differences == []


def test_it_does_not_launder_an_edited_run():
    with Rig() as rig:
        folder = stop_after_one(rig).folder
        plan = folder / "plan.yaml"
        plan.write_bytes(plan.read_bytes().replace(b"-45 dB", b"-25 dB"))
        with pytest.raises(api.BadInput, match=r"plan\.yaml has changed"):
            rig.resume(folder)


def test_a_finished_run_is_left_as_it_is_and_never_overwritten():
    with Rig() as rig:
        folder = rig.run().folder
        manifest, heard = (folder / "manifest.json").read_bytes(), len(rig.lab.heard)
        resumed = humbench("resume", folder, "--json")
        again = humbench("run", rig.folder / "plan.yaml", "--bench", rig.bench, "--out", folder)
        assert (manifest, heard) == ((folder / "manifest.json").read_bytes(), len(rig.lab.heard))
    assert (resumed.returncode, json.loads(resumed.stdout)["verdict"]) == (0, "pass")
    assert (again.returncode, "never overwritten" in again.stderr) == (2, True)


@pytest.mark.parametrize("seed", [1, 10])
def test_a_sample_of_the_kill_campaign(seed):
    killed, broken = kills.trial(seed)
    assert killed
    assert broken == []
