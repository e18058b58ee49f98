"""The lists of what each release offered, and the rules by which later code keeps them.

A list is a text file of ``[heading]`` lines, each followed by ``name: trait; trait`` lines. Every name must
stay, with every trait. These traits have a rule of their own:

    required        may be dropped, and nothing else under its heading may gain it
    takes=a|b       may take more; `text` takes anything
    is=a|b          may have no other type; `null` may come and go
    order=a,b       may only grow at its end
"""

import os
from pathlib import Path

import alphamon

HERE = Path(__file__).parent
PINNING = HERE / alphamon.__version__ if os.environ.get("PIN_RELEASE") else None
"""The folder in which what is missing is to be written."""
RELEASES = sorted({*HERE.glob("[0-9]*"), *filter(None, [PINNING])})


def write(path, sections):
    blocks = []
    for heading, facts in sections.items():
        lines = [f"{name}: {'; '.join(traits)}" if traits else name for name, traits in facts.items()]
        blocks.append("\n".join([f"[{heading}]", *lines]))
    path.parent.mkdir(exist_ok=True)
    path.write_text("\n\n".join(blocks) + "\n", "utf-8")


def read(path):
    sections = {}
    for block in path.read_text("utf-8").strip().split("\n\n"):
        heading, *lines = block.splitlines()
        parts = (line.partition(": ") for line in lines)
        sections[heading[1:-1]] = {name: traits.split("; ") if traits else [] for name, _, traits in parts}
    return sections


def breaches(released, today):
    """A sentence for each promise of `released` that `today` breaks."""
    for heading, old in released.items():
        if heading not in today:
            yield f"[{heading}] is gone"
            continue
        new = today[heading]
        for name, traits in old.items():
            if name not in new:
                yield f"[{heading}] {name} is gone"
            elif lost := [trait for trait in traits if not _is_kept(trait, new[name])]:
                yield f"[{heading}] {name} had {'; '.join(lost)}, and now has {'; '.join(new[name])}"
        for name, traits in new.items():
            if "required" in traits and "required" not in old.get(name, []):
                yield f"[{heading}] {name} is newly required"


def _is_kept(trait, traits):
    kind, _, old = trait.partition("=")
    new = dict(each.partition("=")[::2] for each in traits).get(kind, "")
    if kind == "takes":
        return new == "text" or set(old.split("|")) <= set(new.split("|"))
    if kind == "is":
        before, now = (set(types.split("|")) - {"null"} for types in (old, new))
        return not before or (bool(now) and now <= before)
    if kind == "order":
        return f"{new},".startswith(f"{old},") or not old
    return kind == "required" or trait in traits
