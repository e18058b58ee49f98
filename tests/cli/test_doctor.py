import shutil
from types import SimpleNamespace

from alphamon.cli import doctor
from alphamon.errors import AlphamonError
from alphamon.sources import discovery
from alphamon.sources.brainflow import ports


def test_doctor_reports_every_check_and_gives_each_cure(alphamon, monkeypatch):
    monkeypatch.setattr(doctor, "_LIBRARIES", {"Live core": ("numpy",)})
    monkeypatch.delenv("QT_QPA_PLATFORM")
    outcome = alphamon("doctor", "--json", "--serial-port", "/no/such/port")
    checks = {check["check"]: check for check in outcome.json()["checks"]}
    assert list(checks) == ["Live core", "BrainFlow", "LSL", "Sound", "Display", "Disk", "Serial port"]
    assert all(checks[name]["ok"] for name in ("Live core", "BrainFlow", "LSL", "Disk"))
    assert not outcome.json()["ok"]
    assert "ssh -X" in checks["Display"]["message"]
    assert "plug the amplifier in" in checks["Serial port"]["message"]


def test_only_a_strict_doctor_fails(alphamon, monkeypatch):
    monkeypatch.setattr(
        "alphamon.cli.doctor.check_everything", lambda _: [doctor.Finding("Sound", False, "Do so.")]
    )
    assert "PROBLEM  Do so." in alphamon("doctor").out
    assert (alphamon("doctor").code, alphamon("doctor", "--strict").code) == (0, 1)


def test_a_library_that_crashes_is_named(tmp_path, monkeypatch):
    (tmp_path / "fragile.py").write_text("import os; os._exit(9)")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    finding = doctor.check_libraries("Core", ["json", "fragile", "csv"])
    assert not finding.ok
    assert finding.message.endswith("pip install --force-reinstall fragile")


def test_a_slow_latency_timer_is_a_problem(monkeypatch):
    monkeypatch.setattr(ports, "latency_timer", lambda port: 16)
    assert "70-alphamon.rules" in doctor.check_port("/dev/null").message
    monkeypatch.setattr(ports, "latency_timer", lambda port: 1)
    assert doctor.check_port("/dev/null").ok


def test_a_disk_that_is_full_or_cannot_be_written_is_a_problem(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    assert "cannot be written" in doctor.check_disk(tmp_path / "file" / "home").message
    monkeypatch.setattr(shutil, "disk_usage", lambda path: SimpleNamespace(free=2e8))
    finding = doctor.check_disk(tmp_path / "new")
    assert not finding.ok
    assert "about 2 hours" in finding.message


def test_devices_lists_the_boards_even_without_liblsl(alphamon, monkeypatch):
    def missing(wait):
        raise AlphamonError("LSL is not available; do so")

    monkeypatch.setattr(discovery, "find_streams", missing)
    outcome = alphamon("devices")
    assert (outcome.code, outcome.err) == (0, "alphamon: LSL is not available; do so\n")
    assert ["brainflow:cyton", "8", "250", "--serial-port"] in [
        line.split()[:4] for line in outcome.out.splitlines()
    ]
    boards = {board["name"]: board for board in alphamon("devices", "--json").json()["boards"]}
    assert (boards["muse_2"]["profile"], boards["cyton"]["needs"]) == ("muse_2", ["serial_port"])
