"""The manual's examples: `sh` and `python` blocks are run, and the flags of `console` blocks are parsed."""

import re
import runpy
import shlex
import shutil

import pytest

import alphamon as package
from alphamon.cli.main import cli
from tests.support.needs import ROOT, recording

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), ROOT / "hardware" / "README.md"]
FILES = {"rest": "R02", "open": "R01", "move1": "R03", "move2": "R07", "move3": "R11"}


def blocks(page, *languages):
    found = re.findall(r"^ *```(\w*)\n(.*?)^ *```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)
    return [(language, text) for language, text in found if language in languages]


def commands(text):
    """Each alphamon command's arguments, and the file that its output goes to, if any."""
    for line in text.replace("\\\n", " ").splitlines():
        if re.match(r"\s*(\$ )?alphamon\b", line):
            words = shlex.split(line.strip().removeprefix("$ "), comments=True)[1:]
            end = next((i for i, word in enumerate(words) if word in (">", "|", "&")), len(words))
            yield words[:end], words[end + 1] if words[end : end + 1] == [">"] else None


def pages_with(*languages):
    return pytest.mark.parametrize(
        "page", [p for p in PAGES if blocks(p, *languages)], ids=lambda page: page.name
    )


@pages_with("sh", "python")
def test_the_examples_run(page, alphamon, tmp_path, monkeypatch):
    for name, run in FILES.items():
        shutil.copyfile(recording(f"eegmmidb/S001{run}.edf"), tmp_path / f"{name}.edf")
    monkeypatch.chdir(tmp_path)
    for language, text in blocks(page, "sh", "python"):
        if language == "python":
            (tmp_path / "example.py").write_text(text, "utf-8")
            runpy.run_path("example.py")
            continue
        for arguments, target in commands(text):
            outcome = alphamon(*arguments)
            assert outcome.code == 0, (arguments, outcome.err)
            if target:
                (tmp_path / target).write_text(outcome.out, "utf-8")


@pages_with("console")
def test_the_commands_that_need_hardware_exist_with_their_flags(page):
    for _, text in blocks(page, "console"):
        for arguments, _ in commands(text):
            command = cli
            while arguments and hasattr(command, "get_command") and not arguments[0].startswith("-"):
                command = command.get_command(None, arguments.pop(0))
                assert command, text
            known = {
                flag for parameter in command.params for flag in parameter.opts + parameter.secondary_opts
            }
            assert {word for word in arguments if word.startswith("--")} <= known | {"--help"}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
            ]


def test_the_public_api_is_what_the_manual_names():
    table = re.findall(r"^\| (`.*?) \|", (ROOT / "docs" / "api.md").read_text("utf-8"), re.MULTILINE)
    named = set(re.findall(r"`(\w+)`", " ".join(table)))
    assert named == set(dir(package))
    assert all(getattr(package, name) for name in named)
